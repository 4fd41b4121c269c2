//! The lock on objects and descriptors: four bytes, fair, and released by a plain store.
//!
//! A commit takes a lock for every object, holds each for well under a microsecond, and releases
//! them with its writes still in flight. A general mutex must release with a read-modify-write to
//! learn of waiters, which waits for those writes. Here the holder tells nobody. Waiters form a
//! queue after Mellor-Crummey and Scott, each watching a line of its own, and only the one at its
//! head watches the lock. Nobody passes them, and none of them sleeps.
//!
//! With more threads than CPUs, such a queue would stall behind each member that is preempted. A
//! waiter then first tries to slip in for a while, and sleeps until the queue is empty.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::time::Duration;

use super::slots::{Lease, Slots};
use super::sync::{AcqRel, Acquire, AtomicBool, AtomicU16, FairMutex, Relaxed, Release, Spin, sleep};
use crate::Error;
use crate::wait::Wait;

/// In a crowd, how often a thread looks before it sleeps. That outlasts a commit on another CPU,
/// since a sleep costs as much as a hundred of those.
const PATIENCE: u64 = Spin::SHORT_PAUSES + 57;
const NAP: Duration = Duration::from_micros(50);

/// A waiter's slot plus one.
type Id = u16;
const NOBODY: Id = 0;

/// A waiter's link in whichever queue it stands in.
#[derive(Default)]
struct Place {
    behind: AtomicU16,
    is_head: AtomicBool,
}

/// All who may wait for one engine's locks.
pub struct Waiters {
    places: Slots<Place>,
    cpus: usize,
}

impl Waiters {
    pub fn new(cpus: usize) -> Self {
        Self { places: Slots::new(), cpus }
    }

    pub fn join(&self) -> Result<Waiter<'_>, Error> {
        Ok(Waiter { place: self.places.lease(Place::default)?, cpus: self.cpus })
    }
}

/// One handle's means of waiting, for one lock at a time.
pub struct Waiter<'e> {
    place: Lease<'e, Place>,
    cpus: usize,
}

impl Waiter<'_> {
    #[inline]
    pub fn is_in_a_crowd(&self) -> bool {
        self.place.all().most_leased() > self.cpus
    }

    /// No other waiter has the same.
    pub fn number(&self) -> usize {
        self.place.slot.into()
    }

    fn place_of(&self, id: Id) -> &Place {
        self.place.all().get(id - 1)
    }
}

#[derive(Default)]
struct QueueLock {
    /// The lock belongs to the thread whose acquiring exchange set this, until it clears it with release.
    held: AtomicBool,
    /// In a crowd, only the holder of this stands in the queue.
    sleepers: FairMutex<()>,
    /// The end of the queue. While there is one, only its head keeps the lock.
    last: AtomicU16,
}

impl QueueLock {
    #[inline(always)]
    fn take(&self) -> bool {
        self.held.compare_exchange(false, true, Acquire, Relaxed).is_ok()
    }

    #[inline(always)]
    fn take_if_nobody_waits(&self) -> bool {
        if !self.take() {
            return false;
        }
        // Looking first would fetch the line twice, once to read and once to write.
        let nobody_waits = self.last.load(Relaxed) == NOBODY;
        if !nobody_waits {
            self.held.store(false, Release);
        }
        nobody_waits
    }

    #[cold]
    fn wait(&self, waiter: &Waiter<'_>) {
        let _wait = Wait::begin();
        if !waiter.is_in_a_crowd() {
            return self.take_in_turn(waiter, Spin::endless());
        }
        let mut spin = Spin::at_most(PATIENCE);
        while self.last.load(Relaxed) == NOBODY && spin.pause() {
            if !self.held.load(Relaxed) && self.take_if_nobody_waits() {
                return;
            }
        }
        let _awake = self.sleepers.lock();
        self.take_in_turn(waiter, Spin::at_most(PATIENCE));
    }

    /// At the head of the queue it naps once `spin` is used up.
    fn take_in_turn(&self, waiter: &Waiter<'_>, mut spin: Spin) {
        let id = self.reach_head(waiter);
        let successor = || Some(waiter.place.behind.load(Acquire)).filter(|&id| id != NOBODY);
        // Fetched now, and not while others wait for the lock.
        let known = successor();
        while self.held.load(Relaxed) || !self.take() {
            if !spin.pause() {
                sleep(NAP);
            }
        }
        if known.is_some() || self.last.compare_exchange(id, NOBODY, AcqRel, Relaxed).is_err() {
            waiter.place_of(known.unwrap_or_else(|| spin_for(successor))).is_head.store(true, Release);
        }
    }

    fn reach_head(&self, waiter: &Waiter<'_>) -> Id {
        let (place, id) = (&waiter.place, waiter.place.slot + 1);
        place.behind.store(NOBODY, Relaxed);
        place.is_head.store(false, Relaxed);
        let ahead = self.last.swap(id, AcqRel);
        if ahead != NOBODY {
            waiter.place_of(ahead).behind.store(id, Release);
            spin_for(|| place.is_head.load(Acquire).then_some(()));
        }
        id
    }
}

fn spin_for<T>(look: impl Fn() -> Option<T>) -> T {
    let mut spin = Spin::endless();
    loop {
        match look() {
            Some(found) => return found,
            None => _ = spin.pause(),
        }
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

    /// All who wait for one mutex must be of the same [`Waiters`].
    #[inline(always)]
    pub fn lock(&self, waiter: &Waiter<'_>) -> MutexGuard<'_, T> {
        if !self.lock.take_if_nobody_waits() {
            self.lock.wait(waiter);
        }
        MutexGuard(self, PhantomData)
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

    use super::*;

    /// Loom's cell reports any two uses that the lock has not ordered.
    type Names = Mutex<loom::cell::Cell<Vec<usize>>>;

    fn sign(names: &Names, waiter: &Waiter<'_>) {
        let names = names.lock(waiter);
        names.set([names.take(), vec![waiter.number()]].concat());
    }

    /// Gives `race` a waiter for each of `crowded`. They are leaked, so that loom need not explore
    /// their leaving.
    fn explore(crowded: &'static [bool], race: fn(Arc<Names>, Vec<&'static Waiter<'static>>)) {
        let mut model = loom::model::Builder::new();
        (model.preemption_bound, model.max_branches) = (Some(5 - crowded.len()), 100_000);
        (model.max_permutations, model.checkpoint_interval) = (Some(10_000), 1000);
        model.check(move || {
            let waiters: &Waiters = Box::leak(Box::new(Waiters::new(0)));
            let join = |&is_crowded: &bool| {
                let mut waiter = waiters.join().unwrap();
                waiter.cpus = if is_crowded { 0 } else { usize::MAX };
                &*Box::leak(Box::new(waiter))
            };
            race(Arc::default(), crowded.iter().map(join).collect());
        });
    }

    #[test]
    fn it_excludes_and_strands_nobody_in_a_queue_a_crowd_or_both() {
        for crowded in [&[false; 2][..], &[true; 2], &[false, true], &[false; 3], &[true, false, true]] {
            explore(crowded, |names, waiters| {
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
        for crowded in [&[false; 2], &[true; 2]] {
            explore(crowded, |names, waiters| {
                let (guard, theirs, waiter) = (names.try_lock().unwrap(), names.clone(), waiters[1]);
                let other = loom::thread::spawn(move || sign(&theirs, waiter));
                spin_for(|| (names.lock.last.load(Relaxed) != NOBODY).then_some(()));
                drop(guard);
                sign(&names, waiters[0]);
                other.join().unwrap();
                assert_eq!(names.try_lock().unwrap().take(), [1, 0]);
            });
        }
    }
}
