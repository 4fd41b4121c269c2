//! Takes the lock's place when loom runs whole engines, which its spinning would make far too slow.
//! The lock has loom tests of its own.

use std::marker::PhantomData;

use super::sync::FairMutex;
pub use super::sync::FairMutexGuard as MutexGuard;
use super::sync::Relaxed;
use crate::Error;

pub struct Waiters(std::sync::atomic::AtomicUsize);

impl Waiters {
    pub fn new(_cpus: usize) -> Self {
        Self(0.into())
    }

    pub fn join(&self) -> Result<Waiter<'_>, Error> {
        Ok(Waiter(self.0.fetch_add(1, Relaxed), PhantomData))
    }
}

pub struct Waiter<'e>(usize, PhantomData<&'e Waiters>);

impl Waiter<'_> {
    pub fn is_in_a_crowd(&self) -> bool {
        false
    }

    pub fn number(&self) -> usize {
        self.0
    }
}

#[derive(Default)]
pub struct Mutex<T>(FairMutex<T>);

impl<T> Mutex<T> {
    pub fn new(value: T) -> Self {
        Self(FairMutex::new(value))
    }

    pub fn lock(&self, _: &Waiter<'_>) -> MutexGuard<'_, T> {
        self.0.lock()
    }

    pub fn lock_to_read(&self, waiter: &Waiter<'_>, _address: usize) -> MutexGuard<'_, T> {
        self.lock(waiter)
    }

    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        self.0.try_lock()
    }
}
