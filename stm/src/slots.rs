//! Per-handle state that other threads can find by a small number.

use std::ops::Deref;
use std::sync::OnceLock;

use crossbeam_utils::CachePadded;

use crate::Error;
use crate::sync::{AtomicUsize, Mutex, Relaxed, SeqCst};

/// The index of a slot.
pub type Slot = u16;

/// Loom builds an engine for every interleaving, so its table is short.
const CAPACITY: usize = if cfg!(test) { 4 } else { 4096 };

/// An append-only table. A slot is allocated by the first thread to lease it, so on its socket.
pub struct Slots<T> {
    table: Box<[OnceLock<Box<CachePadded<T>>>]>,
    /// Every slot below this is filled. `SeqCst`, since 2PLSF must not miss a new reader.
    filled: AtomicUsize,
    /// Taken only to make or drop a handle, never in a transaction.
    free: Mutex<Vec<Slot>>,
}

impl<T> Slots<T> {
    pub fn new() -> Self {
        Self {
            table: (0..CAPACITY).map(|_| OnceLock::new()).collect(),
            filled: AtomicUsize::new(0),
            free: Mutex::new(Vec::new()),
        }
    }

    /// A free slot, as its last holder left it, or a new one from `make`.
    pub fn lease(&self, make: impl FnOnce() -> T) -> Result<Lease<'_, T>, Error> {
        let mut free = self.free.lock();
        let slot = match free.pop() {
            Some(slot) => slot,
            None => {
                let next = self.filled.load(Relaxed);
                let entry = self.table.get(next).ok_or(Error::TooManyHandles)?;
                entry.get_or_init(|| Box::new(CachePadded::new(make())));
                self.filled.store(next + 1, SeqCst);
                next as Slot
            }
        };
        Ok(Lease { slots: self, slot, value: self.get(slot) })
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> &T {
        self.table[usize::from(slot)].get().expect("a slot is filled before its number is known")
    }

    /// Every slot that has ever been leased.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Slot, &T)> {
        (0..self.filled.load(SeqCst) as Slot).map(|slot| (slot, self.get(slot)))
    }
}

/// The use of one slot, until dropped.
pub struct Lease<'e, T> {
    slots: &'e Slots<T>,
    pub slot: Slot,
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
        self.slots.free.lock().push(self.slot);
    }
}
