//! Whether the worst cases of a ranking are the machine's doing, and which percentile then ranks it. A report
//! answers by that figure, and `--precision` aims at it.

use std::collections::HashMap;
use std::hash::Hash;

use harness::{Record, SlowTransaction};

use crate::stats::middle;

/// The figures that may rank, from the top. The 100th percentile is the max-time.
pub const PERCENTILES: [f64; 4] = [100.0, 99.9, 99.0, 90.0];
/// Pauses have lifted a figure if it is at least so many times the next lower one, so many pauses above that, and
/// such a share of the worst case. A lower figure says less of the tail, so each step down asks for more.
const LIFTED: [[f64; 3]; 3] = [[2.0, 0.25, 1.0], [2.0, 0.4, 0.25], [4.0, 0.4, 0.75]];
/// With fewer commits, the 99.9th percentile is hardly another figure than the max-time.
const FEWEST_COMMITS: u64 = 2000;
/// A time of this many times a percentile is no part of the tail that the percentile stands for.
const FAR: u64 = 4;
/// A pause costs the transaction that it hits fewer attempts than this.
const MANY_ATTEMPTS: u64 = 10;
/// In nanoseconds. Cold caches can cost less than this.
const SHORTEST_PAUSE: u64 = 5000;

/// What one run tells. Times are in nanoseconds.
#[derive(Clone, Copy)]
pub struct Tail {
    /// At each of [`PERCENTILES`].
    pub times: [u64; PERCENTILES.len()],
    /// The median of its slowest class.
    slowest_class: u64,
    /// The most that a transaction lost to retries of the engine's own making.
    retries: u64,
    pause: Pause,
    /// For each nanosecond, the transactions that took a pause longer than nearly all others.
    pause_rate: f32,
    /// Times the rate of pauses on a CPU, it gives the share of commits that they reach if each holds up all threads.
    exposure: f32,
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
    /// The longest that a slow transaction of a measured run on several threads was off the CPU, or 0.
    OffCpu(u64),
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
            false if record.threads > 1 => {
                Pause::OffCpu(record.slowest.iter().filter_map(|slow| slow.descheduled_ns).max().unwrap_or(0))
            }
            false if stats.max_time_ns / FAR > usual => Pause::Seen(stats.max_time_ns - usual),
            false => Pause::Seen(0),
        };
        let steps = record.histogram.iter().map(|step| step.map(|figure| figure as f64));
        let time = |percent| percentile(steps.clone(), percent).filter(|_| percent < 100.0);
        let is_whole = !record.timed_out && !crate::records::has_starved(record);
        let times = PERCENTILES.map(|percent| time(percent).unwrap_or(u64::MAX).min(stats.max_time_ns));
        let slowest_class = record.classes.values().map(|class| class.time_ns.p50).max().unwrap_or(0);
        let (rest, elapsed) = (times[2].max(slowest_class), record.elapsed_ns.max(1) as f32);
        let is_paused = |&&[time, _]: &&[u64; 2]| time / FAR >= rest && time - rest >= SHORTEST_PAUSE;
        Self {
            times,
            slowest_class,
            retries: own_retries(&record.slowest),
            pause,
            pause_rate: record
                .histogram
                .iter()
                .filter(is_paused)
                .map(|&[_, count]| count as f32)
                .sum::<f32>()
                / elapsed,
            exposure: (record.threads as f32).powi(2) * elapsed / stats.commits.max(1) as f32,
            has_percentiles: is_whole && !is_oversubscribed && stats.commits >= FEWEST_COMMITS,
            is_oversubscribed,
        }
    }
}

/// A transaction also aborts again and again while a paused one holds a lock. That one is then slow too, at the
/// same time and with few attempts.
fn own_retries(slowest: &[SlowTransaction]) -> u64 {
    let (retried, others): (Vec<_>, Vec<_>) = slowest.iter().partition(|slow| slow.attempts >= MANY_ATTEMPTS);
    let end = |slow: &SlowTransaction| slow.start_ns.saturating_add(slow.time_ns);
    let own = |slow: &SlowTransaction| {
        let overlap = |other: &&SlowTransaction| {
            end(slow).min(end(other)).saturating_sub(slow.start_ns.max(other.start_ns))
        };
        slow.lost_ns.saturating_sub(others.iter().map(overlap).max().unwrap_or(0))
    };
    retried.into_iter().map(own).max().unwrap_or(0)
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

/// What an experiment's measured runs on one thread show of the machine's pauses.
#[derive(Clone, Copy, Default)]
pub struct Pauses {
    /// What a tenth of the runs meet, under at least half of the engines, so that neither one engine nor one run
    /// decides it. 0 if there are none.
    length: u64,
    /// What half of the runs meet, likewise. On a busy host it is a small part of `length`.
    usual: u64,
    /// How many there are in a nanosecond, under the median engine. Most are far shorter than `length`.
    rate: f64,
}

impl Pauses {
    /// Each run comes with its engine.
    pub fn of<E: Hash + Eq>(runs: impl Iterator<Item = (E, Tail)>) -> Self {
        let mut by_engine = HashMap::<E, (Vec<u64>, f64)>::new();
        for (engine, tail) in runs {
            if let Pause::Seen(pause) = tail.pause {
                let (pauses, rates) = by_engine.entry(engine).or_default();
                pauses.push(pause);
                *rates += f64::from(tail.pause_rate);
            }
        }
        let rates = by_engine.values().map(|(pauses, rates)| rates / pauses.len() as f64).collect();
        let passed_over = usize::from(by_engine.len() < 3);
        by_engine.values_mut().for_each(|(pauses, _)| pauses.sort_unstable());
        let met_by_one_in = |runs: usize| {
            let met = |(pauses, _): &(Vec<u64>, _)| {
                pauses.iter().rev().nth(passed_over.max(pauses.len() / runs)).map_or(0, |&pause| pause)
            };
            let mut each: Vec<_> = by_engine.values().map(met).collect();
            each.sort_unstable();
            each.get(each.len().saturating_sub(1) / 2).copied().filter(|&pause| pause >= SHORTEST_PAUSE)
        };
        let usual = met_by_one_in(2).unwrap_or(0);
        met_by_one_in(10).map_or(Self::default(), |length| Self { length, usual, rate: middle(rates) })
    }
}

/// What a series's runs typically have.
struct Typical {
    times: [f64; PERCENTILES.len()],
    slowest_class: f64,
    retries: f64,
    pause: f64,
    exposure: f64,
}

impl Typical {
    /// `None` unless all have percentiles that can rank.
    fn of(runs: &[Tail], on_one_thread: u64) -> Option<Self> {
        let median = |time: &dyn Fn(&Tail) -> u64| middle(runs.iter().map(|run| time(run) as f64).collect());
        let pause = |run: &Tail| match run.pause {
            Pause::Modelled(pause) => pause,
            Pause::OffCpu(pause @ SHORTEST_PAUSE..) => pause.max(on_one_thread),
            _ => on_one_thread,
        };
        (!runs.is_empty() && runs.iter().all(|run| run.has_percentiles)).then(|| Self {
            times: std::array::from_fn(|level| median(&|run| run.times[level])),
            slowest_class: median(&|run| run.slowest_class),
            retries: median(&|run| run.retries),
            pause: median(&pause),
            exposure: middle(runs.iter().map(|run| run.exposure.into()).collect()),
        })
    }

    fn is_lifted(&self, level: usize, pause: f64) -> bool {
        let (own, next, [factor, pauses, share]) = (self.times[level], self.times[level + 1], LIFTED[level]);
        own >= factor * next && own - next >= pauses * pause && own >= share * self.times[0]
    }

    /// Whether its worst case lies about a usual pause above the rest.
    fn is_lifted_by_usual_pause(&self, usual: f64) -> bool {
        self.is_lifted(0, usual) && self.times[0] - self.times[1] <= 2.0 * usual
    }

    /// Whether its 99.9th percentile lies a short pause above the rest, and there are enough to account for that.
    fn is_lifted_by_short_pauses(&self, rate: f64) -> bool {
        let [_, own, next, _] = self.times;
        own >= 2.0 * next && own - next >= SHORTEST_PAUSE as f64 && rate * self.exposure >= 0.001
    }

    /// Whether this percentile hides more than pauses explain, a class of transactions, or starvation.
    fn is_hidden_by(&self, level: usize, pause: f64) -> bool {
        let time = self.times[level];
        self.times[0] > 2.0 * (time + pause)
            || self.slowest_class > 2.0 * time
            || self.retries > FAR as f64 * time
    }
}

/// That a percentile ranks some series.
pub struct Choice {
    /// Into [`PERCENTILES`].
    pub level: usize,
    /// The length of the pauses.
    pub pause: f64,
    /// The series whose own retries take over twice that percentile, so that it flatters them.
    pub flattered: Vec<usize>,
}

/// `None` if the worst case ranks these series, each of which comes with its runs.
pub fn choose(series: &[Vec<Tail>], pauses: Pauses) -> Option<Choice> {
    let all = series.iter().map(|runs| Typical::of(runs, pauses.length)).collect::<Option<Vec<_>>>()?;
    let pause = all.iter().map(|own| own.pause).reduce(f64::max).filter(|&pause| pause > 0.0)?;
    let lifted = (0..LIFTED.len()).rfind(|&level| all.iter().any(|own| own.is_lifted(level, pause)));
    let by_usual = all.iter().any(|own| own.is_lifted_by_usual_pause(pauses.usual as f64));
    let lifted = lifted.or(by_usual.then_some(0))?;
    let level = 1 + lifted.max(usize::from(all.iter().any(|own| own.is_lifted_by_short_pauses(pauses.rate))));
    let flattered = (0..all.len()).filter(|&at| all[at].retries > 2.0 * all[at].times[level]).collect();
    all.iter().all(|own| !own.is_hidden_by(level, pause)).then_some(Choice { level, pause, flattered })
}
