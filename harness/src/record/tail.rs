//! The parts of a record that explain its worst case.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// One of a run's slowest transactions, taken apart.
///
/// No nanosecond counts twice: it goes to the first that applies of `policy_ns`, `waiting_ns`,
/// `descheduled_ns` and `lost_ns`. The rest of `time_ns` is the last attempt's own work, and whatever
/// interrupted it unseen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SlowTransaction {
    /// The worker that ran it.
    pub thread: usize,
    /// The CPU on which it ended, where the system tells.
    pub cpu: Option<usize>,
    /// Its kind, if the workload names one.
    pub class: Option<String>,
    /// Its first begin, on the scale of the run's `elapsed_ns`.
    pub start_ns: u64,
    /// From then until its commit, or until the run ended.
    pub time_ns: u64,
    /// Whether the run ended first.
    pub unfinished: bool,
    /// How often it began.
    pub attempts: u64,
    /// Why those attempts aborted, by [`ksftm::Cause::name`].
    pub aborts_by_cause: BTreeMap<String, u64>,
    /// In aborted attempts and backoff.
    pub lost_ns: u64,
    /// The part of `lost_ns` that was backoff: the pauses of a policy such as `exponential`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backoff_ns: Option<u64>,
    /// Held back by the policy until other transactions had ended, whether spinning or asleep.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policy_ns: Option<u64>,
    /// Waiting for locks, whether spinning or asleep.
    pub waiting_ns: u64,
    /// Off the CPU, where the system tells.
    pub descheduled_ns: Option<u64>,
    /// From when it was due until it could begin, under an offered load.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backlog_ns: Option<u64>,
}

impl SlowTransaction {
    /// What the measured parts leave of `time_ns`.
    pub fn unnamed_ns(&self) -> u64 {
        let parts =
            [Some(self.lost_ns), self.policy_ns, Some(self.waiting_ns), self.descheduled_ns, self.backlog_ns];
        parts.into_iter().flatten().fold(self.time_ns, u64::saturating_sub)
    }

    /// `time_ns` as it is shown: aborted attempts, all the policy's waits, lock waits, time off the CPU,
    /// backlog, and the last attempt. It is no part of the stable interface.
    #[doc(hidden)]
    pub fn parts(&self) -> [u64; 6] {
        let backoff = self.backoff_ns.unwrap_or(0).min(self.lost_ns);
        let policy = self.policy_ns.unwrap_or(0).saturating_add(backoff);
        let [off_cpu, backlog] = [self.descheduled_ns, self.backlog_ns].map(Option::unwrap_or_default);
        [self.lost_ns - backoff, policy, self.waiting_ns, off_cpu, backlog, self.unnamed_ns()]
    }
}

/// A variable, or a group of them, over which attempts aborted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HotSpot {
    /// In the workload's words.
    pub name: String,
    /// How many attempts.
    pub aborts: u64,
}
