//! Loom's atomics, and a lock that it can model.

use std::ops::{Deref, DerefMut};

pub use loom::sync::atomic::{AtomicBool, AtomicU8, AtomicU16, AtomicU32, AtomicU64, AtomicUsize, fence};
pub use loom::thread::{Thread, current, park, yield_now};

pub fn address<T>(words: &[T]) -> usize {
    words.as_ptr().addr()
}

pub fn sleep(_: std::time::Duration) {
    loom::thread::yield_now();
}

/// Every pause is over at the second look.
pub fn nanoseconds() -> u64 {
    static NOW: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
    NOW.fetch_add(1 << 30, super::Relaxed)
}

/// Loom models `SeqCst` for fences alone.
pub fn seq_cst_point() {
    fence(super::SeqCst);
}

/// Loom's own mutex blocks a `try_lock` that loses a race, and so reports false deadlocks.
#[derive(Default)]
pub struct FairMutex<T> {
    held: loom::sync::Mutex<bool>,
    released: loom::sync::Condvar,
    value: std::sync::Mutex<T>,
}

impl<T> FairMutex<T> {
    pub fn lock(&self) -> FairMutexGuard<'_, T> {
        let mut held = self.held.lock().unwrap();
        while std::mem::replace(&mut *held, true) {
            held = self.released.wait(held).unwrap();
        }
        FairMutexGuard { mutex: self, value: Some(self.value.try_lock().unwrap()) }
    }

    pub fn try_lock(&self) -> Option<FairMutexGuard<'_, T>> {
        let was_held = std::mem::replace(&mut *self.held.lock().unwrap(), true);
        (!was_held).then(|| FairMutexGuard { mutex: self, value: Some(self.value.try_lock().unwrap()) })
    }
}

pub struct FairMutexGuard<'a, T> {
    mutex: &'a FairMutex<T>,
    value: Option<std::sync::MutexGuard<'a, T>>,
}

impl<T> Deref for FairMutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().unwrap()
    }
}

impl<T> DerefMut for FairMutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().unwrap()
    }
}

impl<T> Drop for FairMutexGuard<'_, T> {
    fn drop(&mut self) {
        self.value = None;
        *self.mutex.held.lock().unwrap() = false;
        self.mutex.released.notify_all();
    }
}

/// Loom need not explore the same failure many times over, so a bounded one pauses once.
pub struct Spin {
    is_bounded: bool,
    has_paused: bool,
}

impl Spin {
    pub fn slowing(limit: u64) -> Self {
        Self { is_bounded: limit != u64::MAX, has_paused: false }
    }

    pub fn endless() -> Self {
        Self::slowing(u64::MAX)
    }

    pub fn at_most(limit: u64) -> Self {
        Self::slowing(limit)
    }

    pub fn bare(limit: u64) -> Self {
        Self::slowing(limit)
    }

    pub fn pause(&mut self) -> bool {
        let goes_on = !(self.is_bounded && std::mem::replace(&mut self.has_paused, true));
        if goes_on {
            loom::thread::yield_now();
        }
        goes_on
    }
}
