//! One figure on a chart, with its interval and its floor.

use super::data;
use super::scale::{INTERVAL_REACH, Unit};
use crate::report::view::Cell;

pub const MARK_COLUMNS: [&str; 6] = ["value", "low", "high", "one_thread", "unit", "cut_short"];

#[derive(Default)]
pub struct Mark {
    pub value: f64,
    pub interval: Option<(f64, f64)>,
    /// The value on one thread.
    pub floor: Option<f64>,
    pub is_bound: bool,
}

impl Mark {
    pub fn of(cell: &Cell<'_>) -> Option<Self> {
        let (estimate, floor) = (cell.estimate?, cell.floor().and_then(|floor| floor.figure()));
        Some(Self { value: estimate.value, interval: estimate.interval, floor, is_bound: cell.is_bound() })
    }

    /// The values that the axis must hold.
    pub fn extent(&self) -> [f64; 3] {
        let (low, high) = self.interval.unwrap_or((self.value, self.value));
        [
            low.max(self.value / INTERVAL_REACH),
            high.min(self.value * INTERVAL_REACH),
            self.floor.unwrap_or(self.value),
        ]
    }

    /// For the columns of `MARK_COLUMNS`.
    pub fn cells(&self, unit: Unit) -> impl Iterator<Item = String> + use<> {
        let (low, high) = self.interval.unzip();
        let figures = [Some(self.value), low, high, self.floor].map(data);
        figures.into_iter().chain([unit.names()[0].to_owned(), self.is_bound.to_string()])
    }
}
