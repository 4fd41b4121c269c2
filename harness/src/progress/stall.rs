//! Tells when a run hardly commits anything, why that is, and what would help.

use std::collections::BTreeSet;

use ksftm::{Cause, EngineInfo};

use super::counts::Counts;
use crate::Record;

/// Where transactions merely take turns, some CPU is always in an attempt that will commit. In a stall,
/// that is so for less than one part in this many of the time.
const USEFUL_ONE_IN: u64 = 20;
/// Fewer aborts than these, in all or for each commit, are no stall, whatever they cost.
const LEAST_ABORTS: u64 = 1000;
const LEAST_ABORTS_PER_COMMIT: u64 = 10;
/// By which a timestamp that lies ahead of the clock aborts others.
const STORM: [Cause; 3] = [Cause::LimitsCrossed, Cause::NoVersion, Cause::CommittedReader];

/// Follows the engine's name in a warning, and comes before any figure.
pub const STALLED: &str = "hardly commits anything";

/// What a diagnosis needs to know of the runs.
pub struct Setup {
    engine: &'static EngineInfo,
    /// How many threads can run at once.
    cpus: usize,
    is_oversubscribed: bool,
    /// The flag that bounds a run.
    limit: &'static str,
}

impl Setup {
    pub fn of(engine: &'static EngineInfo, blank: &Record) -> Self {
        let (pinned, usable, limit) = match &blank.virtual_machine {
            Some(machine) => (&machine.pinned[..], blank.threads, "--max-events"),
            None => (&blank.host.pinned[..], blank.host.usable_cpus, "--timeout"),
        };
        let cpus = if pinned.is_empty() { blank.threads } else { BTreeSet::from_iter(pinned).len() };
        Self { engine, cpus: cpus.min(usable).max(1), is_oversubscribed: blank.is_oversubscribed(), limit }
    }

    /// The warning, if `recent` shows a stall.
    pub fn warning(&self, recent: Counts, seconds: u64) -> Option<String> {
        let (aborts, lost_per_cpu) = (recent.aborts(), recent.lost_time / self.cpus as u64);
        if aborts < LEAST_ABORTS.max(LEAST_ABORTS_PER_COMMIT * recent.commits)
            || recent.useful_time >= lost_per_cpu / USEFUL_ONE_IN
        {
            return None;
        }
        let figures = match aborts.checked_div(recent.commits) {
            Some(each) => format!("{each} aborts for each commit"),
            None => format!("{aborts} aborts and no commit"),
        };
        let (diagnosis, policy, other_way) = self.diagnosis(recent);
        Some(format!(
            "{} {STALLED} ({figures} in the last {seconds} s). {diagnosis}. Try {other_way}, --policy {policy}, or {} \
             to end the run.",
            self.engine.name, self.limit
        ))
    }

    /// What is happening, a policy that helps, and what else does.
    fn diagnosis(&self, recent: Counts) -> (&'static str, &'static str, &'static str) {
        let is_starvation_free = self.engine.starvation_free != "no";
        if self.engine.starvation_free == "yes" && recent.are_mostly(&STORM) {
            let storm = "This is the abort storm: a retry has committed ahead of the clock, and the others abort \
                         until the clock catches up";
            (storm, "queue", "--engine ksftm-ff")
        } else if recent.are_mostly(&[Cause::Restart]) {
            ("The workload itself keeps restarting its transactions", "yield", "fewer threads")
        } else if is_starvation_free && self.is_oversubscribed {
            (
                "This is no livelock: the rest abort while an older transaction is preempted",
                "yield",
                "fewer threads",
            )
        } else if is_starvation_free {
            ("This is no livelock: the rest abort while an older transaction runs", "queue", "fewer threads")
        } else if self.is_oversubscribed && recent.are_mostly(&[Cause::Locked]) {
            ("This is a livelock, or a lock has a holder that is preempted", "serial", "fewer threads")
        } else {
            let livelock = "This is a livelock: transactions keep aborting each other, perhaps for ever";
            (livelock, "serial", "a starvation-free engine such as --engine ksftm-ff")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// On two CPUs that lose 4 s each, with `useful_time` in all for the commits.
    fn warning(
        engine: &str,
        is_oversubscribed: bool,
        [commits, useful_time]: [u64; 2],
        cause: Cause,
        aborts: u64,
    ) -> String {
        let mut recent = Counts { commits, useful_time, lost_time: 8_000_000_000, ..Counts::default() };
        recent.aborts_by_cause[cause as usize] = aborts;
        let mut blank = Record { threads: if is_oversubscribed { 56 } else { 2 }, ..Record::default() };
        blank.host.usable_cpus = 2;
        Setup::of(EngineInfo::find(engine).unwrap(), &blank).warning(recent, 4).unwrap_or_default()
    }

    #[test]
    fn each_stall_gets_its_own_cause_and_way_out() {
        for (engine, is_oversubscribed, cause, words) in [
            ("ksftm", true, Cause::LimitsCrossed, ["the abort storm", "--engine ksftm-ff"]),
            ("sfkto", false, Cause::NoVersion, ["the abort storm", "--engine ksftm-ff"]),
            ("pkto", false, Cause::NoVersion, ["is a livelock", "--policy serial"]),
            ("focc", true, Cause::LiveReader, ["is a livelock", "--policy serial"]),
            ("sv-sftm", true, Cause::LiveReader, ["no livelock", "is preempted"]),
            ("ksftm-ff", false, Cause::LiveReader, ["no livelock", "--policy queue"]),
            ("tl2", true, Cause::Locked, ["holder that is preempted", "--policy serial"]),
            ("lock", true, Cause::Restart, ["workload itself", "--policy yield"]),
        ] {
            let said = warning(engine, is_oversubscribed, [20, 20_000], cause, 150_000);
            let all = ["(7500 aborts for each commit in the last 4 s)", "--timeout", words[0], words[1]];
            assert!(all.iter().all(|words| said.contains(words)), "{engine}: {said}");
        }
        assert!(warning("focc", true, [0, 0], Cause::LiveReader, 5000).contains("5000 aborts and no commit"));
    }

    #[test]
    fn taking_turns_or_one_long_transaction_is_no_stall() {
        for (useful, aborts) in [([40_000, 1 << 30], 90_000_000), ([400_000, 1 << 20], 400_000), ([0, 0], 50)]
        {
            assert_eq!(warning("estm", true, useful, Cause::Locked, aborts), "");
        }
    }
}
