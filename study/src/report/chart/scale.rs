//! The axis along which values lie.

use harness::format_time;

use super::canvas::{BOTTOM, TOP};
use crate::text::{number, without_trailing_zeros};

/// Values that span more than this factor get a logarithmic axis.
const LINEAR_SPAN: f64 = 15.0;
/// An interval widens the axis by at most this factor, and runs off the plot beyond that.
pub const INTERVAL_REACH: f64 = 2.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Nanoseconds,
    Count,
    Ratio,
    Percent,
}

impl Unit {
    pub fn label(self, value: f64) -> String {
        match self {
            Self::Nanoseconds if value > 0.0 => {
                let time = format_time(value, false);
                time.split_once(' ')
                    .map(|(digits, unit)| format!("{} {unit}", without_trailing_zeros(digits)))
                    .unwrap_or_default()
            }
            Self::Ratio => number(value) + "×",
            Self::Percent => number(value) + "%",
            _ => number(value),
        }
    }
}

/// A linear one starts at zero, so that no difference looks larger than it is.
pub struct Scale {
    pub is_logarithmic: bool,
    /// Rising; the first and last are the ends of the axis.
    pub ticks: Vec<f64>,
}

impl Scale {
    /// `None` if no value is above zero.
    pub fn fit(values: impl Iterator<Item = f64>, unit: Unit) -> Option<Self> {
        let positive = values.filter(|value| value.is_normal() && *value > 0.0);
        let (low, high) = positive.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        Some(match unit {
            Unit::Ratio => Self::logarithmic(low.min(0.9), high.max(1.1)),
            _ if high > low * LINEAR_SPAN => Self::logarithmic(low, high),
            _ => Self::up_to(high),
        })
    }

    /// For bars, whose parts must add up. `None` if no value is above zero.
    pub fn linear(values: impl Iterator<Item = f64>) -> Option<Self> {
        values.filter(|value| value.is_normal() && *value > 0.0).reduce(f64::max).map(Self::up_to)
    }

    fn up_to(high: f64) -> Self {
        let magnitude = 10_f64.powf((high / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|digit| digit * magnitude)
            .into_iter()
            .find(|step| high <= 6.0 * step)
            .unwrap_or(10.0 * magnitude);
        Self {
            is_logarithmic: false,
            ticks: (0..=(high / step - 1e-9).ceil() as u32).map(|count| f64::from(count) * step).collect(),
        }
    }

    fn logarithmic(low: f64, high: f64) -> Self {
        let decades = (high / low).log10();
        let digits: &[f64] = if decades < 2.4 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let stride = (decades / 8.0).ceil().clamp(1.0, 100.0) as i32;
        let powers = (low.log10().floor() as i32).div_euclid(stride)
            ..=(high.log10().ceil() as i32).div_euclid(stride) + 1;
        let all: Vec<_> = powers
            .flat_map(|power| digits.iter().map(move |digit| digit * 10_f64.powi(power * stride)))
            .collect();
        let first = all.iter().rposition(|&tick| tick <= low).unwrap_or(0);
        let last = all.iter().position(|&tick| tick >= high).unwrap_or(all.len() - 1);
        Self { is_logarithmic: true, ticks: all[first..=last].to_vec() }
    }

    /// The height of a value on the canvas, held within the plot.
    pub fn y(&self, value: f64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * self.share(value)
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let place = |value: f64| if self.is_logarithmic { value.ln() } else { value };
        let (low, high) = (place(self.ticks[0]), place(self.ticks[self.ticks.len() - 1]));
        ((place(value) - low) / (high - low)).clamp(0.0, 1.0)
    }
}
