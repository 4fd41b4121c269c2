//! The floor: what one thread gets on the same work. It meets no conflict, so its worst case is
//! the work itself and the machine's interruptions.

use harness::Record;

use super::distribution::Distribution;
use crate::stats::{self, Sample};

pub struct Floor {
    maxima: Sample,
    pub distribution: Option<Distribution>,
}

impl Floor {
    pub fn new(runs: &[&Record]) -> Self {
        Self {
            maxima: runs.iter().map(|record| record.stats.max_time_ns).collect(),
            distribution: Distribution::pool(runs.iter().copied()),
        }
    }

    pub fn median(&self) -> Option<f64> {
        Some(stats::median(&self.maxima)?.value)
    }

    /// Whether these maxima cannot be shown to lie above the floor. `None` with too few runs.
    pub fn holds(&self, maxima: &Sample) -> Option<bool> {
        let (low, _) = stats::typical_ratio(maxima, &self.maxima)?.interval?;
        Some(low <= 1.0)
    }
}
