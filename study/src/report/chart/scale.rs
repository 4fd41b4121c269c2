//! The axis along which values lie.

use super::drawing::{Axis, Tick};
use crate::report::view::Metric;
use crate::settings::{Name, intern};
use crate::text::number;

/// Values that span more than this factor get a logarithmic axis.
const LINEAR_SPAN: f64 = 15.0;
/// An interval widens the axis by at most this factor, and beyond that ends in an arrow.
pub const INTERVAL_REACH: f64 = 2.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Nanoseconds,
    CommitsPerSecond,
    /// Of these things.
    Count(&'static str),
}

/// What an axis measures.
#[derive(Clone, Copy)]
pub struct Quantity(pub Name, pub Unit);

impl From<Metric> for Quantity {
    fn from(metric: Metric) -> Self {
        match metric {
            Metric::Attempts => Self("most attempts", Unit::Count("per transaction")),
            Metric::Aborts => Self("aborts", Unit::Count("per commit")),
            Metric::Speedup => Self("speed-up", Unit::Count("times sequential")),
            Metric::Fairness => Self("fairness", Unit::Count("Jain's index")),
            Metric::Throughput => Self("throughput", Unit::CommitsPerSecond),
            _ => Self(intern(&metric.to_string()), Unit::Nanoseconds),
        }
    }
}

impl Unit {
    /// Its name, and those of its multiples by 1,000 each.
    pub fn names(self) -> Vec<&'static str> {
        match self {
            Self::Nanoseconds => vec!["ns", "µs", "ms", "s"],
            Self::CommitsPerSecond => vec!["commits/s", "thousand commits/s", "million commits/s"],
            Self::Count(things) => vec![things],
        }
    }

    /// The multiple in which this value lies from 1 to 1,000, and its name.
    pub fn multiple(self, typical: f64) -> (f64, &'static str) {
        let names = self.names();
        let power = (((typical.log10() + 1e-9) / 3.0) as usize).min(names.len() - 1);
        (1000_f64.powi(power as i32), names[power])
    }
}

/// Charts that belong together share one. A linear one starts at zero, so that no difference looks larger than it is.
pub struct Scale {
    pub is_logarithmic: bool,
    /// Rising; the first and last are the ends of the axis.
    ticks: Vec<f64>,
    pub quantity: Quantity,
}

impl Scale {
    /// `None` if no value is above zero.
    pub fn fit(values: impl Iterator<Item = f64>, quantity: Quantity) -> Option<Self> {
        let positive = values.filter(|value| value.is_normal() && *value > 0.0);
        let (low, high) = positive.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let ticks = if high > low * LINEAR_SPAN { logarithmic(low, high) } else { up_to(high) };
        Some(Self { is_logarithmic: ticks[0] > 0.0, ticks, quantity })
    }

    /// For bars, whose parts must add up. `None` if no value is above zero.
    pub fn linear(values: impl Iterator<Item = f64>, quantity: Quantity) -> Option<Self> {
        let high = values.filter(|value| value.is_normal() && *value > 0.0).reduce(f64::max)?;
        Some(Self { is_logarithmic: false, ticks: up_to(high), quantity })
    }

    fn ends(&self) -> [f64; 2] {
        [self.ticks[0], self.ticks[self.ticks.len() - 1]]
    }

    /// The multiple of the unit in which the labels are shortest, and its name.
    fn multiple(&self) -> (f64, &'static str) {
        let [low, high] = self.ends();
        self.quantity.1.multiple(if self.is_logarithmic { 3.0 * (low * high).sqrt() } else { high })
    }

    /// Where a value lies on the axis, held within its ends.
    pub fn place(&self, value: f64) -> f64 {
        let [low, high] = self.ends();
        value.clamp(low, high) / self.multiple().0
    }

    pub fn holds(&self, value: f64) -> bool {
        let [low, high] = self.ends();
        (low..=high).contains(&value)
    }

    /// With at most this many labels.
    pub fn axis(&self, labels: usize) -> Axis {
        let (Quantity(name, _), (_, unit)) = (self.quantity, self.multiple());
        let tick = |&value: &f64| Tick::new(self.place(value), vec![label(self.place(value))]);
        Axis {
            title: format!("{name} ({unit}{})", if self.is_logarithmic { ", log scale" } else { "" }),
            range: self.ends().map(|end| self.place(end)),
            is_logarithmic: self.is_logarithmic,
            has_grid: true,
            ticks: self.ticks.iter().step_by(self.ticks.len().div_ceil(labels)).map(tick).collect(),
        }
    }
}

/// "10k µs" would mix two prefixes.
fn label(tick: f64) -> String {
    if (1e3..1e6).contains(&tick) { format!("{tick:.0}") } else { number(tick) }
}

fn up_to(high: f64) -> Vec<f64> {
    let magnitude = 10_f64.powf((high / 5.0).log10().floor());
    let mut steps = [1.0, 2.0, 5.0].map(|digit| digit * magnitude).into_iter();
    let step = steps.find(|step| high <= 6.0 * step).unwrap_or(10.0 * magnitude);
    (0..=(high / step - 1e-9).ceil() as u32).map(|count| f64::from(count) * step).collect()
}

fn logarithmic(low: f64, high: f64) -> Vec<f64> {
    let decades = (high / low).log10();
    let digits: &[f64] = if decades < 2.4 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let stride = (decades / 8.0).ceil().clamp(1.0, 100.0) as i32;
    let powers =
        (low.log10().floor() as i32).div_euclid(stride)..=(high.log10().ceil() as i32).div_euclid(stride) + 1;
    let all: Vec<_> = powers
        .flat_map(|power| digits.iter().map(move |digit| digit * 10_f64.powi(power * stride)))
        .collect();
    let first = all.iter().rposition(|&tick| tick <= low).unwrap_or(0);
    let last = all.iter().position(|&tick| tick >= high).unwrap_or(all.len() - 1);
    all[first..=last].to_vec()
}
