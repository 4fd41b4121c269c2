//! Virtual time.

/// An instant or a span. A plain load takes less than a nanosecond.
pub type Picos = u64;

pub const NEVER: Picos = Picos::MAX;
pub const PER_NANO: Picos = 1000;

pub fn from_nanos(nanoseconds: f64) -> Picos {
    (nanoseconds * PER_NANO as f64).round() as Picos
}
