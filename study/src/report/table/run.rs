//! The little that a report keeps of each record.

use std::cell::Cell;
use std::rc::Rc;

use harness::{Percentiles, Record, Stats};
use ksftm::Cause;

use super::breakdown::Slowest;
use super::origin::{Origin, Source};
use crate::settings::{Limit, Limits, Name, Settings, intern};
use crate::{records, stats};

const HOT_SPOTS: usize = 4;

pub struct Run {
    pub origin: Rc<Origin>,
    /// Its seeds and limits, and the checksum of a generated input.
    pub own_settings: Settings,
    pub host_name: Name,
    /// Its number and its seed, which the runs of a round share.
    pub round: (u64, Name),
    pub elapsed: u64,
    /// These five are of all transactions.
    pub commits: u64,
    pub aborts: u64,
    pub unfinished: u64,
    pub max_time: u64,
    pub max_attempts: u64,
    pub main: MainClass,
    /// Jain's index of its threads' commits: 1 if all had as many, and 1 / n if one of n had them all.
    pub fairness: Option<f64>,
    /// Over `sequential` on the same input. Its experiment sets it.
    pub speedup: Cell<Option<f64>>,
    pub clock_step: Option<u64>,
    pub hot_spots: Box<[(Name, u64)]>,
    pub slowest: Option<Slowest>,
    pub commits_by_interval: Box<[u64]>,
    pub paths_routed: Option<u64>,
    pub cut_by: Option<Limit>,
    /// It then has no figures.
    pub was_killed: bool,
    pub has_starved: bool,
    pub has_fallen_behind: bool,
    pub is_wrong: bool,
    /// A number that all tries of one run of a sweep share, and the limits of this try.
    pub attempt: Option<(u64, Limits)>,
}

/// The transactions of the workload's main class, or all if it has none.
pub struct MainClass {
    pub commits: u64,
    pub aborts: u64,
    /// In the order of `Cause::ALL`.
    pub aborts_by_cause: [u64; Cause::ALL.len()],
    pub times: Percentiles,
    longest: u64,
    /// Rising bounds with their counts. Seven digits are far finer than its steps, and take half the room.
    histogram: Box<[[f32; 2]]>,
}

impl Run {
    pub fn new(record: &Record, origin: Rc<Origin>, own_settings: Settings, identity: u64) -> Self {
        let Stats { commits, aborts, unfinished, max_time_ns, max_attempts, .. } = record.stats;
        let main = origin.main_class.and_then(|name| record.classes.get(name)).unwrap_or(&record.stats);
        let hot_spots = record.hot_spots.iter().take(HOT_SPOTS);
        Self {
            host_name: intern(&record.host.name),
            round: (record.run, own_settings.text("seed")),
            elapsed: record.elapsed_ns,
            commits,
            aborts,
            unfinished,
            max_time: max_time_ns,
            max_attempts,
            main: main.into(),
            fairness: fairness(&record.commits_by_thread),
            speedup: Cell::default(),
            clock_step: record.host.clock_step_ns,
            hot_spots: hot_spots.map(|spot| (intern(&spot.name), spot.aborts)).collect(),
            slowest: record.slowest.first().map(Slowest::from),
            commits_by_interval: record.commits_by_interval.as_slice().into(),
            paths_routed: record.result.get("paths_routed").copied(),
            cut_by: Limit::that_cut(record),
            was_killed: super::classes::is_killed(record),
            // A run in steps ended at a number of commits, and so left transactions unfinished.
            has_starved: (record.timed_out || origin.source != Source::Steps) && records::has_starved(record),
            has_fallen_behind: records::has_fallen_behind(record),
            is_wrong: !record.verified && !record.timed_out,
            attempt: Limits::of(record).map(|limits| (identity, limits)),
            origin,
            own_settings,
        }
    }

    /// Commits a second, or in a thousand steps.
    pub fn throughput(&self) -> f64 {
        let unit = if self.origin.source == Source::Steps { 1e3 } else { 1e9 };
        unit * self.commits as f64 / self.elapsed.max(1) as f64
    }

    /// The checksum of its input, or else the seed from which it drew its work.
    pub fn input(&self) -> Name {
        let checksum = self.own_settings.get("input_sha256").or(self.origin.settings.get("input_sha256"));
        checksum.map_or(self.round.1, |checksum| checksum.text)
    }
}

fn fairness(commits_by_thread: &[u64]) -> Option<f64> {
    let commits = commits_by_thread.iter().map(|&commits| commits as f64);
    let mean_square = stats::mean(commits.clone().map(|own| own * own)).filter(|&square| square > 0.0)?;
    Some(stats::mean(commits)?.powi(2) / mean_square)
}

impl From<&Stats> for MainClass {
    fn from(stats: &Stats) -> Self {
        let of_cause = |at: usize| stats.aborts_by_cause.get(Cause::ALL[at].name()).copied().unwrap_or(0);
        Self {
            commits: stats.commits,
            aborts: stats.aborts,
            aborts_by_cause: std::array::from_fn(of_cause),
            times: stats.time_ns,
            longest: stats.max_time_ns,
            histogram: stats.histogram.iter().map(|step| step.map(|figure| figure as f32)).collect(),
        }
    }
}

impl MainClass {
    /// With no commit at all, its aborts.
    pub fn aborts_per_commit(&self) -> f64 {
        self.aborts as f64 / self.commits.max(1) as f64
    }

    /// Of its commits' times. A record has three within 1%, and the rest come from its histogram.
    pub fn percentile(&self, percent: f64) -> Option<f64> {
        let listed = [(50.0, self.times.p50), (99.0, self.times.p99), (99.9, self.times.p999)];
        if let Some((_, time)) = listed.into_iter().find(|&(own, _)| own == percent) {
            return (self.commits > 0).then_some(time as f64);
        }
        let mut steps = self.histogram.iter().map(|step| step.map(f64::from));
        // The slack keeps 99.9% of 1,000 from becoming more than 999.
        let mut left = steps.clone().map(|[_, count]| count).sum::<f64>() * percent / 100.0 - 1e-6;
        let [bound, _] = steps.find(|[_, count]| {
            left -= count;
            left <= 0.0
        })?;
        Some(bound.min(self.longest as f64))
    }
}
