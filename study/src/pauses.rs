//! Whether the worst cases of a ranking are the machine's doing, and which percentile then ranks it. A report
//! answers by that figure, and `--precision` aims at it.

use std::collections::HashMap;
use std::hash::Hash;

use harness::Record;

use crate::stats::middle;

/// The figures that may rank, from the top. The 100th percentile is the max-time.
pub const PERCENTILES: [f64; 4] = [100.0, 99.9, 99.0, 90.0];
/// Pauses have lifted a figure if it is at least so many times the next lower one, so many pauses above that, and
/// such a share of the worst case. A lower figure says less of the tail, so each step down asks for more.
const LIFTED: [[f64; 3]; 3] = [[2.0, 0.25, 1.0], [2.0, 0.4, 0.25], [4.0, 0.4, 0.75]];
/// With fewer commits, the 99.9th percentile is hardly another figure than the max-time.
const FEWEST_COMMITS: u64 = 2000;
/// On one thread, a transaction has met a pause if it took this many times the 99.9th percentile of its class.
const FAR: u64 = 4;
/// In nanoseconds. Cold caches can cost less than this.
const SHORTEST_PAUSE: u64 = 5000;

/// What one run tells. Times are in nanoseconds.
#[derive(Clone, Copy)]
pub struct Tail {
    /// At each of [`PERCENTILES`].
    pub times: [u64; PERCENTILES.len()],
    /// The median of its slowest class.
    slowest_class: u64,
    pause: Pause,
    /// Whether it ran to its end with a CPU for each thread, and has enough commits.
    has_percentiles: bool,
    pub is_oversubscribed: bool,
}

#[derive(Clone, Copy)]
enum Pause {
    /// The longest that a measured run on one thread met, or 0.
    Seen(u64),
    /// Those of a simulation, or 0.
    Modelled(u64),
    Unknown,
}

impl Tail {
    pub fn of(record: &Record) -> Self {
        let (stats, is_oversubscribed) = (&record.stats, record.is_oversubscribed());
        let param = |name| record.params.get(name).and_then(serde_json::Value::as_f64).unwrap_or(0.0);
        // A long transaction of a rare class is work, and no pause.
        let class = record.slowest.first().and_then(|slow| record.classes.get(slow.class.as_ref()?));
        let usual = class.unwrap_or(stats).time_ns.p999;
        let pause = match record.simulated {
            true if param("interruptions") > 0.0 => Pause::Modelled(param("interruption_length") as u64),
            true => Pause::Modelled(0),
            false if record.threads > 1 => Pause::Unknown,
            false if stats.max_time_ns / FAR > usual => Pause::Seen(stats.max_time_ns - usual),
            false => Pause::Seen(0),
        };
        let steps = record.histogram.iter().map(|step| step.map(|figure| figure as f64));
        let time = |percent| percentile(steps.clone(), percent).filter(|_| percent < 100.0);
        let is_whole = !record.timed_out && stats.oldest_unfinished_ns <= record.elapsed_ns / 2;
        Self {
            times: PERCENTILES.map(|percent| time(percent).unwrap_or(u64::MAX).min(stats.max_time_ns)),
            slowest_class: record.classes.values().map(|class| class.time_ns.p50).max().unwrap_or(0),
            pause,
            has_percentiles: is_whole && !is_oversubscribed && stats.commits >= FEWEST_COMMITS,
            is_oversubscribed,
        }
    }
}

/// From a histogram's rising bounds, each with its count.
pub fn percentile(mut steps: impl Iterator<Item = [f64; 2]> + Clone, percent: f64) -> Option<u64> {
    // The slack keeps 99.9% of 1,000 from becoming more than 999.
    let (rank, mut reached) =
        (steps.clone().map(|[_, count]| count).sum::<f64>() * percent / 100.0 - 1e-6, 0.0);
    let step = steps.find(|[_, count]| {
        reached += count;
        reached >= rank
    });
    step.map(|[bound, _]| bound as u64)
}

/// How long the machine's pauses are, or 0, from an experiment's runs with their engines. It is what a tenth of the
/// runs on one thread meet, under at least half of the engines, so that neither one engine nor one run decides it.
pub fn length<E: Hash + Eq>(runs: impl Iterator<Item = (E, Tail)>) -> u64 {
    let mut by_engine = HashMap::<E, Vec<u64>>::new();
    for (engine, tail) in runs {
        if let Pause::Seen(pause) = tail.pause {
            by_engine.entry(engine).or_default().push(pause);
        }
    }
    let passed_over = usize::from(by_engine.len() < 3);
    let long_one = |mut pauses: Vec<u64>| {
        pauses.sort_unstable();
        pauses.iter().rev().nth(passed_over.max(pauses.len() / 10)).map_or(0, |&pause| pause)
    };
    let mut each: Vec<_> = by_engine.into_values().map(long_one).collect();
    each.sort_unstable();
    each.get(each.len().saturating_sub(1) / 2).copied().filter(|&pause| pause >= SHORTEST_PAUSE).unwrap_or(0)
}

/// Which of [`PERCENTILES`] ranks these series, each with its runs, and the length of the pauses. That is the
/// `measured` one unless they are simulated.
pub fn choose(series: &[Vec<Tail>], measured: u64) -> (usize, u64) {
    let own = |tail: &Tail| if let Pause::Modelled(pause) = tail.pause { pause } else { measured };
    let length = series.iter().flatten().map(own).max().unwrap_or(0);
    let is_fit = |runs: &Vec<Tail>| !runs.is_empty() && runs.iter().all(|run| run.has_percentiles);
    if length == 0 || !series.iter().all(is_fit) {
        return (0, length);
    }
    let median = |runs: &[Tail], time: &dyn Fn(&Tail) -> u64| {
        middle(runs.iter().map(|run| time(run) as f64).collect())
    };
    let typical = |runs: &Vec<Tail>| {
        let times: [f64; 4] = std::array::from_fn(|level| median(runs, &|run| run.times[level]));
        (times, median(runs, &|run| run.slowest_class))
    };
    let (all, pause) = (Vec::from_iter(series.iter().map(typical)), length as f64);

    let is_lifted = |times: &[f64; 4], level: usize| {
        let (own, next, [factor, pauses, share]) = (times[level], times[level + 1], LIFTED[level]);
        own >= factor * next && own - next >= pauses * pause && own >= share * times[0]
    };
    let lifted = (0..LIFTED.len()).rfind(|&level| all.iter().any(|(times, _)| is_lifted(times, level)));
    // The percentile must hide nothing that a pause does not explain, and no class of transactions.
    let hides_nothing = |&level: &usize| {
        all.iter()
            .all(|(times, class)| times[0] <= 2.0 * (times[level] + pause) && *class <= 2.0 * times[level])
    };
    (lifted.map(|level| level + 1).filter(hides_nothing).unwrap_or(0), length)
}
