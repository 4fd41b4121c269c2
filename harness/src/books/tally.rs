//! Counts and times of transactions.

use hdrhistogram::Histogram;
use ksftm::Cause;

use crate::{Percentiles, Stats};

/// About 19 hours in nanoseconds. Only percentiles are capped by it.
const LONGEST_TIME: u64 = 1 << 46;

/// Gathers the figures of a [`Stats`]. All but the percentiles are exact.
#[derive(Clone)]
pub struct Tally {
    commits: u64,
    aborts: [u64; Cause::ALL.len()],
    unfinished: u64,
    oldest_unfinished: u64,
    longest_commit: u64,
    max_attempts: u64,
    total_time: u64,
    times: Histogram<u64>,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            commits: 0,
            aborts: [0; _],
            unfinished: 0,
            oldest_unfinished: 0,
            longest_commit: 0,
            max_attempts: 0,
            total_time: 0,
            // Sized once, so that recording never allocates. Two digits keep it within 1%.
            times: Histogram::new_with_bounds(1, LONGEST_TIME, 2).expect("the bounds are valid"),
        }
    }
}

impl Tally {
    /// A transaction committed `time` after its first attempt began.
    #[inline]
    pub fn commit(&mut self, time: u64, attempts: u64) {
        self.commits += 1;
        self.total_time += time;
        self.longest_commit = self.longest_commit.max(time);
        self.max_attempts = self.max_attempts.max(attempts);
        self.times.saturating_record(time);
    }

    /// An attempt aborted.
    #[inline]
    pub fn abort(&mut self, cause: Cause) {
        self.aborts[cause as usize] += 1;
    }

    /// The run ended on a transaction of this age. Leaving it out would flatter whatever starves.
    pub fn abandon(&mut self, age: u64, attempts: u64) {
        self.unfinished += 1;
        self.oldest_unfinished = self.oldest_unfinished.max(age);
        self.max_attempts = self.max_attempts.max(attempts);
    }

    /// Adds another's transactions to these.
    pub fn merge(&mut self, other: &Self) {
        self.commits += other.commits;
        self.aborts.iter_mut().zip(other.aborts).for_each(|(sum, count)| *sum += count);
        self.unfinished += other.unfinished;
        self.oldest_unfinished = self.oldest_unfinished.max(other.oldest_unfinished);
        self.longest_commit = self.longest_commit.max(other.longest_commit);
        self.max_attempts = self.max_attempts.max(other.max_attempts);
        self.total_time += other.total_time;
        self.times.add(&other.times).expect("both have the same bounds");
    }

    pub(super) fn has_unfinished(&self) -> bool {
        self.unfinished > 0
    }

    pub(super) fn commits(&self) -> u64 {
        self.commits
    }

    /// The figures so far.
    pub fn stats(&self) -> Stats {
        let quantile = |share| self.times.value_at_quantile(share).min(self.longest_commit);
        let causes = Cause::ALL.iter().zip(self.aborts).filter(|&(_, count)| count > 0);
        Stats {
            commits: self.commits,
            aborts: self.aborts.iter().sum(),
            aborts_by_cause: causes.map(|(cause, count)| (cause.name().to_owned(), count)).collect(),
            unfinished: self.unfinished,
            oldest_unfinished_ns: self.oldest_unfinished,
            max_time_ns: self.longest_commit.max(self.oldest_unfinished),
            max_attempts: self.max_attempts,
            time_ns: Percentiles {
                mean: (self.total_time + self.commits / 2) / self.commits.max(1),
                p50: quantile(0.5),
                p99: quantile(0.99),
                p999: quantile(0.999),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_maximum_is_exact_and_percentiles_are_within_one_per_cent() {
        let (mut tally, mut other) = (Tally::default(), Tally::default());
        (1..1000).for_each(|rank| tally.commit(rank * 1000, 1));
        other.commit(123_456_789, 7);
        other.abort(Cause::Locked);
        tally.merge(&other);
        let stats = tally.stats();
        assert_eq!((stats.commits, stats.max_time_ns, stats.max_attempts), (1000, 123_456_789, 7));
        assert_eq!(stats.time_ns.mean, 622_957);
        assert!((500_000..505_000).contains(&stats.time_ns.p50));
        assert!((990_000..999_900).contains(&stats.time_ns.p99));
        assert_eq!(stats.aborts_by_cause, [("locked".to_owned(), 1)].into());
    }

    #[test]
    fn an_unfinished_transaction_counts_in_the_maxima() {
        let mut tally = Tally::default();
        tally.commit(10, 1);
        tally.abandon(5000, 40);
        let stats = tally.stats();
        assert_eq!(
            (stats.commits, stats.unfinished, stats.max_time_ns, stats.max_attempts),
            (1, 1, 5000, 40)
        );
    }

    #[test]
    fn every_cause_has_its_own_counter() {
        assert!(Cause::ALL.iter().enumerate().all(|(index, &cause)| cause as usize == index));
    }
}
