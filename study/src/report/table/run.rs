//! The little that a report keeps of each record.

use std::rc::Rc;

use harness::{Percentiles, Record, Stats};
use ksftm::Cause;

use super::breakdown::Slowest;
use super::origin::Origin;
use crate::pauses::{self, Tail};
use crate::records;
use crate::settings::{Limit, Limits, Name, Settings, intern};

/// A run in steps that is shorter than this, in commits a thread, says nothing of starvation.
const COMMITS_TO_JUDGE: u64 = 10;
const HOT_SPOTS: usize = 4;

pub struct Run {
    pub origin: Rc<Origin>,
    /// Its seeds and limits.
    pub own_settings: Settings,
    pub host_name: Name,
    pub number: u64,
    pub elapsed: u64,
    pub figures: Figures,
    pub tail: Tail,
    pub clock_step: Option<u64>,
    pub classes: Box<[(Name, Figures)]>,
    /// In the order of `Cause::ALL`.
    pub aborts_by_cause: [u64; Cause::ALL.len()],
    pub hot_spots: Box<[(Name, u64)]>,
    pub slowest: Option<Slowest>,
    /// Rising bounds with their counts. Seven digits are far finer than its steps, and take half the room.
    pub histogram: Box<[[f32; 2]]>,
    pub commits_by_interval: Box<[u64]>,
    pub paths_routed: Option<u64>,
    pub cut_by: Option<Limit>,
    /// It then has no figures.
    pub was_killed: bool,
    pub has_starved: bool,
    pub is_wrong: bool,
    /// A number that all tries of one run of a sweep share, and the limits of this try.
    pub attempt: Option<(u64, Limits)>,
}

#[derive(Clone, Copy)]
pub struct Figures {
    pub commits: u64,
    pub aborts: u64,
    pub unfinished: u64,
    pub max_time: u64,
    pub max_attempts: u64,
    pub times: Percentiles,
}

impl From<&Stats> for Figures {
    fn from(stats: &Stats) -> Self {
        let Stats { commits, aborts, unfinished, max_time_ns, max_attempts, time_ns, .. } = *stats;
        Self { commits, aborts, unfinished, max_time: max_time_ns, max_attempts, times: time_ns }
    }
}

impl Run {
    pub fn new(record: &Record, origin: Rc<Origin>, own_settings: Settings, identity: u64) -> Self {
        let stats = &record.stats;
        let is_long_enough = record.timed_out
            || origin.source != super::Source::Steps
            || stats.commits / COMMITS_TO_JUDGE >= record.threads as u64;
        Self {
            origin,
            own_settings,
            host_name: intern(&record.host.name),
            number: record.run,
            elapsed: record.elapsed_ns,
            figures: stats.into(),
            tail: Tail::of(record),
            clock_step: record.host.clock_step_ns,
            classes: record.classes.iter().map(|(name, stats)| (intern(name), stats.into())).collect(),
            aborts_by_cause: std::array::from_fn(|at| {
                stats.aborts_by_cause.get(Cause::ALL[at].name()).map_or(0, |&count| count)
            }),
            hot_spots: record
                .hot_spots
                .iter()
                .take(HOT_SPOTS)
                .map(|spot| (intern(&spot.name), spot.aborts))
                .collect(),
            slowest: record.slowest.first().map(Slowest::from),
            histogram: record.histogram.iter().map(|step| step.map(|figure| figure as f32)).collect(),
            commits_by_interval: record.commits_by_interval.as_slice().into(),
            paths_routed: record.result.get("paths_routed").copied(),
            cut_by: Limit::that_cut(record),
            was_killed: record.study.as_ref().is_some_and(|tag| tag.killed.is_some()),
            has_starved: is_long_enough && records::has_starved(record),
            is_wrong: !record.verified && !record.timed_out,
            attempt: Limits::of(record).map(|limits| (identity, limits)),
        }
    }

    /// Commits a second, or in a thousand steps.
    pub fn rate(&self, commits: f64, elapsed: f64) -> f64 {
        let unit = if self.origin.source == super::Source::Steps { 1e3 } else { 1e9 };
        unit * commits / elapsed.max(1.0)
    }

    /// Of its commits' times. A record without a histogram has only three.
    pub fn percentile(&self, percent: f64) -> Option<u64> {
        let Figures { commits, max_time, times, .. } = self.figures;
        if self.histogram.is_empty() {
            let listed = [(50.0, times.p50), (99.0, times.p99), (99.9, times.p999)];
            return listed.into_iter().find(|&(own, _)| own == percent && commits > 0).map(|(_, time)| time);
        }
        let steps = self.histogram.iter().map(|step| step.map(f64::from));
        pauses::percentile(steps, percent).map(|time| time.min(max_time))
    }
}
