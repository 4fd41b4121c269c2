//! Timestamps.
//!
//! Times have 48 bits, which is what lets a lock, the newest version and its value share one
//! cache line. At 100 million ticks a second they last a month.

/// The highest time. As an upper limit it stands for the paper's ∞.
pub const END_OF_TIME: u64 = (1 << 48) - 1;

/// A place in the serial order: the working timestamp (`wts`), then the current one (`cts`). The
/// lowest 32 bits are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp(pub u128);

impl Stamp {
    /// The stamp of every object's first version.
    pub const ZERO: Self = Self(0);

    #[inline(always)]
    pub fn new(working: u64, current: u64) -> Self {
        Self(u128::from(working) << 80 | u128::from(current) << 32)
    }

    #[inline(always)]
    pub fn working(self) -> u64 {
        (self.0 >> 80) as u64
    }

    #[inline(always)]
    pub fn current(self) -> u64 {
        (self.0 >> 32) as u64 & END_OF_TIME
    }
}
