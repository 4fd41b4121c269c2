//! The processor's own atomics.

pub use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU32, AtomicU64, AtomicUsize, fence};
pub use std::thread::sleep;

pub use parking_lot::{FairMutex, FairMutexGuard};

/// Marks a store that must precede a later load. `SeqCst` on both already ensures that.
#[inline(always)]
pub fn seq_cst_point() {}

#[inline(always)]
pub fn address<T>(words: &[T]) -> usize {
    words.as_ptr().addr()
}

/// The pauses of a loop that waits for memory to change. Between two of them the loop must do
/// nothing but look at atomics, or the virtual machine would skip it.
///
/// They do not grow, since a waiter that looks seldom misses a lock that is free only briefly.
pub struct Spin {
    pauses: u64,
    limit: u64,
    is_bare: bool,
}

impl Spin {
    /// These pauses are the processor's hint, a few microseconds in all. Later ones are yields.
    pub const SHORT_PAUSES: u64 = 128;

    pub fn at_most(limit: u64) -> Self {
        Self { pauses: 0, limit, is_bare: false }
    }

    pub fn endless() -> Self {
        Self::at_most(u64::MAX)
    }

    /// Its pauses take no time.
    pub fn bare(limit: u64) -> Self {
        Self { is_bare: true, ..Self::at_most(limit) }
    }

    /// `false` if the pauses are used up.
    #[inline]
    pub fn pause(&mut self) -> bool {
        match self.pauses {
            pauses if pauses == self.limit => return false,
            _ if self.is_bare => {}
            ..Self::SHORT_PAUSES => std::hint::spin_loop(),
            _ => std::thread::yield_now(),
        }
        self.pauses += 1;
        true
    }
}
