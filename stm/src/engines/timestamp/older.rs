//! An object's own list of older versions: those that are in no log.

use std::ops::Range;

use super::sync::hints::Extent;
use super::version::{Stamp, Version};

/// Versions in stamp order, each followed by its value, in one buffer.
///
/// A full bounded list evicts by overwriting its oldest entry and turning as a ring. `start` is 0
/// for a list that has never been full.
pub struct Older<'a> {
    pub buffer: &'a mut Vec<u32>,
    pub start: &'a mut u16,
    /// The words in a value.
    pub width: usize,
    /// For the buffer's length, and for its contents.
    pub extents: &'a [Extent; 2],
}

impl Older<'_> {
    #[inline(always)]
    fn stride(&self) -> usize {
        Version::WORDS + self.width
    }

    pub fn len(&self) -> usize {
        self.extents[0].read(0..1);
        self.buffer.len() / self.stride()
    }

    /// Where the entry of this rank starts; 0 is the oldest.
    fn offset(&self, rank: usize) -> usize {
        let offset = (usize::from(*self.start) + rank) * self.stride();
        offset.checked_sub(self.buffer.len()).unwrap_or(offset)
    }

    pub fn version(&self, rank: usize) -> Version {
        self.extents[1].read(bytes(self.offset(rank), Version::WORDS));
        Version::restore(&self.buffer[self.offset(rank)..])
    }

    pub fn value(&self, rank: usize) -> &[u32] {
        self.extents[1].read(bytes(self.offset(rank) + Version::WORDS, self.width));
        &self.buffer[self.offset(rank) + Version::WORDS..][..self.width]
    }

    pub fn set_version(&mut self, rank: usize, version: Version) {
        let offset = self.offset(rank);
        self.extents[1].write(bytes(offset, Version::WORDS));
        version.save(&mut self.buffer[offset..]);
    }

    /// How many versions have a stamp below `stamp`.
    pub fn count_below(&self, stamp: Stamp) -> usize {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            if self.version(middle).stamp() < stamp {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }

    /// Adds `version` at the young end, evicting the oldest of `capacity` entries, and returns the
    /// room for its value.
    #[inline(always)]
    pub fn push(&mut self, version: Version, capacity: usize) -> &mut [u32] {
        let stride = self.stride();
        self.extents[0].write(0..1);
        let mut offset = self.buffer.len();
        if offset == capacity * stride {
            let oldest = usize::from(*self.start);
            offset = oldest * stride;
            *self.start = if oldest + 1 == capacity { 0 } else { *self.start + 1 };
        } else {
            grow(self.buffer, stride);
        }
        self.extents[1].write(bytes(offset, stride));
        let (header, value) = self.buffer[offset..offset + stride].split_at_mut(Version::WORDS);
        version.save(header);
        value
    }

    /// Adds a version in its place. A full list must hold one below it.
    pub fn insert(&mut self, version: Version, value: &[u32], capacity: usize) {
        self.push(version, capacity).copy_from_slice(value);
        let mut rank = self.len() - 1;
        while rank > 0 && self.version(rank - 1).stamp() > version.stamp() {
            let (below, above) = (self.offset(rank - 1), self.offset(rank));
            self.extents[1].write(bytes(below, self.stride()));
            (0..self.stride()).for_each(|word| self.buffer.swap(below + word, above + word));
            rank -= 1;
        }
    }

    /// Drops the `count` oldest entries of an unbounded list.
    pub fn drop_oldest(&mut self, count: usize) {
        self.buffer.drain(..count * self.stride());
        if count > 0 {
            self.extents[0].write(0..1);
            self.extents[1].write(bytes(0, self.buffer.len()));
        }
    }
}

#[inline(always)]
fn bytes(offset: usize, words: usize) -> Range<usize> {
    offset * size_of::<u32>()..(offset + words) * size_of::<u32>()
}

/// Out of line, which keeps a full ring's path short.
#[inline(never)]
fn grow(buffer: &mut Vec<u32>, words: usize) {
    buffer.resize(buffer.len() + words, 0);
}
