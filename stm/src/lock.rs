//! The lock on objects and descriptors: fair, parking, and released by a plain store.
//!
//! A commit takes a lock for every object, holds each for well under a microsecond, and releases
//! them with its writes still in flight. A general mutex must release with a read-modify-write to
//! learn of sleepers, which waits for those writes. Here nobody sleeps on the lock itself: waiters
//! sleep in a fair queue, and only the one at its head watches the lock.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use crossbeam_utils::Backoff;
use parking_lot::FairMutex;
use parking_lot::lock_api::{self, RawMutex};

use crate::wait::Wait;

pub type Mutex<T> = lock_api::Mutex<QueueLock, T>;
pub type MutexGuard<'a, T> = lock_api::MutexGuard<'a, QueueLock, T>;

/// How often a thread looks, first spinning and then yielding, before it queues or naps. It
/// outlasts a commit on another CPU, since a sleep costs as much as a hundred of those.
const PATIENCE: u32 = 64;
const NAP: Duration = Duration::from_micros(50);

pub struct QueueLock {
    held: AtomicBool,
    /// Set by the head of the queue. Everyone else then queues, and so passes it at most once.
    claimed: AtomicBool,
    queue: FairMutex<()>,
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
        let (_wait, backoff) = (Wait::begin(), Backoff::new());
        for _ in (0..PATIENCE).take_while(|_| !self.claimed.load(Relaxed)) {
            backoff.snooze();
            if !self.held.load(Relaxed) && self.take_unclaimed() {
                return;
            }
        }
        let _head = self.queue.lock();
        self.claimed.store(true, Relaxed);
        let mut looks = 0..PATIENCE;
        while self.held.load(Relaxed) || self.held.swap(true, Acquire) {
            if looks.next().is_some() { backoff.snooze() } else { std::thread::sleep(NAP) }
        }
        self.claimed.store(false, Relaxed);
    }
}

// SAFETY: the lock is granted only to the thread whose acquiring swap turned `held` from false to
// true, and only that thread stores false again, with release ordering.
#[expect(unsafe_code)]
unsafe impl RawMutex for QueueLock {
    const INIT: Self =
        Self { held: AtomicBool::new(false), claimed: AtomicBool::new(false), queue: FairMutex::new(()) };

    type Guard = ();

    #[inline(always)]
    fn lock(&self) {
        if !self.take_unclaimed() {
            self.wait();
        }
    }

    #[inline(always)]
    fn try_lock(&self) -> Option<()> {
        self.take_unclaimed().then_some(())
    }

    #[inline(always)]
    unsafe fn unlock(&self, (): ()) {
        self.held.store(false, Release);
    }

    fn is_locked(&self) -> bool {
        self.held.load(Relaxed)
    }
}

/// Loom stands in for this lock in the engines' tests, so it is tested here on real threads.
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_excludes_through_spinning_queueing_and_napping() {
        let total = Mutex::new(0);
        let add = || {
            for turn in 0..2000 {
                let mut guard: MutexGuard<'_, u64> = total.lock();
                let old = std::hint::black_box(*guard);
                if turn % 500 == 0 {
                    std::thread::sleep(Duration::from_millis(2));
                }
                *guard = old + 1;
            }
        };
        std::thread::scope(|scope| (0..16).for_each(|_| _ = scope.spawn(add)));
        assert_eq!(total.into_inner(), 32_000);
    }

    #[test]
    fn a_wait_is_timed_and_a_free_lock_is_not() {
        let lock = QueueLock::INIT;
        let readings = std::cell::Cell::new(0);
        crate::time_waits(move || readings.replace(readings.get() + 7));
        lock.lock();
        assert_eq!(crate::take_wait_time(), 0);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while !lock.claimed.load(Relaxed) {
                    std::thread::yield_now();
                }
                lock.held.store(false, Release);
            });
            lock.lock();
        });
        assert_eq!([crate::take_wait_time(), crate::take_wait_time()], [7, 0]);
    }

    #[test]
    fn a_newcomer_cannot_pass_the_head_of_the_queue() {
        let lock = QueueLock::INIT;
        lock.lock();
        std::thread::scope(|scope| {
            scope.spawn(|| lock.lock());
            while !lock.claimed.load(Relaxed) {
                std::thread::yield_now();
            }
            lock.held.store(false, Release);
            assert_eq!(lock.try_lock(), None);
        });
        assert!(lock.is_locked());
    }
}
