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
            Self::Processor(clock) => {
                finish_earlier_instructions();
                clock.raw()
            }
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
        let ticks = span.as_nanos() * u128::from(SAMPLE) / u128::from(self.nanos_between(0, SAMPLE).max(1));
        ticks.try_into().unwrap_or(Ticks::MAX)
    }

    /// The nanoseconds by which it advances at a time, which may be many ticks. It is measured once.
    pub fn step() -> u64 {
        static STEP: LazyLock<u64> = LazyLock::new(|| {
            let clock = Clock::new();
            clock.nanos_between(0, step_of(|| clock.now())).max(1)
        });
        *STEP
    }
}

/// A processor may read its counter early, before the work that is to be timed has ended. Linux prevents that with
/// the same instructions.
#[inline(always)]
#[cfg_attr(any(target_arch = "x86_64", target_arch = "aarch64"), expect(unsafe_code))]
fn finish_earlier_instructions() {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE2, and the instruction only orders others.
    unsafe {
        std::arch::x86_64::_mm_lfence();
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: the instruction only orders others, and changes no register or memory.
    unsafe {
        std::arch::asm!("isb", options(nostack, preserves_flags));
    }
}

/// Times work of every length up to some hundred nanoseconds. A fine clock gives every value in that range, and a
/// coarse one leaves gaps of its step. The least span would only tell what a reading costs.
fn step_of(mut read: impl FnMut() -> Ticks) -> Ticks {
    let mut time = |work: u32| {
        let start = read();
        (0..work).for_each(|turn| _ = std::hint::black_box(turn));
        read().saturating_sub(start)
    };
    let mut spans: Vec<_> = (0..1000).map(|turn| time(turn % 500)).collect();
    spans.sort_unstable();
    // The longest were interrupted.
    let spans = &spans[..spans.len() * 3 / 4];
    let mut gaps: Vec<_> = spans.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable();
    let (range, mut covered) = (spans[spans.len() - 1] - spans[0], 0);
    if range == 0 {
        let start = read();
        return std::iter::repeat_with(read).find(|&now| now > start).map_or(0, |now| now - start);
    }
    // Where a step is no whole number of ticks, many gaps are one tick, but they cover little of the range.
    let covers_half = |gap: &Ticks| {
        covered += gap;
        2 * covered >= range
    };
    gaps.into_iter().find(covers_half).unwrap_or(range)
}

fn monotonic() -> Ticks {
    static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
    ORIGIN.elapsed().as_nanos() as Ticks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_step_is_found_whatever_a_reading_costs() {
        for (step, expected) in [(1.0, 1..=1), (22.5, 22..=23), (40.0, 40..=40), (1e6, 1_000_000..=1_000_000)]
        {
            let (mut readings, mut time) = (0_u32, 0.0);
            let found = step_of(|| {
                readings += 1;
                time += 60.0 + f64::from(readings / 2 % 500) + if readings % 97 == 0 { 9000.0 } else { 0.0 };
                (f64::floor(time / step) * step) as Ticks
            });
            assert!(expected.contains(&found), "{step}: {found}");
        }
    }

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
