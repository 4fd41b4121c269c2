//! The clock that times transactions. Starts and deadlines are compared across CPUs, so it is the
//! processor's time-stamp register only where the kernel itself keeps time by that.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use crate::machine::{Sysroot, kernel_trusts_cpu_counter};

/// A reading, or a span, in the clock's own unit.
pub type Ticks = u64;

#[derive(Clone)]
pub enum Clock {
    Processor(quanta::Clock),
    /// Any other clock, in nanoseconds.
    Called(fn() -> Ticks),
}

impl Clock {
    /// The first call may calibrate, for up to 200 ms.
    pub fn new() -> Self {
        static CLOCK: LazyLock<Clock> = LazyLock::new(|| match kernel_trusts_cpu_counter(&Sysroot::live()) {
            true => Clock::Processor(quanta::Clock::new()),
            false => Clock::Called(monotonic),
        });
        CLOCK.clone()
    }

    #[inline(always)]
    pub fn now(&self) -> Ticks {
        match self {
            Self::Processor(clock) => clock.raw(),
            Self::Called(read) => read(),
        }
    }

    #[inline(always)]
    pub fn nanos_between(&self, start: Ticks, end: Ticks) -> u64 {
        match self {
            Self::Processor(clock) => clock.delta_as_nanos(start, end),
            Self::Called(_) => end.saturating_sub(start),
        }
    }

    pub fn ticks(&self, span: Duration) -> Ticks {
        const SAMPLE: Ticks = 1 << 32;
        (span.as_nanos() * u128::from(SAMPLE) / u128::from(self.nanos_between(0, SAMPLE).max(1))) as Ticks
    }
}

fn monotonic() -> Ticks {
    static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
    ORIGIN.elapsed().as_nanos() as Ticks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_clock_measures_a_sleep() {
        for clock in [Clock::new(), Clock::Called(monotonic)] {
            let (outer, start) = (Instant::now(), clock.now());
            std::thread::sleep(Duration::from_millis(20));
            let (end, most) = (clock.now(), outer.elapsed().as_nanos() as u64);
            assert!((19_800_000..most + most / 100).contains(&clock.nanos_between(start, end)));
            assert!(end - start > clock.ticks(Duration::from_millis(19)));
        }
    }
}
