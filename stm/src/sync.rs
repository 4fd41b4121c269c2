//! Every atomic, lock and wait of the engines, so that loom can stand in for them in unit tests.

#[cfg(test)]
pub use model::*;
#[cfg(not(test))]
pub use real::*;

pub use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

#[cfg(not(test))]
mod real {
    pub use crossbeam_utils::Backoff;
    pub use parking_lot::{FairMutex, FairMutexGuard};

    pub use crate::lock::{Mutex, MutexGuard};
    pub use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64, AtomicUsize, fence};

    /// Marks a store that must precede a later load. `SeqCst` on both already ensures that.
    #[inline(always)]
    pub fn seq_cst_point() {}
}

#[cfg(test)]
mod model {
    pub use self::Mutex as FairMutex;
    pub use loom::sync::atomic::{AtomicU8, AtomicU32, AtomicU64, AtomicUsize, fence};
    pub use loom::sync::{MutexGuard, MutexGuard as FairMutexGuard};

    /// Loom models `SeqCst` for fences alone.
    pub fn seq_cst_point() {
        fence(super::SeqCst);
    }

    #[derive(Default)]
    pub struct Mutex<T>(loom::sync::Mutex<T>);

    impl<T> Mutex<T> {
        pub fn new(value: T) -> Self {
            Self(loom::sync::Mutex::new(value))
        }

        pub fn lock(&self) -> MutexGuard<'_, T> {
            self.0.lock().unwrap()
        }

        pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
            self.0.try_lock().ok()
        }
    }

    pub struct Backoff;

    impl Backoff {
        pub fn new() -> Self {
            Self
        }

        pub fn snooze(&self) {
            loom::thread::yield_now();
        }
    }
}
