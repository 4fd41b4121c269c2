//! The lock on objects and descriptors: fair, parking, and released by a plain store.
//!
//! A commit takes a lock for every object, holds each for well under a microsecond, and releases
//! them with its writes still in flight. A general mutex must release with a read-modify-write to
//! learn of sleepers, which waits for those writes. Here nobody sleeps on the lock itself: waiters
//! sleep in a fair queue, and only the one at its head watches the lock.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use super::{AtomicBool, FairMutex, Spin, sleep};
use crate::wait::Wait;

/// How often a thread looks, first spinning and then yielding, before it queues or naps. It
/// outlasts a commit on another CPU, since a sleep costs as much as a hundred of those.
const PATIENCE: u64 = 64;
const NAP: Duration = Duration::from_micros(50);

#[derive(Default)]
struct QueueLock {
    /// The lock belongs to the thread whose acquiring swap set this, until it clears it with release.
    held: AtomicBool,
    /// Set by the head of the queue. Everyone else then queues, and so passes it at most once.
    claimed: AtomicBool,
    queue: FairMutex,
}

impl QueueLock {
    #[inline(always)]
    fn take_unclaimed(&self) -> bool {
        if self.held.swap(true, Acquire) {
            return false;
        }
        // Looking first would fetch the line twice, once to read and once to write.
        let is_claimed = self.claimed.load(Relaxed);
        if is_claimed {
            self.held.store(false, Release);
        }
        !is_claimed
    }

    #[cold]
    fn wait(&self) {
        let (_wait, mut spin) = (Wait::begin(), Spin::at_most(PATIENCE));
        while !self.claimed.load(Relaxed) && spin.pause() {
            if !self.held.load(Relaxed) && self.take_unclaimed() {
                return;
            }
        }
        let _head = self.queue.lock();
        self.claimed.store(true, Relaxed);
        spin.renew(PATIENCE);
        while self.held.load(Relaxed) || self.held.swap(true, Acquire) {
            if !spin.pause() {
                sleep(NAP);
            }
        }
        self.claimed.store(false, Relaxed);
    }
}

/// `lock_api` would supply this, but it needs a lock that can be made in a constant, which neither
/// loom's atomics nor the virtual ones can.
#[derive(Default)]
pub struct Mutex<T> {
    lock: QueueLock,
    value: UnsafeCell<T>,
}

// SAFETY: the value is reached only through a guard, of which there is one at a time.
#[expect(unsafe_code)]
unsafe impl<T: Send> Sync for Mutex<T> {}

impl<T> Mutex<T> {
    pub fn new(value: T) -> Self {
        Self { lock: QueueLock::default(), value: UnsafeCell::new(value) }
    }

    #[inline(always)]
    pub fn lock(&self) -> MutexGuard<'_, T> {
        if !self.lock.take_unclaimed() {
            self.lock.wait();
        }
        MutexGuard(self, PhantomData)
    }

    #[inline(always)]
    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        self.lock.take_unclaimed().then(|| MutexGuard(self, PhantomData))
    }

    #[cfg(test)]
    pub fn is_claimed(&self) -> bool {
        self.lock.claimed.load(Relaxed)
    }
}

/// Made only by the thread that has just taken the lock. It may be shared as a `&mut T` may.
pub struct MutexGuard<'m, T>(&'m Mutex<T>, PhantomData<&'m mut T>);

#[expect(unsafe_code)]
impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: this is the only guard, and the reference cannot outlive it.
        unsafe { &*self.0.value.get() }
    }
}

#[expect(unsafe_code)]
impl<T> DerefMut for MutexGuard<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as above, and the guard is borrowed mutably.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T> Drop for MutexGuard<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.lock.held.store(false, Release);
    }
}
