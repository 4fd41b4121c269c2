//! Estimates with 95% intervals, for samples of positive figures.

mod mean;
mod rank;

pub use mean::{mean, mean_ratio};
pub use rank::{median, ratio_of_percentiles, typical_ratio};

/// The standard deviations that hold 95% of a normal distribution.
const Z_95: f64 = 1.959_964;

/// With fewer runs of each engine, a ratio has no interval.
pub const RUNS_FOR_A_RATIO: usize = 4;

/// One figure from each run, rising.
#[derive(Clone, Debug, Default)]
pub struct Sample(Vec<f64>);

/// A count or a time of zero is taken as 1, so that every ratio exists.
impl FromIterator<u64> for Sample {
    fn from_iter<I: IntoIterator<Item = u64>>(figures: I) -> Self {
        Self::of_rates(figures.into_iter().map(|figure| figure.max(1) as f64))
    }
}

impl Sample {
    pub fn of_rates(rates: impl Iterator<Item = f64>) -> Self {
        let mut rates: Vec<_> = rates.collect();
        rates.sort_by(f64::total_cmp);
        Self(rates)
    }

    /// `None` unless there are some, all above zero.
    fn positive(&self) -> Option<&[f64]> {
        (*self.0.first()? > 0.0).then_some(&self.0)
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
