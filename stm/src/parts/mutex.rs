//! The lock on objects and descriptors: four bytes, fair, and released by a plain store.
//!
//! A commit takes a lock for every object, holds each for well under a microsecond, and releases
//! them with its writes still in flight. A general mutex must release with a read-modify-write to
//! learn of waiters, which waits for those writes. Here the holder tells nobody. Waiters form a
//! [queue](super::wait_queue), and only the one at its head watches the lock. Nobody passes them, and
//! none of them sleeps.
//!
//! With more threads than CPUs, such a queue would stall behind each member that is preempted. A
//! waiter then first tries to slip in for a while, and sleeps until the queue is empty.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::time::Duration;

use super::sync::{AtomicBool, FairMutex, Relaxed, Release, SeqCst, Spin, sleep};
use super::wait_queue::Queue;
pub use super::wait_queue::{Waiter, Waiters};
use crate::observe::Wait;

/// When oversubscribed, how often a thread looks before it sleeps. That outlasts a commit on another CPU,
/// since a sleep costs as much as a hundred of those.
const SPINS_BEFORE_SLEEP: u64 = 64;
/// How often a reader looks before it joins the queue.
const READER_SPINS: u64 = 512;
const SLEEP: Duration = Duration::from_micros(50);

#[derive(Default)]
struct QueueLock {
    /// The lock belongs to the thread whose acquiring exchange set this, until it clears it with release.
    held: AtomicBool,
    /// When oversubscribed, only the holder of this stands in the queue.
    sleepers: FairMutex<()>,
    /// While anybody is in it, only its head keeps the lock.
    queue: Queue,
}

impl QueueLock {
    #[inline(always)]
    fn take(&self) -> bool {
        self.held.compare_exchange(false, true, SeqCst, Relaxed).is_ok()
    }

    #[inline(always)]
    fn take_if_nobody_waits(&self) -> bool {
        if !self.take() {
            return false;
        }
        // Looking first would fetch the line twice, once to read and once to write.
        let nobody_waits = self.queue.is_empty();
        if !nobody_waits {
            self.held.store(false, Release);
        }
        nobody_waits
    }

    #[cold]
    fn wait(&self, waiter: &Waiter<'_>) {
        let _wait = Wait::begin();
        if waiter.is_oversubscribed() {
            self.wait_oversubscribed(waiter)
        } else {
            self.take_in_turn(waiter, Spin::endless())
        }
    }

    /// Whether it has seen the lock free within its spins.
    #[cold]
    fn watch(&self) -> bool {
        let (_wait, mut spin) = (Wait::begin(), Spin::at_most(READER_SPINS));
        std::iter::from_fn(|| spin.pause().then(|| self.held.load(SeqCst))).any(|is_held| !is_held)
    }

    fn wait_oversubscribed(&self, waiter: &Waiter<'_>) {
        let mut spin = Spin::slowing(SPINS_BEFORE_SLEEP);
        while self.queue.is_empty() && spin.pause() {
            if !self.held.load(Relaxed) && self.take_if_nobody_waits() {
                return;
            }
        }
        let _awake = self.sleepers.lock();
        self.take_in_turn(waiter, Spin::slowing(SPINS_BEFORE_SLEEP));
    }

    /// At the head of the queue it sleeps briefly once `spin` is used up.
    fn take_in_turn(&self, waiter: &Waiter<'_>, mut spin: Spin) {
        self.queue.pass(waiter, || {
            while self.held.load(Relaxed) || !self.take() {
                if !spin.pause() {
                    sleep(SLEEP);
                }
            }
        });
    }
}

/// `lock_api` would supply this, but it needs a lock that can be made in a constant, which neither
/// loom's atomics nor the simulated ones can.
#[derive(Default)]
pub struct Mutex<T> {
    lock: QueueLock,
    value: UnsafeCell<T>,
}

// SAFETY: the value is reached only through a guard, of which there is one at a time.
#[expect(unsafe_code)]
unsafe impl<T: Send> Sync for Mutex<T> {}

impl<T> Mutex<T> {
    /// All who wait for one mutex must be of the same [`Waiters`].
    #[inline(always)]
    pub fn lock(&self, waiter: &Waiter<'_>) -> MutexGuard<'_, T> {
        if !self.lock.take_if_nobody_waits() {
            self.lock.wait(waiter);
        }
        MutexGuard(self, PhantomData)
    }

    #[inline(always)]
    pub fn is_free(&self) -> bool {
        !self.lock.held.load(SeqCst)
    }

    /// Returns once the present holder, if any, has released the lock. It takes the lock only if a run
    /// of holders leaves no gap, or when oversubscribed, where watching would keep the CPU from the holder.
    #[inline(always)]
    pub fn wait_for_holder(&self, waiter: &Waiter<'_>) {
        if !self.is_free() && (waiter.is_oversubscribed() || !self.lock.watch()) {
            drop(self.lock(waiter));
        }
    }

    #[inline(always)]
    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        self.lock.take_if_nobody_waits().then(|| MutexGuard(self, PhantomData))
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

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::super::wait_queue::spin_for;
    use super::*;

    /// Loom's cell reports any two uses that the lock has not ordered.
    type Names = Mutex<loom::cell::Cell<Vec<usize>>>;

    fn sign(names: &Names, waiter: &Waiter<'_>) {
        let names = names.lock(waiter);
        names.set([names.take(), vec![waiter.number()]].concat());
    }

    /// Gives `race` a waiter for each of `sleepers`. They are leaked, so that loom need not explore
    /// their leaving.
    fn explore(sleepers: &'static [bool], race: fn(Arc<Names>, Vec<&'static Waiter<'static>>)) {
        crate::sync::explore(5 - sleepers.len(), Some(10_000), move || {
            let waiters: &Waiters = Box::leak(Box::new(Waiters::new(0)));
            let join = |&sleeps: &bool| {
                let mut waiter = waiters.join().unwrap();
                waiter.cpus = if sleeps { 0 } else { usize::MAX };
                &*Box::leak(Box::new(waiter))
            };
            race(Arc::default(), sleepers.iter().map(join).collect());
            true
        });
    }

    #[test]
    fn it_excludes_and_strands_nobody_whether_waiters_spin_or_sleep() {
        for sleepers in [&[false; 2][..], &[true; 2], &[false, true], &[false; 3], &[true, false, true]] {
            explore(sleepers, |names, waiters| {
                let spawn = |&waiter: &&'static Waiter<'static>| {
                    let names = names.clone();
                    loom::thread::spawn(move || sign(&names, waiter))
                };
                let others: Vec<_> = waiters[1..].iter().map(spawn).collect();
                (0..2).for_each(|_| sign(&names, waiters[0]));
                others.into_iter().for_each(|other| other.join().unwrap());
                assert_eq!(names.try_lock().unwrap().take().len(), waiters.len() + 1);
            });
        }
    }

    #[test]
    fn a_holder_that_comes_back_cannot_pass_a_waiter() {
        for sleepers in [&[false; 2], &[true; 2]] {
            explore(sleepers, |names, waiters| {
                let (guard, theirs, waiter) = (names.try_lock().unwrap(), names.clone(), waiters[1]);
                let other = loom::thread::spawn(move || sign(&theirs, waiter));
                spin_for(|| (!names.lock.queue.is_empty()).then_some(()));
                drop(guard);
                sign(&names, waiters[0]);
                other.join().unwrap();
                assert_eq!(names.try_lock().unwrap().take(), [1, 0]);
            });
        }
    }
}
