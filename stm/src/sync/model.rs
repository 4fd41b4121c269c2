//! Loom's atomics, and a lock that it can model.

use std::ops::{Deref, DerefMut};

pub use loom::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, fence};

pub use super::real::{address, spin_loop};

pub type FairMutex = Mutex<()>;
pub type FairMutexGuard<'m> = MutexGuard<'m, ()>;

/// Loom models `SeqCst` for fences alone.
pub fn seq_cst_point() {
    fence(super::SeqCst);
}

/// Loom's own mutex blocks a `try_lock` that loses a race, and so reports false deadlocks.
#[derive(Default)]
pub struct Mutex<T> {
    held: loom::sync::Mutex<bool>,
    released: loom::sync::Condvar,
    value: std::sync::Mutex<T>,
}

impl<T> Mutex<T> {
    pub fn new(value: T) -> Self {
        Self { held: Default::default(), released: Default::default(), value: value.into() }
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        let mut held = self.held.lock().unwrap();
        while std::mem::replace(&mut *held, true) {
            held = self.released.wait(held).unwrap();
        }
        MutexGuard { mutex: self, value: Some(self.value.try_lock().unwrap()) }
    }

    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        let was_held = std::mem::replace(&mut *self.held.lock().unwrap(), true);
        (!was_held).then(|| MutexGuard { mutex: self, value: Some(self.value.try_lock().unwrap()) })
    }
}

pub struct MutexGuard<'a, T> {
    mutex: &'a Mutex<T>,
    value: Option<std::sync::MutexGuard<'a, T>>,
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().unwrap()
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().unwrap()
    }
}

impl<T> Drop for MutexGuard<'_, T> {
    fn drop(&mut self) {
        self.value = None;
        *self.mutex.held.lock().unwrap() = false;
        self.mutex.released.notify_all();
    }
}

pub struct Spin;

impl Spin {
    pub fn endless() -> Self {
        Self
    }

    pub fn pause(&mut self) -> bool {
        loom::thread::yield_now();
        true
    }
}
