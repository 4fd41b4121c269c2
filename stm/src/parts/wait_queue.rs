//! The queue of Mellor-Crummey and Scott, in which each waiter watches a cache line of its own.

use super::slots::{Lease, Slots};
use super::sync::{self, AcqRel, Acquire, AtomicBool, AtomicU16, Relaxed, Release, Spin, Thread};
use crate::Error;

/// When oversubscribed, how often a waiter looks before it sleeps.
const LOOKS_BEFORE_SLEEP: u64 = 8;

/// A waiter's slot plus one.
type Id = u16;
const NOBODY: Id = 0;

#[derive(Default)]
struct Place {
    behind: AtomicU16,
    is_head: AtomicBool,
    /// Who to wake. It is set before the place is linked, and only when oversubscribed.
    sleeper: parking_lot::Mutex<Option<Thread>>,
}

impl Place {
    fn spin_for_head(&self) {
        spin_for(|| self.is_head.load(Acquire).then_some(()));
    }

    fn successor(&self) -> Option<Id> {
        Some(self.behind.load(Acquire)).filter(|&id| id != NOBODY)
    }
}

/// All who may wait for one engine's locks, or in one policy's queues.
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
    pub cpus: usize,
}

impl Waiter<'_> {
    /// Whether there are more handles than CPUs.
    #[inline]
    pub fn is_oversubscribed(&self) -> bool {
        self.place.table.most_leased() > self.cpus
    }

    /// No other waiter has the same.
    pub fn number(&self) -> usize {
        self.place.slot.into()
    }

    /// After [`Queue::join`] has found others ahead. When oversubscribed, it sleeps, so that they get the CPUs.
    pub fn wait_for_head(&self) {
        let place = &self.place;
        if place.sleeper.lock().is_none() {
            return place.spin_for_head();
        }
        let mut spin = Spin::slowing(LOOKS_BEFORE_SLEEP);
        while spin.pause() && !place.is_head.load(Relaxed) {}
        // The thread before it unparks it in any case. Unused, that would cut a later `park` short.
        sync::park();
        while !place.is_head.load(Acquire) {
            sync::park();
        }
    }

    fn id(&self) -> Id {
        self.place.slot + 1
    }

    fn place_of(&self, id: Id) -> &Place {
        self.place.table.get(id - 1)
    }
}

#[derive(Default)]
pub struct Queue {
    last: AtomicU16,
}

impl Queue {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.last.load(Relaxed) == NOBODY
    }

    /// Waits behind all who came earlier, runs `at_head`, and lets the next one move up.
    pub fn pass(&self, waiter: &Waiter<'_>, at_head: impl FnOnce()) {
        if !self.append(waiter) {
            waiter.place.spin_for_head();
        }
        // Fetched now, and not while others wait for what `at_head` takes.
        let successor = waiter.place.successor();
        at_head();
        self.next(waiter, successor).inspect(|next| next.is_head.store(true, Release));
    }

    /// For a stay at the head that lasts until [`leave`](Self::leave). Unless this returns that it is
    /// at the head already, the waiter must [wait](Waiter::wait_for_head).
    pub fn join(&self, waiter: &Waiter<'_>) -> bool {
        if waiter.is_oversubscribed() {
            *waiter.place.sleeper.lock() = Some(sync::current());
        }
        self.append(waiter)
    }

    pub fn leave(&self, waiter: &Waiter<'_>) {
        let Some(next) = self.next(waiter, waiter.place.successor()) else { return };
        // A waiter sleeps only when oversubscribed. That never ends, so this check misses no sleeper.
        let sleeper = waiter.is_oversubscribed().then(|| next.sleeper.lock().clone()).flatten();
        next.is_head.store(true, Release);
        sleeper.inspect(Thread::unpark);
    }

    /// Returns whether the queue was empty.
    fn append(&self, waiter: &Waiter<'_>) -> bool {
        waiter.place.behind.store(NOBODY, Relaxed);
        waiter.place.is_head.store(false, Relaxed);
        let ahead = self.last.swap(waiter.id(), AcqRel);
        if ahead != NOBODY {
            waiter.place_of(ahead).behind.store(waiter.id(), Release);
        }
        ahead == NOBODY
    }

    /// The place that the head must hand over to. If there is none, it has left the queue empty.
    fn next<'w>(&self, waiter: &'w Waiter<'_>, successor: Option<Id>) -> Option<&'w Place> {
        if successor.is_none() && self.last.compare_exchange(waiter.id(), NOBODY, AcqRel, Relaxed).is_ok() {
            return None;
        }
        let next = successor.unwrap_or_else(|| spin_for(|| waiter.place.successor()));
        Some(waiter.place_of(next))
    }
}

pub fn spin_for<T>(look: impl Fn() -> Option<T>) -> T {
    let mut spin = Spin::endless();
    loop {
        match look() {
            Some(found) => return found,
            None => _ = spin.pause(),
        }
    }
}
