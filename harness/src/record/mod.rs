//! The result record. Its fields are a promise to scripts: add to them, never change them.

mod tail;
mod virtual_machine;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use self::tail::{HotSpot, SlowTransaction};
pub use self::virtual_machine::VirtualMachine;
use crate::Host;

/// One run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// [`Record::FORMAT`] when it was written.
    pub format: u32,
    /// The workload's name.
    pub workload: String,
    /// The engine's name.
    pub engine: String,
    /// The number of workers.
    pub threads: usize,
    /// Which counted run it was, from 0.
    pub run: u64,
    /// All else that is needed to run it again.
    pub params: Params,
    /// From the workers' common start until the last had finished.
    pub elapsed_ns: u64,
    /// All transactions together.
    #[serde(flatten)]
    pub stats: Stats,
    /// Whether the run finished and its result passed the workload's check.
    pub verified: bool,
    /// What the workload counts in its final state, if anything.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub result: BTreeMap<String, u64>,
    /// Whether a limit on time or events ended it.
    #[serde(default)]
    pub timed_out: bool,
    /// Whether it was simulated.
    #[serde(default)]
    pub simulated: bool,
    /// The machine on which it was simulated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub virtual_machine: Option<VirtualMachine>,
    /// The transactions of each kind that the workload names.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub classes: BTreeMap<String, Stats>,
    /// The one that does the workload's real work, if it names one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub main_class: Option<String>,
    /// The eight slowest transactions, slowest first, unfinished ones included.
    #[serde(default)]
    pub slowest: Vec<SlowTransaction>,
    /// The 16 variables over which most attempts aborted, most first.
    #[serde(default)]
    pub hot_spots: Vec<HotSpot>,
    /// The aborts that could be traced to no named variable. `None` if none were traced at all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unplaced_aborts: Option<u64>,
    /// Each worker's commits.
    #[serde(default)]
    pub commits_by_thread: Vec<u64>,
    /// The commits in each `params.interval` seconds of a run of fixed duration.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub commits_by_interval: Vec<u64>,
    /// The most memory that the process had occupied so far, where the system tells.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_memory_bytes: Option<u64>,
    /// Its place in a sweep.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub study: Option<StudyTag>,
    /// The real machine and the build.
    pub host: Host,
}

impl Record {
    /// The version of the format that this build writes.
    pub const FORMAT: u32 = 1;

    /// Whether some threads had to share a CPU, real or simulated.
    pub fn is_oversubscribed(&self) -> bool {
        match &self.virtual_machine {
            Some(machine) => BTreeSet::from_iter(&machine.pinned).len() < machine.pinned.len(),
            None => !self.simulated && self.host.is_oversubscribed(self.threads),
        }
    }

    /// The workload, with any simulated machine.
    pub(crate) fn title(&self) -> String {
        match &self.virtual_machine {
            Some(machine) => format!("{} (simulated on {})", self.workload, machine.in_words()),
            None => self.workload.clone(),
        }
    }
}

/// Figures for a set of transactions.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// Transactions that committed.
    pub commits: u64,
    /// Attempts that aborted.
    pub aborts: u64,
    /// The same, by [`ksftm::Cause::name`]. Causes that did not occur are left out.
    pub aborts_by_cause: BTreeMap<String, u64>,
    /// Transactions that had not committed when the run ended.
    pub unfinished: u64,
    /// The age of the oldest of those.
    #[serde(default)]
    pub oldest_unfinished_ns: u64,
    /// The longest from a first begin to the commit, or to the end of the run.
    pub max_time_ns: u64,
    /// The most attempts of any transaction, unfinished ones included.
    pub max_attempts: u64,
    /// The times of the committed transactions.
    pub time_ns: Percentiles,
    /// The same, as rising pairs of an inclusive upper bound and a count. A bound is at most a 32nd too high, and all
    /// runs have the same bounds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub histogram: Vec<[u64; 2]>,
}

/// A distribution of times. The mean is exact, and a percentile at most 1% too high.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Percentiles {
    /// The arithmetic mean.
    pub mean: u64,
    /// The median.
    pub p50: u64,
    /// The 99th percentile.
    pub p99: u64,
    /// The 99.9th percentile.
    pub p999: u64,
}

/// What `stm-study run` adds to a record.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StudyTag {
    /// The experiment's name.
    pub experiment: String,
    /// Its heading in a report.
    pub title: String,
    /// How many experiments came before it in the sweep, which orders them in a report.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<usize>,
    /// The setting along the horizontal axis of its charts.
    pub axis: String,
    /// The command line of the sweep, quoted for a shell.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub command: String,
    /// The command line of the run.
    pub cell: String,
    /// The same flags by name, with `_` for `-`, by which a sweep knows what it has done.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub flags: BTreeMap<String, String>,
    /// `time` or `memory` if that limit ended the run, which then has no figures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub killed: Option<String>,
    /// The sweep's limit on the run's time, in seconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timeout_s: Option<f64>,
    /// Its limit on the run's memory.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory_mb: Option<u64>,
    /// How much of the sweep's own time went on this run, which counts against its budget.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wall_ns: Option<u64>,
    /// The task of the Slurm job array that made the run, such as `1234_5`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slurm_task: Option<String>,
    /// On that task's machine, the threads that fill all CPUs, all cores, the first socket and the first node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacity: Option<[usize; 4]>,
}

/// Settings by name. A name is its flag with `_` for `-`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Params(BTreeMap<String, Value>);

impl Params {
    /// Adds a setting, unless it is `None`.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Serialize) -> Self {
        if let Some(value) = serde_json::to_value(value).ok().filter(|value| !value.is_null()) {
            self.0.insert(name.to_owned(), value);
        }
        self
    }

    /// Adds all of `more`.
    #[must_use]
    pub fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }
}

impl Deref for Params {
    type Target = BTreeMap<String, Value>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
