//! The queue of Mellor-Crummey and Scott, in which each waiter watches a cache line of its own.

use crossbeam_utils::CachePadded;

use super::slots::{Lease, Slots};
use super::sync::{AcqRel, Acquire, AtomicBool, AtomicU16, Relaxed, Release, Spin, hints};
use crate::Error;

/// An object's line has no room for a second queue, so objects share this many, by address.
const GATES: usize = if cfg!(test) { 2 } else { 251 };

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
}

/// All who may wait for one engine's locks.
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
        let place_of = |id: Id| &waiter.places.all().get(id - 1)[kind as usize];
        let (place, id) = (&waiter.places[kind as usize], waiter.places.slot + 1);
        place.behind.store(NOBODY, Relaxed);
        place.is_head.store(false, Relaxed);
        let ahead = self.last.swap(id, AcqRel);
        if ahead != NOBODY {
            place_of(ahead).behind.store(id, Release);
            spin_for(|| place.is_head.load(Acquire).then_some(()));
        }
        let successor = || Some(place.behind.load(Acquire)).filter(|&id| id != NOBODY);
        // Fetched now, and not while others wait for what `at_head` takes.
        let known = successor();
        at_head();
        if known.is_some() || self.last.compare_exchange(id, NOBODY, AcqRel, Relaxed).is_err() {
            place_of(known.unwrap_or_else(|| spin_for(successor))).is_head.store(true, Release);
        }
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
