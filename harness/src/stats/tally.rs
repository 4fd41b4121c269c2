//! Counts and times of transactions.

use std::collections::BTreeMap;

use hdrhistogram::Histogram;
use ksftm::Cause;

use crate::{Percentiles, Stats};

/// About 19 hours in nanoseconds. Only percentiles are capped by it.
const LONGEST_TIME: u64 = 1 << 46;
/// A record's histogram keeps this many leading bits of a time: 32 steps for each doubling.
const HISTOGRAM_BITS: u32 = 6;

/// A count for each cause.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Aborts([u64; Cause::ALL.len()]);

impl Aborts {
    #[inline]
    pub fn add(&mut self, cause: Cause) {
        self.0[cause as usize] += 1;
    }

    /// Causes that did not occur are left out.
    pub fn by_name(&self) -> BTreeMap<String, u64> {
        let causes = Cause::ALL.iter().zip(self.0).filter(|&(_, count)| count > 0);
        causes.map(|(cause, count)| (cause.name().to_owned(), count)).collect()
    }
}

/// Gathers the figures of a [`Stats`]. All but the percentiles are exact.
#[derive(Clone)]
pub struct Tally {
    commits: u64,
    aborts: Aborts,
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
            aborts: Aborts::default(),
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
    #[inline(always)]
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
        self.aborts.add(cause);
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
        self.aborts.0.iter_mut().zip(other.aborts.0).for_each(|(sum, count)| *sum += count);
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

    /// As [`Stats::histogram`].
    fn histogram(&self) -> Vec<[u64; 2]> {
        let mut counts = BTreeMap::<u64, u64>::new();
        for bucket in self.times.iter_recorded() {
            let time = bucket.value_iterated_to();
            let bound = time | u64::MAX.unbounded_shr(time.leading_zeros() + HISTOGRAM_BITS);
            *counts.entry(bound).or_default() += bucket.count_at_value();
        }
        counts.into_iter().map(<[u64; 2]>::from).collect()
    }

    /// The figures so far.
    pub fn stats(&self) -> Stats {
        let quantile = |share| self.times.value_at_quantile(share).min(self.longest_commit);
        Stats {
            commits: self.commits,
            aborts: self.aborts.0.iter().sum(),
            aborts_by_cause: self.aborts.by_name(),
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
            histogram: self.histogram(),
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
    fn the_histogram_bounds_each_time_within_a_32nd() {
        let mut tally = Tally::default();
        [0, 63, 64, 65, 66, 1000, 1007, 1008, 1 << 30].into_iter().for_each(|time| tally.commit(time, 1));
        let expected = [[0, 1], [63, 1], [65, 2], [67, 1], [1007, 2], [1023, 1], [(33 << 25) - 1, 1]];
        assert_eq!(tally.histogram(), expected);
    }

    #[test]
    fn every_cause_has_its_own_counter() {
        assert!(Cause::ALL.iter().enumerate().all(|(index, &cause)| cause as usize == index));
    }
}
