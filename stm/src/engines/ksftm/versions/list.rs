//! An object's own list of older versions: those that are in no log.

use std::ops::Range;

use super::interface::prefault;
use super::memory_limit::MemoryLimit;
use super::stamp::Stamp;
use super::sync::hints::Extent;
use super::version::{Version, join, split};
use crate::{Error, LINE_BYTES};

/// The 32-bit words of a version.
const HEADER: usize = 2 * Version::SIZE;
/// A cache line left unused after a buffer, which keeps the next object's readers off its lines.
const PADDING: usize = LINE_BYTES / 4;

/// Versions in stamp order, each followed by its value, in one buffer.
///
/// A full bounded list evicts by overwriting its oldest entry and turning as a ring. `start` is 0
/// for a list that has never been full.
#[derive(Default)]
pub struct VersionList {
    buffer: Vec<u32>,
    start: u16,
    /// The words in a value.
    pub width: u32,
    /// For the buffer's length, and for its contents.
    extents: [Extent; 2],
}

impl VersionList {
    #[inline(always)]
    fn stride(&self) -> usize {
        HEADER + self.width as usize
    }

    pub fn reserved_words(versions: usize, width: usize) -> usize {
        versions * (HEADER + width) + PADDING
    }

    pub fn reserve(&mut self, versions: usize) {
        prefault(&mut self.buffer, Self::reserved_words(versions, self.width as usize));
    }

    /// Ensures that `push` need not allocate.
    pub fn reserve_version(&mut self, capacity: usize, memory_limit: &MemoryLimit) -> Result<(), Error> {
        let (stride, buffer) = (self.stride(), &mut self.buffer);
        let has_room = buffer.len() + stride <= buffer.capacity() || buffer.len() == capacity * stride;
        if has_room { Ok(()) } else { memory_limit.grow(buffer, stride) }
    }

    pub fn len(&self) -> usize {
        self.extents[0].read(0..1);
        self.buffer.len() / self.stride()
    }

    /// Where the entry of this rank starts; 0 is the oldest.
    fn offset(&self, rank: usize) -> usize {
        let offset = (usize::from(self.start) + rank) * self.stride();
        offset.checked_sub(self.buffer.len()).unwrap_or(offset)
    }

    pub fn version(&self, rank: usize) -> Version {
        self.extents[1].read(bytes(self.offset(rank), HEADER));
        let pairs = self.buffer[self.offset(rank)..].as_chunks::<2>().0;
        Version::from_cells(std::array::from_fn(|at| join(pairs[at])))
    }

    pub fn value(&self, rank: usize) -> &[u32] {
        self.extents[1].read(bytes(self.offset(rank) + HEADER, self.width as usize));
        &self.buffer[self.offset(rank) + HEADER..][..self.width as usize]
    }

    pub fn set_version(&mut self, rank: usize, version: Version) {
        let offset = self.offset(rank);
        self.extents[1].write(bytes(offset, HEADER));
        save(version, &mut self.buffer[offset..]);
    }

    /// How many versions have a stamp below `stamp`. Most do, so it starts with short steps from the young end.
    pub fn count_below(&self, stamp: Stamp) -> usize {
        let (mut low, mut high) = (0, self.len());
        let end = high;
        while low < high {
            let middle = low.midpoint(high).max((2 * high).saturating_sub(end + 1));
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
            let oldest = usize::from(self.start);
            offset = oldest * stride;
            self.start = if oldest + 1 == capacity { 0 } else { self.start + 1 };
        } else {
            grow(&mut self.buffer, stride);
        }
        self.extents[1].write(bytes(offset, stride));
        let (header, value) = self.buffer[offset..offset + stride].split_at_mut(HEADER);
        save(version, header);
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

    /// Drops from an unbounded list the versions whose successor is below `horizon`, where nobody can look
    /// any more. `newest` follows the last of them.
    pub fn collect(&mut self, horizon: Stamp, newest: Stamp) {
        let dead = if newest < horizon { self.len() } else { self.count_below(horizon).saturating_sub(1) };
        // Dropping moves the survivors, so wait until they are the smaller half.
        if dead > 0 && dead * 2 >= self.len() {
            self.buffer.drain(..dead * self.stride());
            self.extents[0].write(0..1);
            self.extents[1].write(bytes(0, self.buffer.len()));
        }
    }
}

#[inline(always)]
fn save(version: Version, words: &mut [u32]) {
    words[..HEADER].copy_from_slice(version.cells().map(split).as_flattened());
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
