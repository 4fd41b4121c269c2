//! The processor's own atomics.

#[path = "lock.rs"]
mod lock;

pub use std::hint::spin_loop;
pub use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, fence};
pub use std::thread::sleep;

use crossbeam_utils::Backoff;

pub use self::lock::{Mutex, MutexGuard};

pub type FairMutex = parking_lot::FairMutex<()>;
pub type FairMutexGuard<'m> = parking_lot::FairMutexGuard<'m, ()>;

/// Marks a store that must precede a later load. `SeqCst` on both already ensures that.
#[inline(always)]
pub fn seq_cst_point() {}

#[inline(always)]
pub fn address<T>(words: &[T]) -> usize {
    words.as_ptr().addr()
}

/// The pauses of a loop that waits for memory to change: first short ones, then yields. Between
/// two of them the loop must do nothing but look at atomics, or the virtual machine would skip it.
pub struct Spin {
    backoff: Backoff,
    pauses_left: u64,
}

impl Spin {
    pub fn at_most(pauses: u64) -> Self {
        Self { backoff: Backoff::new(), pauses_left: pauses }
    }

    pub fn endless() -> Self {
        Self::at_most(u64::MAX)
    }

    /// Allows this many more, which go on at the length of the last.
    pub fn renew(&mut self, pauses: u64) {
        self.pauses_left = pauses;
    }

    /// `false` if the pauses are used up.
    pub fn pause(&mut self) -> bool {
        let Some(left) = self.pauses_left.checked_sub(1) else { return false };
        self.pauses_left = left;
        self.backoff.snooze();
        true
    }
}
