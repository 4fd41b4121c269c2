//! The clock that times transactions: the processor's time-stamp counter where that is reliable.

use std::time::Duration;

/// A reading, or a span, in the clock's own unit.
pub type Ticks = u64;

#[derive(Clone)]
pub struct Clock(quanta::Clock);

impl Clock {
    /// The first call calibrates, for up to 200 ms.
    pub fn new() -> Self {
        Self(quanta::Clock::new())
    }

    #[inline(always)]
    pub fn now(&self) -> Ticks {
        self.0.raw()
    }

    #[inline(always)]
    pub fn nanos_between(&self, start: Ticks, end: Ticks) -> u64 {
        self.0.delta_as_nanos(start, end)
    }

    pub fn ticks(&self, span: Duration) -> Ticks {
        const SAMPLE: Ticks = 1 << 32;
        (span.as_nanos() * u128::from(SAMPLE) / u128::from(self.nanos_between(0, SAMPLE).max(1))) as Ticks
    }
}
