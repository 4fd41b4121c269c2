//! What a worst case was made of.

use harness::{Record, SlowTransaction};

use crate::stats;
use crate::text::{counted, list, number};

/// A part is mentioned from this share up.
pub const NOTABLE: f64 = 0.15;

/// The parts of a transaction's time, in the order of `parts`.
pub const PART_NAMES: [&str; 5] = ["aborts", "policy waits", "lock waits", "off CPU", "last attempt"];

pub fn parts(slow: &SlowTransaction) -> [f64; 5] {
    slow.parts().map(|part| part as f64)
}

/// Of each run's slowest transaction. Every run weighs the same, so one long pause cannot decide it.
pub struct Breakdown<'r> {
    /// Each part's mean share.
    pub shares: [f64; 5],
    /// The part of the policy's share that was backoff.
    backoff: f64,
    /// The commonest.
    class: Option<&'r str>,
    /// The median.
    attempts: f64,
}

impl<'r> Breakdown<'r> {
    pub fn of(runs: &'r [Record]) -> Option<Self> {
        let worst: Vec<_> = runs.iter().filter_map(|record| record.slowest.first()).collect();
        let attempts = stats::median(&worst.iter().map(|slow| slow.attempts).collect())?.value.round();
        let (mut shares, mut backoff) = ([0.0; 5], 0.0);
        for slow in &worst {
            let parts = parts(slow);
            let weight = parts.iter().sum::<f64>().max(1.0) * worst.len() as f64;
            shares.iter_mut().zip(parts).for_each(|(share, part)| *share += part / weight);
            backoff += slow.backoff_ns.unwrap_or(0).min(slow.lost_ns) as f64 / weight;
        }
        let mut classes: Vec<_> = worst.iter().filter_map(|slow| slow.class.as_deref()).collect();
        classes.sort_unstable();
        let class = classes.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map(|same| same[0]);
        Some(Self { shares, backoff, class, attempts })
    }

    /// As a record divides the time: lost, the backoff within that, policy, waiting and descheduled.
    pub fn recorded_shares(&self) -> [f64; 5] {
        let ([aborts, policy, waiting, descheduled, _], backoff) = (self.shares, self.backoff);
        [aborts + backoff, backoff, (policy - backoff).max(0.0), waiting, descheduled]
    }

    pub fn off_cpu(&self) -> f64 {
        self.shares[3]
    }

    /// Such as "route ×2".
    pub fn transaction(&self) -> String {
        format!("{} ×{}", self.class.unwrap_or("any"), number(self.attempts))
    }

    /// Such as "aborts 60%, lock waits 30%".
    pub fn causes(&self) -> String {
        let parts = self.largest().map(|(part, percent)| format!("{} {percent:.0}%", PART_NAMES[part]));
        parts.collect::<Vec<_>>().join(", ")
    }

    /// Such as "takes 3 attempts, with 60% of its time lost to aborts and 30% in lock waits".
    pub fn explanation(&self) -> String {
        // The attempts are a median and the shares are means, so a few runs may have had aborts.
        let has_aborts = self.shares[0] >= NOTABLE;
        let usually = if self.attempts <= 1.0 && has_aborts { " in most runs" } else { "" };
        let last = if self.attempts > 1.0 || has_aborts { "in the last attempt" } else { "running" };
        let places = ["lost to aborts", "in the policy", "in lock waits", "off the CPU", last];
        let parts = self
            .largest()
            .zip([" of its time", ""])
            .map(|((part, percent), of)| format!("{percent:.0}%{of} {}", places[part]));
        let attempts = format!("takes {}{usually}", counted(self.attempts as usize, "attempt"));
        let parts: Vec<_> = parts.collect();
        if parts.is_empty() { attempts } else { format!("{attempts}, with {}", list(&parts)) }
    }

    /// Up to two parts, each with its share in per cent.
    fn largest(&self) -> impl Iterator<Item = (usize, f64)> {
        let mut parts: Vec<_> =
            self.shares.into_iter().enumerate().filter(|&(_, share)| share >= NOTABLE).collect();
        parts.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        parts.into_iter().take(2).map(|(part, share)| (part, 100.0 * share))
    }
}
