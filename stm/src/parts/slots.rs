//! Per-handle state that other threads can find by a small number.

use std::ops::Deref;
use std::sync::OnceLock;
use std::thread::ThreadId;

use crossbeam_utils::CachePadded;

use super::sync::{AtomicUsize, FairMutex, Relaxed, SeqCst, hints};
use crate::Error;

/// The index of a slot.
pub type Slot = u16;

/// Loom builds an engine for every interleaving, so its table is short.
const CAPACITY: usize = if cfg!(test) { 4 } else { 4096 };

/// An append-only table. A slot is allocated by the first thread to lease it, so on its node, and
/// that thread gets it again if it can.
pub struct Slots<T> {
    table: Box<[OnceLock<Box<CachePadded<T>>>]>,
    /// Every slot below this is filled. `SeqCst`, since 2PLSF must not miss a new reader.
    filled: AtomicUsize,
    /// Taken only to make or drop a handle, never in a transaction.
    /// Each is listed with the thread that made it.
    free: FairMutex<Vec<(Slot, ThreadId)>>,
}

impl<T> Slots<T> {
    pub fn new() -> Self {
        hints::apart(|| Self {
            table: (0..CAPACITY).map(|_| OnceLock::new()).collect(),
            filled: AtomicUsize::new(0),
            free: FairMutex::default(),
        })
    }

    /// A free slot, as its last holder left it, or a new one from `make`.
    pub fn lease(&self, make: impl FnOnce() -> T) -> Result<Lease<'_, T>, Error> {
        let (mut free, this_thread) = (self.free.lock(), std::thread::current().id());
        let own = free.iter().rposition(|&(_, maker)| maker == this_thread);
        let (slot, maker) = match own.map(|at| free.swap_remove(at)).or_else(|| free.pop()) {
            Some(made) => made,
            None => {
                let next = self.filled.load(Relaxed);
                let entry = self.table.get(next).ok_or(Error::TooManyHandles)?;
                entry.get_or_init(|| Box::new(CachePadded::new(hints::apart(make))));
                self.filled.store(next + 1, SeqCst);
                (next as Slot, this_thread)
            }
        };
        Ok(Lease { table: self, slot, maker, value: self.get(slot) })
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> &T {
        self.table[usize::from(slot)].get().expect("a slot is filled before its number is known")
    }

    /// The most that have been leased at once.
    #[inline]
    pub fn most_leased(&self) -> usize {
        self.filled.load(Relaxed)
    }

    /// Every slot that has ever been leased.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Slot, &T)> {
        (0..self.filled.load(SeqCst) as Slot).map(|slot| (slot, self.get(slot)))
    }
}

/// The use of one slot, until dropped.
pub struct Lease<'e, T> {
    pub table: &'e Slots<T>,
    pub slot: Slot,
    maker: ThreadId,
    pub value: &'e T,
}

impl<T> Deref for Lease<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        self.value
    }
}

impl<T> Drop for Lease<'_, T> {
    fn drop(&mut self) {
        self.table.free.lock().push((self.slot, self.maker));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thread_gets_back_the_slot_that_it_made() {
        loom::model(|| {
            let (slots, other) = (Slots::new(), std::thread::spawn(|| ()).thread().id());
            let (own, mut foreign) = (slots.lease(|| ()).unwrap(), slots.lease(|| ()).unwrap());
            foreign.maker = other;
            drop((own, foreign));
            let again = [(); 2].map(|()| slots.lease(|| ()).unwrap());
            assert_eq!([again[0].slot, again[1].slot], [0, 1]);
        });
    }
}
