//! The queue of Mellor-Crummey and Scott, in which each waiter watches a cache line of its own.

use crossbeam_utils::CachePadded;

use super::slots::{Lease, Slots};
use super::sync::{self, AcqRel, Acquire, AtomicBool, AtomicU16, Relaxed, Release, Spin, Thread, hints};
use crate::Error;

/// An object's line has no room for a second queue, so objects share this many, by address.
const GATES: usize = if cfg!(test) { 2 } else { 251 };

/// In a crowd, how often a waiter looks before it sleeps.
const LOOKS_BEFORE_SLEEP: u64 = 8;

/// A waiter's slot plus one.
type Id = u16;
const NOBODY: Id = 0;

/// A waiter may stand in one queue of each kind.
#[derive(Clone, Copy)]
pub enum Kind {
    Lock,
    Gate,
}

#[derive(Default)]
struct Place {
    behind: AtomicU16,
    is_head: AtomicBool,
    /// Who to wake. It is set before the place is linked, and only in a crowd.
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
    places: Slots<[Place; 2]>,
    gates: Box<[CachePadded<Queue>]>,
    cpus: usize,
}

impl Waiters {
    pub fn new(cpus: usize) -> Self {
        let gates = (0..GATES).map(|_| hints::apart(CachePadded::default)).collect();
        Self { places: Slots::new(), gates, cpus }
    }

    pub fn join(&self) -> Result<Waiter<'_>, Error> {
        Ok(Waiter { places: self.places.lease(Default::default)?, gates: &self.gates, cpus: self.cpus })
    }
}

/// One handle's means of waiting, for one lock at a time.
pub struct Waiter<'e> {
    places: Lease<'e, [Place; 2]>,
    gates: &'e [CachePadded<Queue>],
    pub cpus: usize,
}

impl Waiter<'_> {
    #[inline]
    pub fn is_in_a_crowd(&self) -> bool {
        self.places.all().most_leased() > self.cpus
    }

    /// No other waiter has the same.
    pub fn number(&self) -> usize {
        self.places.slot.into()
    }

    pub fn gate(&self, address: usize) -> &Queue {
        &self.gates[address % GATES]
    }

    /// After [`Queue::join`] has found others ahead. In a crowd it sleeps, so that they get the CPUs.
    pub fn wait_for_head(&self) {
        let place = self.place(Kind::Lock);
        if place.sleeper.lock().is_none() {
            return place.spin_for_head();
        }
        let mut spin = Spin::slowing(LOOKS_BEFORE_SLEEP);
        while spin.pause() && !place.is_head.load(Relaxed) {}
        // It is woken in any case, and that must not be left to end a later sleep.
        sync::park();
        while !place.is_head.load(Acquire) {
            sync::park();
        }
    }

    fn id(&self) -> Id {
        self.places.slot + 1
    }

    fn place(&self, kind: Kind) -> &Place {
        &self.places[kind as usize]
    }

    fn place_of(&self, id: Id, kind: Kind) -> &Place {
        &self.places.all().get(id - 1)[kind as usize]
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
    pub fn pass(&self, waiter: &Waiter<'_>, kind: Kind, at_head: impl FnOnce()) {
        if !self.append(waiter, kind) {
            waiter.place(kind).spin_for_head();
        }
        // Fetched now, and not while others wait for what `at_head` takes.
        let successor = waiter.place(kind).successor();
        at_head();
        self.next(waiter, kind, successor).inspect(|next| next.is_head.store(true, Release));
    }

    /// For a stay at the head that lasts until [`leave`](Self::leave). Unless this returns that it is
    /// at the head already, the waiter must [wait](Waiter::wait_for_head).
    pub fn join(&self, waiter: &Waiter<'_>) -> bool {
        if waiter.is_in_a_crowd() {
            *waiter.place(Kind::Lock).sleeper.lock() = Some(sync::current());
        }
        self.append(waiter, Kind::Lock)
    }

    pub fn leave(&self, waiter: &Waiter<'_>) {
        let Some(next) = self.next(waiter, Kind::Lock, waiter.place(Kind::Lock).successor()) else { return };
        // A crowd never ends, so if the next one has found one, so does this.
        let sleeper = waiter.is_in_a_crowd().then(|| next.sleeper.lock().clone()).flatten();
        next.is_head.store(true, Release);
        sleeper.inspect(Thread::unpark);
    }

    /// Returns whether the queue was empty.
    fn append(&self, waiter: &Waiter<'_>, kind: Kind) -> bool {
        waiter.place(kind).behind.store(NOBODY, Relaxed);
        waiter.place(kind).is_head.store(false, Relaxed);
        let ahead = self.last.swap(waiter.id(), AcqRel);
        if ahead != NOBODY {
            waiter.place_of(ahead, kind).behind.store(waiter.id(), Release);
        }
        ahead == NOBODY
    }

    /// The place that the head must hand over to. If there is none, it has left the queue empty.
    fn next<'w>(&self, waiter: &'w Waiter<'_>, kind: Kind, successor: Option<Id>) -> Option<&'w Place> {
        if successor.is_none() && self.last.compare_exchange(waiter.id(), NOBODY, AcqRel, Relaxed).is_ok() {
            return None;
        }
        let next = successor.unwrap_or_else(|| spin_for(|| waiter.place(kind).successor()));
        Some(waiter.place_of(next, kind))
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
