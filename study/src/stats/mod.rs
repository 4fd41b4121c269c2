//! Estimates with 95% intervals, for samples of positive figures.

mod mean_ratio;
mod rank;

pub use mean_ratio::mean_ratio;
pub use rank::{median, typical_ratio};

/// The standard deviations that hold 95% of a normal distribution.
const Z_95: f64 = 1.959_964;

/// With fewer runs of each engine, a ratio has no interval.
pub const RUNS_FOR_A_RATIO: usize = 4;

/// One figure from each run, rising. Zero counts as 1, so that every ratio exists.
#[derive(Clone, Debug, Default)]
pub struct Sample(Vec<f64>);

impl FromIterator<u64> for Sample {
    fn from_iter<I: IntoIterator<Item = u64>>(figures: I) -> Self {
        let mut figures: Vec<_> = figures.into_iter().map(|figure| figure.max(1) as f64).collect();
        figures.sort_by(f64::total_cmp);
        Self(figures)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// `None` if there are too few runs for one.
    pub interval: Option<(f64, f64)>,
}

impl Estimate {
    /// The interval's half-width in per cent: 10 if it runs from x / 1.1 to x × 1.1.
    pub fn margin(self) -> Option<f64> {
        self.interval.map(|(low, high)| 100.0 * ((high / low).sqrt() - 1.0))
    }
}

/// The median alone, of at least one figure of any size.
pub fn middle(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[(figures.len() - 1) / 2].midpoint(figures[figures.len() / 2])
}
