//! What a worst case was made of.

use harness::SlowTransaction;

use crate::settings::{Name, intern};
use crate::stats;

/// A part is mentioned from this share up.
const NOTABLE: f64 = 0.15;
/// The parts of a transaction's time, in the order in which all arrays have them.
pub const PART_NAMES: [&str; 6] =
    ["aborts", "policy waits", "lock waits", "off CPU", "backlog", "last attempt"];

/// A run's slowest transaction.
pub struct Slowest {
    parts: [u64; 6],
    backoff: u64,
    class: Option<Name>,
    attempts: u64,
}

impl From<&SlowTransaction> for Slowest {
    fn from(slow: &SlowTransaction) -> Self {
        let backoff = slow.backoff_ns.unwrap_or(0).min(slow.lost_ns);
        Self {
            parts: slow.parts(),
            backoff,
            class: slow.class.as_deref().map(intern),
            attempts: slow.attempts,
        }
    }
}

/// Of each run's slowest transaction. Every run weighs the same, so one long pause cannot decide it.
#[derive(Clone, Copy)]
pub struct Breakdown {
    /// Each part's mean share.
    pub shares: [f64; 6],
    /// The part of the policy's share that was backoff.
    backoff: f64,
    /// The commonest.
    pub class: Option<Name>,
    /// The median.
    pub attempts: f64,
}

impl Breakdown {
    pub fn of(worst: &[&Slowest]) -> Option<Self> {
        let attempts = stats::median(worst.iter().map(|slow| slow.attempts as f64))?.value.round();
        let (mut shares, mut backoff) = ([0.0; 6], 0.0);
        for slow in worst {
            let parts = slow.parts.map(|part| part as f64);
            let weight = parts.iter().sum::<f64>().max(1.0) * worst.len() as f64;
            shares.iter_mut().zip(parts).for_each(|(share, part)| *share += part / weight);
            backoff += slow.backoff as f64 / weight;
        }
        let mut classes: Vec<_> = worst.iter().filter_map(|slow| slow.class).collect();
        classes.sort_unstable();
        let class = classes.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map(|same| same[0]);
        Some(Self { shares, backoff, class, attempts })
    }

    /// As a record divides the time: lost, the backoff within that, policy, waiting and descheduled.
    pub fn recorded_shares(&self) -> [f64; 5] {
        let ([aborts, policy, waiting, descheduled, ..], backoff) = (self.shares, self.backoff);
        [aborts + backoff, backoff, (policy - backoff).max(0.0), waiting, descheduled]
    }

    pub fn off_cpu(&self) -> f64 {
        self.shares[3]
    }

    /// Up to two parts, each with its share in per cent.
    pub fn largest(&self) -> impl Iterator<Item = (usize, f64)> + use<> {
        let mut parts: Vec<_> =
            self.shares.into_iter().enumerate().filter(|&(_, share)| share >= NOTABLE).collect();
        parts.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        parts.into_iter().take(2).map(|(part, share)| (part, 100.0 * share))
    }
}
