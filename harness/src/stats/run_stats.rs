//! All threads' statistics together, in the workload's words.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use ksftm::Culprit;

use super::thread_stats::SLOWEST;
use super::{Tally, ThreadStats};
use crate::{HotSpot, Record, SlowTransaction};

const HOT_SPOTS: usize = 16;

/// A workload's name for a variable.
pub type Names<'a> = &'a dyn Fn(Culprit) -> Option<String>;

/// The figures of one run.
#[derive(Default)]
pub struct RunStats {
    all: Tally,
    classes: BTreeMap<&'static str, Tally>,
    slowest: Vec<SlowTransaction>,
    aborts_by_name: HashMap<String, u64>,
    unplaced_aborts: u64,
}

impl RunStats {
    /// Adds a thread's while the variables that it mentions still exist. `sees_off_cpu` is whether
    /// its thread could measure that.
    pub fn add(&mut self, thread_stats: &ThreadStats, names: Names<'_>, sees_off_cpu: bool) {
        for (name, tally) in &thread_stats.classes {
            self.all.merge(tally);
            if let Some(name) = name {
                self.classes.entry(name).or_default().merge(tally);
            }
        }
        for (culprit, aborts) in &thread_stats.culprits {
            match culprit.and_then(names) {
                Some(name) => *self.aborts_by_name.entry(name).or_default() += aborts,
                None => self.unplaced_aborts += aborts,
            }
        }
        self.slowest.extend(thread_stats.slowest.iter().map(|slow| SlowTransaction {
            thread: slow.thread,
            cpu: slow.cpu,
            class: thread_stats.name(slow.class).map(str::to_owned),
            start_ns: slow.start,
            time_ns: slow.time,
            unfinished: slow.unfinished,
            attempts: slow.attempts,
            aborts_by_cause: slow.breakdown.aborts.by_name(),
            lost_ns: slow.breakdown.lost + slow.breakdown.backoff,
            backoff_ns: Some(slow.breakdown.backoff),
            policy_ns: Some(slow.breakdown.queued),
            backlog_ns: Some(slow.breakdown.backlog).filter(|&backlog| backlog > 0),
            waiting_ns: slow.breakdown.waiting,
            descheduled_ns: sees_off_cpu.then_some(slow.breakdown.descheduled),
        }));
        self.slowest.sort_by_key(|slow| Reverse(slow.time_ns));
        self.slowest.truncate(SLOWEST);
    }

    /// Enters the figures in `record`.
    pub fn fill(self, record: &mut Record) {
        record.stats = self.all.stats();
        record.classes =
            self.classes.iter().map(|(&class, tally)| (class.to_owned(), tally.stats())).collect();
        record.slowest = self.slowest;
        record.unplaced_aborts = Some(self.unplaced_aborts);
        record.hot_spots =
            self.aborts_by_name.into_iter().map(|(name, aborts)| HotSpot { name, aborts }).collect();
        record.hot_spots.sort_unstable_by(|a, b| b.aborts.cmp(&a.aborts).then_with(|| a.name.cmp(&b.name)));
        record.hot_spots.truncate(HOT_SPOTS);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::{Breakdown, Completion};

    #[test]
    fn the_eight_slowest_of_all_threads_are_kept_with_the_unfinished() {
        let (mut run_stats, mut record) = (RunStats::default(), Record::default());
        for thread in 0..3 {
            let mut thread_stats = ThreadStats::default();
            let class = thread_stats.class(Some("only"));
            for rank in (0..100).map(|turn| turn * 37 % 100) {
                let (time, breakdown) = (3 * rank + thread as u64, Breakdown::default());
                let unfinished = time == 298;
                let (cpu, start, attempts) = (None, 0, 1);
                let end = Completion { thread, cpu, class, start, time, attempts, unfinished, breakdown };
                thread_stats.close(&end);
            }
            run_stats.add(&thread_stats, &|_| None, false);
        }
        run_stats.fill(&mut record);
        assert!(record.slowest.iter().map(|slow| slow.time_ns).eq((292..300).rev()));
        let second = &record.slowest[1];
        assert_eq!((second.thread, second.unfinished, second.descheduled_ns), (1, true, None));
        assert_eq!(record.classes["only"], record.stats);
    }
}
