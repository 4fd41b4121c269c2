//! What a transaction shows to others in the engines whose readers are visible.
//!
//! A handle reuses one descriptor. That is sound because others change it only while they hold the lock of
//! an object that it has read, and an attempt waits for them as it [leaves](super::readers) each object.

use std::ops::Deref;

use super::interface::Step;
use super::mutex::{Mutex, MutexGuard, Waiter};
use super::readers::Readers;
use super::slots::{Slot, Slots};
use super::sync::{Acquire, AtomicU64, AtomicUsize, Relaxed, Release, fence};
use crate::{Cause, Culprit};

/// The low bits of a word's address, which are free.
const STATUS_BITS: usize = 3;

/// The paper's `G_state` and `G_valid` in one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Live,
    /// Doomed by another's commit, and yet to notice.
    Invalidated,
    Aborted,
    Committed,
}

/// Locks order all changes by others. What an attempt starts with is released, for those who look without one.
#[derive(Default)]
pub struct Descriptor<X> {
    /// `G_lock`. Held by whoever decides this transaction's fate or moves its limits.
    pub lock: Mutex<()>,
    /// The status and, once invalidated, the address of the object that was overwritten.
    status: AtomicUsize,
    /// `G_its`, the initial timestamp. The lower one has priority.
    initial: AtomicU64,
    /// Counts the attempts, so that a look without a lock can tell whether it saw only one.
    attempts: AtomicU64,
    /// Its stamp and limits, in the engines that have them.
    pub times: X,
}

impl<X> Descriptor<X> {
    /// Call it once `times` is ready.
    #[inline(always)]
    pub fn begin(&self, initial: u64) {
        self.initial.store(initial, Release);
        self.attempts.store(self.attempts.load(Relaxed) + 1, Release);
        self.status.store(Status::Live as usize, Release);
    }

    #[inline(always)]
    pub fn initial(&self) -> u64 {
        self.initial.load(Acquire)
    }

    #[inline(always)]
    pub fn status(&self) -> Status {
        match self.status.load(Relaxed) & STATUS_BITS {
            0 => Status::Live,
            1 => Status::Invalidated,
            2 => Status::Aborted,
            _ => Status::Committed,
        }
    }

    /// For the owner alone.
    #[inline(always)]
    pub fn set_status(&self, status: Status) {
        self.status.store(status as usize, Relaxed);
    }

    #[inline(always)]
    pub fn check_valid(&self) -> Step {
        match self.status.load(Relaxed) {
            status if status == Status::Live as usize => Ok(()),
            status => Err(Cause::Invalidated.over(Culprit::from_address(status & !STATUS_BITS))),
        }
    }

    /// Publishes a commit's outcome. Call it under `lock`, so that nobody gives way to an attempt
    /// that has already lost.
    #[inline(always)]
    pub fn conclude<T>(&self, outcome: Step<T>) -> Step<T> {
        self.set_status(if outcome.is_ok() { Status::Committed } else { Status::Aborted });
        outcome
    }

    /// Aborts, unless `winner` has ended or its fate is being decided. So two never give way to each other.
    pub fn give_way(&self, winner: Winner<'_, X>, object: Culprit, waiter: &Waiter<'_>) -> Step {
        let (_guard, Winner { descriptor, attempt }) = (self.lock.lock(waiter), winner);
        self.check_valid()?;
        let is_live = descriptor.lock.is_free() && descriptor.status() == Status::Live;
        fence(Acquire);
        if is_live && descriptor.attempts.load(Relaxed) == attempt {
            self.conclude(Err(Cause::LiveReader.over(object)))?;
        }
        Ok(())
    }
}

/// A reader that a commit will have to give way to, if its descriptor still describes the same attempt.
pub struct Winner<'e, X> {
    pub descriptor: &'e Descriptor<X>,
    attempt: u64,
}

/// A *rival* of a commit: another transaction that has read an object of its write set, and not finished.
pub struct Rival<'e, X> {
    descriptor: &'e Descriptor<X>,
    /// One such object.
    pub culprit: Culprit,
}

impl<X> Rival<'_, X> {
    /// Dooms the transaction, unless it has ended. The owner may abort without taking `lock`.
    #[inline]
    pub fn invalidate(self) {
        let doomed = self.culprit.address() | Status::Invalidated as usize;
        let _ = self.status.compare_exchange(Status::Live as usize, doomed, Relaxed, Relaxed);
    }
}

impl<X> Deref for Rival<'_, X> {
    type Target = Descriptor<X>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        self.descriptor
    }
}

/// The rivals that a commit must settle with, and the locks on their descriptors.
pub struct Rivals<'e, X> {
    descriptors: &'e Slots<Descriptor<X>>,
    slots: Vec<(Slot, Culprit)>,
    guards: Vec<MutexGuard<'e, ()>>,
}

impl<'e, X> Rivals<'e, X> {
    pub fn new(descriptors: &'e Slots<Descriptor<X>>) -> Self {
        Self { descriptors, slots: Vec::with_capacity(64), guards: Vec::with_capacity(64) }
    }

    #[inline]
    pub fn descriptor(&self, slot: Slot) -> &'e Descriptor<X> {
        self.descriptors.get(slot)
    }

    /// A live reader of an object that `wins`, found without a lock.
    pub fn find_winner<Y: Default, const MAY_PASS: bool>(
        &self,
        readers: &Readers<Y, MAY_PASS>,
        own: Slot,
        wins: impl Fn(&Descriptor<X>) -> bool,
    ) -> Option<Winner<'e, X>> {
        readers.other_than(own).find_map(|slot| {
            let descriptor = self.descriptor(slot);
            let winner = Winner { descriptor, attempt: descriptor.attempts.load(Acquire) };
            let is_winner = descriptor.status() == Status::Live && wins(descriptor);
            // The attempt that was in the set a moment ago may have been an earlier one.
            (is_winner && readers.other_than(own).any(|still| still == slot)).then_some(winner)
        })
    }

    #[inline]
    pub fn add(&mut self, slot: Slot, culprit: Culprit) {
        if self.slots.last().is_none_or(|&(last, _)| last != slot) {
            self.slots.push((slot, culprit));
        }
    }

    /// Locks the rivals and the committer in slot order, and returns the committer's guard.
    #[inline(always)]
    pub fn lock_with(
        &mut self,
        own_slot: Slot,
        own: &'e Descriptor<X>,
        waiter: &Waiter<'_>,
    ) -> MutexGuard<'e, ()> {
        if self.slots.is_empty() { own.lock.lock(waiter) } else { self.lock_in_order(own_slot, own, waiter) }
    }

    fn lock_in_order(
        &mut self,
        own_slot: Slot,
        own: &'e Descriptor<X>,
        waiter: &Waiter<'_>,
    ) -> MutexGuard<'e, ()> {
        self.slots.sort_unstable_by_key(|&(slot, _)| slot);
        self.slots.dedup_by_key(|&mut (slot, _)| slot);
        let (below, above) = self.slots.split_at(self.slots.partition_point(|&(slot, _)| slot < own_slot));
        let lock = |&(slot, _): &(Slot, Culprit)| self.descriptors.get(slot).lock.lock(waiter);
        self.guards.extend(below.iter().map(lock));
        let own_guard = own.lock.lock(waiter);
        self.guards.extend(above.iter().map(lock));
        own_guard
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Rival<'e, X>> {
        self.slots.iter().map(|&(slot, culprit)| Rival { descriptor: self.descriptors.get(slot), culprit })
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> + Clone {
        self.slots.iter().map(|&(slot, _)| slot)
    }

    #[inline(always)]
    pub fn release(&mut self) {
        self.guards.clear();
        self.slots.clear();
    }
}
