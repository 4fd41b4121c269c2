//! The state of one t-object, under its lock.

use super::interface::{Object, Traffic, prefault};
use super::older::Older;
use super::reader_list::ReaderList;
use super::room::Allowance;
use super::slots::Slot;
use super::sync::Mutex;
use super::sync::hints::Extent;
use super::version::{Stamp, Version};
use crate::Error;

pub type Header = Mutex<Versions>;

const NO_READER: Slot = 0x7fff;
const MORE_READERS: Slot = 0x8000;
/// Room is made ahead of time for at most this many older versions.
pub const PREPARED_VERSIONS: usize = 16;
/// A cache line left unused after them, which keeps the next object's overflow off their lines.
const PADDING_WORDS: usize = 16;

/// The paper's `x.vl`, and the readers that have not finished.
///
/// One list of readers serves all versions. No version is ever put between a valid reader and
/// the version it read, so a reader's stamp says which that was.
pub struct Versions {
    /// Its value is in the object's words.
    newest: Version,
    /// A slot or `NO_READER`, plus `MORE_READERS` if the overflow has any.
    first_reader: Slot,
    /// See [`Older`].
    ring_start: u16,
    overflow: Option<Box<Overflow>>,
}

/// What most objects of a large array never need.
#[derive(Default)]
struct Overflow {
    older: Vec<u32>,
    more_readers: ReaderList<8>,
    /// For this struct, and for the contents of `older`.
    extents: [Extent; 2],
}

impl Overflow {
    fn more_readers(&mut self) -> &mut ReaderList<8> {
        self.extents[0].write(0..1);
        &mut self.more_readers
    }
}

/// The versions on either side of a stamp: the paper's `prevVer` (or `curVer`) and `nextVer`.
pub struct Neighbours {
    pub previous: Version,
    pub next: Option<Version>,
}

/// What a commit adds to each object that it wrote.
pub struct NewVersion {
    pub version: Version,
    /// How many versions to keep behind the newest.
    pub capacity: usize,
}

impl Neighbours {
    /// Whether a valid reader with this stamp read `previous`.
    #[inline]
    pub fn enclose(&self, stamp: Stamp) -> bool {
        self.previous.stamp() < stamp && self.next.is_none_or(|next| stamp < next.stamp())
    }
}

impl Versions {
    /// An object whose values have `width` words, and which keeps `capacity` older versions.
    pub fn new(width: usize, capacity: usize, traffic: Traffic) -> Self {
        Self {
            newest: Version::new(Stamp::ZERO, 0),
            first_reader: NO_READER,
            ring_start: 0,
            overflow: (traffic == Traffic::Busy).then(|| {
                let mut overflow = Box::<Overflow>::default();
                let words = capacity.min(PREPARED_VERSIONS) * (Version::WORDS + width);
                prefault(&mut overflow.older, words + PADDING_WORDS);
                overflow
            }),
        }
    }

    /// The newest version, if a transaction with this stamp comes after it, as most do.
    #[inline(always)]
    pub fn newest_below(&self, stamp: Stamp) -> Option<&Version> {
        (self.newest.stamp() < stamp).then_some(&self.newest)
    }

    /// The neighbours of any stamp. `None` if the earlier one has been evicted.
    pub fn around(&mut self, stamp: Stamp, width: usize) -> Option<Neighbours> {
        match self.newest_below(stamp) {
            Some(&previous) => Some(Neighbours { previous, next: None }),
            None => self.look_back(stamp, width, None),
        }
    }

    /// For a stamp below the newest version's: its neighbours, and the earlier one's value.
    /// `None` if that version has been evicted.
    #[cold]
    pub fn look_back(&mut self, stamp: Stamp, width: usize, out: Option<&mut [u32]>) -> Option<Neighbours> {
        let newest = self.newest;
        let older = self.older(width);
        let rank = older.count_below(stamp).checked_sub(1)?;
        if let Some(out) = out {
            out.copy_from_slice(older.value(rank));
        }
        let next = if rank + 1 < older.len() { older.version(rank + 1) } else { newest };
        Some(Neighbours { previous: older.version(rank), next: Some(next) })
    }

    #[inline(always)]
    pub fn add_reader(&mut self, slot: Slot) {
        if self.first_reader == NO_READER {
            self.first_reader = slot;
        } else {
            self.add_further_reader(slot);
        }
    }

    #[cold]
    fn add_further_reader(&mut self, slot: Slot) {
        self.overflow.get_or_insert_default().more_readers().push(slot);
        self.first_reader |= MORE_READERS;
    }

    #[inline(always)]
    pub fn remove_reader(&mut self, slot: Slot) {
        if self.first_reader == slot {
            self.first_reader = NO_READER;
        } else {
            self.remove_one_of_several(slot);
        }
    }

    #[cold]
    fn remove_one_of_several(&mut self, slot: Slot) {
        let more = self.overflow.get_or_insert_default().more_readers();
        let mut first = self.first_reader & !MORE_READERS;
        if first == slot {
            first = more.pop().unwrap_or(NO_READER);
        } else {
            more.remove(slot);
        }
        self.first_reader = if more.as_slice().is_empty() { first } else { first | MORE_READERS };
    }

    #[inline(always)]
    pub fn has_reader_besides(&self, slot: Slot) -> bool {
        self.first_reader != slot && self.first_reader != NO_READER
    }

    pub fn readers(&self) -> impl Iterator<Item = Slot> {
        let first = (self.first_reader != NO_READER).then_some(self.first_reader & !MORE_READERS);
        self.overflow.iter().for_each(|overflow| overflow.extents[0].read(0..1));
        let more = self.overflow.iter().flat_map(|overflow| overflow.more_readers.as_slice().iter().copied());
        first.into_iter().chain(more)
    }

    /// Moves a committed reader from the list into the summary of the version it read.
    #[inline(always)]
    pub fn retire_reader(&mut self, slot: Slot, stamp: Stamp, lower_limit: u64, width: usize) {
        self.remove_reader(slot);
        if self.newest.stamp() < stamp {
            self.newest.add_committed_reader(stamp, lower_limit);
        } else {
            self.retire_reader_of_older(stamp, lower_limit, width);
        }
    }

    #[cold]
    fn retire_reader_of_older(&mut self, stamp: Stamp, lower_limit: u64, width: usize) {
        let mut older = self.older(width);
        if let Some(rank) = older.count_below(stamp).checked_sub(1) {
            let mut version = older.version(rank);
            version.add_committed_reader(stamp, lower_limit);
            older.set_version(rank, version);
        }
    }

    /// Ensures that `install` need not allocate, in a list of up to `capacity` older versions.
    pub fn make_room(&mut self, width: usize, capacity: usize, allowance: &Allowance) -> Result<(), Error> {
        let (buffer, stride) = (self.older(width).buffer, Version::WORDS + width);
        let has_room = buffer.len() + stride <= buffer.capacity() || buffer.len() == capacity * stride;
        if has_room { Ok(()) } else { allowance.grow(buffer, stride) }
    }

    /// Adds a version after the one below it, and retires its writer if that was a `reader`.
    #[inline(always)]
    pub fn install(
        &mut self,
        object: Object<'_, Header>,
        new: &NewVersion,
        value: &[u32],
        reader: Option<Slot>,
    ) {
        if new.version.stamp() < self.newest.stamp() {
            return self.install_beneath(new, value, reader);
        }
        if let Some(slot) = reader {
            self.remove_reader(slot);
        }
        if new.capacity > 0 {
            let displaced =
                if reader.is_some() { self.newest.read_by_writer_of(&new.version) } else { self.newest };
            object.load(self.older(value.len()).push(displaced, new.capacity));
        }
        self.newest = new.version;
        object.store(value);
    }

    #[cold]
    fn install_beneath(&mut self, new: &NewVersion, value: &[u32], reader: Option<Slot>) {
        if let Some(slot) = reader {
            self.retire_reader(slot, new.version.stamp(), new.version.real_time(), value.len());
        }
        self.older(value.len()).insert(new.version, value, new.capacity);
    }

    /// Drops the versions whose successor is below `horizon`, where nobody can look any more.
    #[inline(never)]
    pub fn collect(&mut self, horizon: Stamp, width: usize) {
        let newest_is_below = self.newest.stamp() < horizon;
        let mut older = self.older(width);
        let dead = if newest_is_below { older.len() } else { older.count_below(horizon).saturating_sub(1) };
        // Dropping moves the survivors, so wait until they are the smaller half.
        if dead * 2 >= older.len() {
            older.drop_oldest(dead);
        }
    }

    #[inline(always)]
    fn older(&mut self, width: usize) -> Older<'_> {
        let Overflow { older, extents, .. } = &mut **self.overflow.get_or_insert_default();
        extents[0].read(0..1);
        Older { buffer: older, start: &mut self.ring_start, width, extents }
    }
}
