//! The repetitions of one engine at one setting.

use std::collections::BTreeMap;
use std::rc::Rc;

use harness::Record;

use super::floor::Floor;
use crate::stats::{self, Estimate, Sample};

/// A run in steps that is shorter than this, in commits a thread, says nothing of starvation.
const COMMITS_TO_JUDGE: u64 = 10;

#[derive(Clone)]
pub struct Point {
    /// The runs that have figures.
    pub runs: Rc<[Record]>,
    /// Those that a sweep killed.
    pub killed: Rc<[Record]>,
    /// The max-time of each of `runs`.
    pub maxima: Sample,
    /// If it has several threads, and the same was run on one.
    pub floor: Option<Rc<Floor>>,
}

impl Point {
    pub fn new(records: Vec<Record>, floor: Option<Rc<Floor>>) -> Self {
        let (runs, killed): (Vec<_>, _) = records.into_iter().partition(|record| killed_by(record).is_none());
        let maxima = runs.iter().map(|record| record.stats.max_time_ns).collect();
        Self { maxima, runs: runs.into(), killed: killed.into(), floor }
    }

    pub fn any_record(&self) -> Option<&Record> {
        self.runs.first().or(self.killed.first())
    }

    /// The mean over the runs that have this figure.
    pub fn mean_of(&self, figure: impl Fn(&Record) -> Option<f64>) -> Option<f64> {
        let values: Vec<f64> = self.runs.iter().filter_map(figure).collect();
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
    }

    pub fn mean(&self, figure: impl Fn(&Record) -> u64) -> Option<f64> {
        self.mean_of(|record| Some(figure(record) as f64))
    }

    /// The worst case of a typical run.
    pub fn median(&self) -> Option<Estimate> {
        stats::median(&self.maxima)
    }

    pub fn floor_time(&self) -> Option<f64> {
        self.floor.as_ref()?.median()
    }

    /// Whether its worst case cannot be told from one thread's. `None` if that is unknown.
    pub fn is_at_floor(&self) -> Option<bool> {
        self.floor.as_ref()?.holds(&self.maxima).filter(|&holds| !(holds && self.is_cut_short()))
    }

    /// The mean of the runs' maxima.
    pub fn max_time(&self) -> Option<f64> {
        self.mean(|record| record.stats.max_time_ns)
    }

    pub fn max_attempts(&self) -> Option<f64> {
        self.mean(|record| record.stats.max_attempts)
    }

    /// Commits a second, or in a thousand steps.
    pub fn throughput(&self) -> Option<f64> {
        let unit = if self.runs.first()?.counts_steps() { 1e3 } else { 1e9 };
        Some(
            unit * self.mean(|record| record.stats.commits)?
                / self.mean(|record| record.elapsed_ns)?.max(1.0),
        )
    }

    /// Each run's commits a second.
    pub fn throughputs(&self) -> Sample {
        let rate = |record: &Record| 1e9 * record.stats.commits as f64 / record.elapsed_ns.max(1) as f64;
        self.runs.iter().map(|record| rate(record).round() as u64).collect()
    }

    pub fn paths_routed(&self) -> Option<f64> {
        self.mean_of(|record| Some(*record.result.get("paths_routed")? as f64))
    }

    /// With no commit at all, the aborts of a run.
    pub fn aborts_per_commit(&self) -> Option<f64> {
        let commits = self.mean(|record| record.stats.commits)?;
        Some(self.mean(|record| record.stats.aborts)? / commits.max(1.0))
    }

    /// The mean aborts of a run, by cause.
    pub fn aborts_by_cause(&self) -> BTreeMap<&str, f64> {
        self.mean_by_name(self.runs.iter().flat_map(|record| &record.stats.aborts_by_cause))
    }

    /// The same by variable, as far as the records list them.
    pub fn aborts_by_variable(&self) -> BTreeMap<&str, f64> {
        let spots = self.runs.iter().flat_map(|record| &record.hot_spots);
        self.mean_by_name(spots.map(|spot| (&spot.name, &spot.aborts)))
    }

    fn mean_by_name<'r>(
        &self,
        counts: impl Iterator<Item = (&'r String, &'r u64)>,
    ) -> BTreeMap<&'r str, f64> {
        let mut means = BTreeMap::<&str, f64>::new();
        counts.for_each(|(name, &count)| {
            *means.entry(name).or_default() += count as f64 / self.runs.len() as f64
        });
        means
    }

    pub fn starved(&self) -> usize {
        self.runs.iter().filter(|record| has_starved(record)).count()
    }

    pub fn failed(&self) -> usize {
        self.runs.iter().filter(|record| !record.verified && !record.timed_out).count()
    }

    /// Whether the true max-time may be higher than the one recorded.
    pub fn is_cut_short(&self) -> bool {
        self.starved() > 0 || !self.killed.is_empty()
    }

    pub fn is_concurrent(&self) -> bool {
        self.any_record().is_some_and(|record| record.threads > 1)
    }

    pub fn is_oversubscribed(&self) -> bool {
        self.any_record().is_some_and(Record::is_oversubscribed)
    }

    /// All that went wrong, in words.
    pub fn remarks(&self) -> Vec<String> {
        let killed = |limit| self.killed.iter().filter(|record| killed_by(record) == Some(limit)).count();
        let all = self.runs.len() + self.killed.len();
        let counts = [
            ("starved", self.starved()),
            ("FAILED VERIFICATION", self.failed()),
            ("killed at the time limit", killed("time")),
            ("killed at the memory limit", killed("memory")),
        ];
        counts
            .into_iter()
            .filter(|&(_, count)| count > 0)
            .map(|(what, count)| format!("{what} in {count} of {all}"))
            .collect()
    }
}

pub fn killed_by(record: &Record) -> Option<&str> {
    record.study.as_ref()?.killed.as_deref()
}

/// A limit ended the run, or some transaction had been trying for over half of it when it ended.
fn has_starved(record: &Record) -> bool {
    let is_long_enough =
        !record.counts_steps() || record.stats.commits / COMMITS_TO_JUDGE >= record.threads as u64;
    record.timed_out || (is_long_enough && record.stats.oldest_unfinished_ns > record.elapsed_ns / 2)
}
