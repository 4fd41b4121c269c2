//! The floor: what one thread gets on the same work. It meets no conflict, so its worst case is
//! the work itself and the machine's interruptions.

use harness::Record;

use super::distribution::Distribution;
use crate::stats::{self, Sample};

/// A worst case that seems more than this many times the floor is never said to be at it.
const NEAR: f64 = 2.0;
/// A pause is at least this many times the 99.9th percentile.
const FAR: f64 = 4.0;

pub struct Floor {
    maxima: Sample,
    /// Each run's 99.9th percentile, if it was measured.
    usual: Sample,
    pub distribution: Option<Distribution>,
}

impl Floor {
    pub fn new(runs: &[&Record]) -> Self {
        Self {
            maxima: runs.iter().map(|record| record.stats.max_time_ns).collect(),
            usual: runs
                .iter()
                .filter(|record| !record.simulated)
                .map(|record| record.stats.time_ns.p999)
                .collect(),
            distribution: Distribution::pool(runs.iter().copied()),
        }
    }

    pub fn median(&self) -> Option<f64> {
        Some(stats::median(&self.maxima)?.value)
    }

    /// Its worst case, if that is far above all but a thousandth of its transactions. With no other thread to
    /// cause that, it is most likely an interrupt.
    pub fn pause(&self) -> Option<f64> {
        self.median()
            .filter(|&worst| stats::median(&self.usual).is_some_and(|usual| worst > FAR * usual.value))
    }

    /// Whether these maxima cannot be shown to lie above the floor. `None` if the runs are too few or too
    /// noisy for that to mean anything.
    pub fn holds(&self, maxima: &Sample) -> Option<bool> {
        let ratio = stats::typical_ratio(maxima, &self.maxima)?;
        let (low, _) = ratio.interval?;
        Some(low <= 1.0).filter(|&holds| !holds || ratio.value <= NEAR)
    }
}
