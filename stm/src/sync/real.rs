//! The processor's own atomics.

use std::sync::LazyLock;
pub use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU16, AtomicU32, AtomicU64, AtomicUsize, fence};
pub use std::thread::{Thread, current, park, sleep, yield_now};
use std::time::Instant;

pub use parking_lot::{FairMutex, FairMutexGuard};

/// A `SeqCst` load that later ones must follow. Loom would not know otherwise.
#[inline(always)]
pub fn leading_load(atomic: &AtomicU64) -> u64 {
    atomic.load(super::SeqCst)
}

#[inline(always)]
pub fn address<T>(words: &[T]) -> usize {
    words.as_ptr().addr()
}

/// Since some fixed time. Only a policy that pauses for a given time reads it.
pub fn nanoseconds() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_nanos() as u64
}
