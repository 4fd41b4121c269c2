//! All threads' logbooks together, in the workload's words.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use ksftm::Culprit;

use super::logbook::SLOWEST;
use super::{Ending, Logbook, Tally};
use crate::{HotSpot, Record, SlowTransaction};

const HOT_SPOTS: usize = 16;

/// A workload's name for a variable.
pub type Names<'a> = &'a dyn Fn(Culprit) -> Option<String>;

/// The figures of one run.
#[derive(Default)]
pub struct Findings {
    all: Tally,
    classes: BTreeMap<&'static str, Tally>,
    slowest: Vec<SlowTransaction>,
    aborts_by_name: HashMap<String, u64>,
    unplaced_aborts: u64,
}

impl Findings {
    /// Adds a logbook while the variables that it mentions still exist. `sees_off_cpu` is whether
    /// its thread could measure that.
    pub fn add(&mut self, logbook: &Logbook, names: Names<'_>, sees_off_cpu: bool) {
        for (name, tally) in &logbook.classes {
            self.all.merge(tally);
            if let Some(name) = name {
                self.classes.entry(name).or_default().merge(tally);
            }
        }
        for (culprit, aborts) in &logbook.culprits {
            match culprit.and_then(names) {
                Some(name) => *self.aborts_by_name.entry(name).or_default() += aborts,
                None => self.unplaced_aborts += aborts,
            }
        }
        let slow =
            |&Ending { thread, cpu, class, start, time, attempts, unfinished, account }| SlowTransaction {
                thread,
                cpu,
                class: logbook.name(class).map(str::to_owned),
                start_ns: start,
                time_ns: time,
                unfinished,
                attempts,
                aborts_by_cause: account.aborts.by_name(),
                lost_ns: account.lost + account.backoff,
                backoff_ns: Some(account.backoff),
                policy_ns: Some(account.queued),
                waiting_ns: account.waiting,
                descheduled_ns: sees_off_cpu.then_some(account.descheduled),
            };
        self.slowest.extend(logbook.slowest.iter().map(slow));
        self.slowest.sort_by_key(|slow| Reverse(slow.time_ns));
        self.slowest.truncate(SLOWEST);
    }

    /// Enters the figures in `record`.
    pub fn fill(self, record: &mut Record) {
        record.stats = self.all.stats();
        record.histogram = self.all.histogram();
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
    use crate::books::Account;

    #[test]
    fn the_eight_slowest_of_all_threads_are_kept_with_the_unfinished() {
        let (mut findings, mut record) = (Findings::default(), Record::default());
        for thread in 0..3 {
            let mut logbook = Logbook::default();
            let class = logbook.class(Some("only"));
            for rank in (0..100).map(|turn| turn * 37 % 100) {
                let (time, account) = (3 * rank + thread as u64, Account::default());
                let unfinished = time == 298;
                logbook.close(&Ending {
                    thread,
                    cpu: None,
                    class,
                    start: 0,
                    time,
                    attempts: 1,
                    unfinished,
                    account,
                });
            }
            findings.add(&logbook, &|_| None, false);
        }
        findings.fill(&mut record);
        assert!(record.slowest.iter().map(|slow| slow.time_ns).eq((292..300).rev()));
        let second = &record.slowest[1];
        assert_eq!((second.thread, second.unfinished, second.descheduled_ns), (1, true, None));
        assert_eq!(record.classes["only"], record.stats);
    }
}
