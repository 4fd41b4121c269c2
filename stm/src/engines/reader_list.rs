//! The slots of an object's unfinished readers, in no order.

use smallvec::SmallVec;

use super::slots::Slot;
use super::sync::hints::Extent;

/// The first `INLINE` lie in the list itself. Once it has held more, all lie on the heap.
#[derive(Default)]
pub struct ReaderList<const INLINE: usize> {
    slots: SmallVec<[Slot; INLINE]>,
    heap: Extent,
}

impl<const INLINE: usize> ReaderList<INLINE> {
    #[inline(always)]
    pub fn as_slice(&self) -> &[Slot] {
        if self.slots.spilled() {
            self.heap.read(0..size_of_val(&self.slots[..]));
        }
        &self.slots
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    #[inline(always)]
    pub fn push(&mut self, slot: Slot) {
        self.slots.push(slot);
        self.note_write(self.slots.len() - 1);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Slot> {
        let last = self.as_slice().last().copied();
        self.slots.pop();
        last
    }

    #[inline(always)]
    pub fn remove(&mut self, slot: Slot) {
        if let Some(at) = self.as_slice().iter().position(|&reader| reader == slot) {
            self.slots.swap_remove(at);
            self.note_write(at);
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.slots.clear();
    }

    #[inline(always)]
    fn note_write(&self, at: usize) {
        if self.slots.spilled() {
            self.heap.write(at * size_of::<Slot>()..(at + 1) * size_of::<Slot>());
        }
    }
}
