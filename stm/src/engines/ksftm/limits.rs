//! A transaction's place in the serial order and its limits in real time, as others see them.

use super::stamp::{END_OF_TIME, Stamp};
use super::sync::{Acquire, AtomicU64, Relaxed, Release};
use crate::Cause;

/// The span of real time in which a transaction can still take effect.
#[derive(Clone, Copy)]
pub struct Limits {
    /// `tltl`. It only rises.
    pub lower: u64,
    /// `tutl`. It only falls.
    pub upper: u64,
}

impl Limits {
    pub const NONE: Self = Self { lower: 0, upper: END_OF_TIME };

    /// Takes effect after `time`.
    #[inline(always)]
    pub fn after(self, time: u64) -> Self {
        Self { lower: self.lower.max(time + 1), ..self }
    }

    /// Takes effect before `time`.
    #[inline(always)]
    pub fn before(self, time: u64) -> Self {
        Self { upper: self.upper.min(time.saturating_sub(1)), ..self }
    }

    /// Whether it cannot take effect before `time`.
    #[inline(always)]
    pub fn is_too_late_for(self, time: u64) -> bool {
        self.lower >= time
    }

    /// The span within both, which may be empty.
    #[inline(always)]
    pub fn within(self, other: Self) -> Self {
        Self { lower: self.lower.max(other.lower), upper: self.upper.min(other.upper) }
    }

    /// The same, or an abort if it is empty.
    #[inline(always)]
    pub fn intersect(self, other: Self) -> Result<Self, Cause> {
        let both = self.within(other);
        if both.lower > both.upper { Err(Cause::LimitsCrossed) } else { Ok(both) }
    }
}

/// This family's part of a descriptor. The stamp is fixed for an attempt; the limits change only
/// under the descriptor's lock.
#[derive(Default)]
pub struct Times {
    working: AtomicU64,
    current: AtomicU64,
    lower_limit: AtomicU64,
    upper_limit: AtomicU64,
    /// At most the working timestamp of the live attempt, or 0 if there is none.
    live_since: AtomicU64,
}

impl Times {
    #[inline(always)]
    pub fn begin(&self, stamp: Stamp) {
        self.working.store(stamp.working(), Release);
        self.current.store(stamp.current(), Release);
        self.set_limits(Limits { lower: stamp.current(), ..Limits::NONE });
    }

    #[inline(always)]
    pub fn set_live_since(&self, time: Option<u64>) {
        self.live_since.store(time.unwrap_or(0), Release);
    }

    pub fn live_since(&self) -> Option<u64> {
        Some(self.live_since.load(Acquire)).filter(|&time| time != 0)
    }

    #[inline(always)]
    pub fn stamp(&self) -> Stamp {
        Stamp::new(self.working.load(Acquire), self.current.load(Acquire))
    }

    #[inline(always)]
    pub fn limits(&self) -> Limits {
        Limits { lower: self.lower_limit.load(Relaxed), upper: self.upper_limit.load(Relaxed) }
    }

    #[inline(always)]
    pub fn set_limits(&self, limits: Limits) {
        self.lower_limit.store(limits.lower, Relaxed);
        self.upper_limit.store(limits.upper, Relaxed);
    }
}
