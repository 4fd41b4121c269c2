//! The state of one t-object, under its lock.

use super::archive::{Archive, Found, Home, SHORT_HISTORY};
use super::interface::{Object, Traffic, prefault};
use super::lock::Mutex;
use super::log::LogWriter;
use super::older::Older;
use super::reader_list::ReaderList;
use super::room::Allowance;
use super::slots::Slot;
use super::sync::Relaxed;
use super::sync::hints::Extent;
use super::version::{Link, Stamp, Version};
use crate::Error;

pub type Header = Mutex<Versions>;

const NO_READER: Slot = 0x7fff;
const MORE_READERS: Slot = 0x8000;
/// A cache line left unused after the older versions, which keeps the next object's overflow off their lines.
const PADDING_WORDS: usize = 16;

/// The paper's `x.vl`, and the readers that have not finished.
///
/// One list of readers serves all versions. No version is ever put between a valid reader and
/// the version it read, so a reader's stamp says which that was.
pub struct Versions {
    /// Its value is in the object's words.
    newest: Version,
    /// A slot or `NO_READER`, plus `MORE_READERS` if there is a second.
    first_reader: Slot,
    /// The same, plus `MORE_READERS` if the overflow has any.
    second_reader: Slot,
    overflow: Option<Unaligned>,
}

/// A pointer that asks for no padding after the lock, for which the cache line has no room.
#[derive(Default)]
#[repr(C, packed(4))]
struct Unaligned(Box<Overflow>);

/// What most objects of a large array never need.
#[derive(Default)]
struct Overflow {
    older: Vec<u32>,
    /// See [`Older`].
    ring_start: u16,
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
            second_reader: NO_READER,
            overflow: (traffic == Traffic::Busy).then(|| {
                let mut overflow = Box::<Overflow>::default();
                let words = capacity.min(SHORT_HISTORY) * (Version::WORDS + width);
                prefault(&mut overflow.older, words + PADDING_WORDS);
                Unaligned(overflow)
            }),
        }
    }

    /// The newest version, if a transaction with this stamp comes after it, as most do.
    #[inline(always)]
    pub fn newest_below(&self, stamp: Stamp) -> Option<&Version> {
        (self.newest.stamp() < stamp).then_some(&self.newest)
    }

    /// The neighbours of a live transaction's stamp. `None` if the earlier one has been evicted.
    pub fn around(&mut self, stamp: Stamp, width: usize, archive: &Archive) -> Option<Neighbours> {
        match self.newest_below(stamp) {
            Some(&previous) => Some(Neighbours { previous, next: None }),
            None => self
                .find(stamp, width, archive)
                .map(|[(_, previous), (_, next)]| Neighbours { previous, next: Some(next) }),
        }
    }

    /// The same for a stamp below the newest version's, with the earlier one's value.
    #[cold]
    pub fn look_back(&mut self, stamp: Stamp, archive: &Archive, out: &mut [u32]) -> Option<Neighbours> {
        let [(home, previous), (_, next)] = self.find(stamp, out.len(), archive)?;
        match home {
            Home::Log(entry) => entry.value(out),
            Home::OwnList(rank) => out.copy_from_slice(self.older(out.len()).value(rank)),
            Home::Newest => unreachable!("it is the earlier of two"),
        }
        Some(Neighbours { previous, next: Some(next) })
    }

    fn find<'a>(&mut self, stamp: Stamp, width: usize, archive: &'a Archive) -> Option<[Found<'a>; 2]> {
        let (newest, own) = (self.newest, self.overflow.is_some().then(|| self.older(width)));
        archive.around(stamp, newest, own.as_ref())
    }

    fn rewrite(&mut self, (home, version): Found<'_>, width: usize) {
        match home {
            Home::Newest => self.newest = version,
            Home::Log(entry) => entry.set_version(version),
            Home::OwnList(rank) => self.older(width).set_version(rank, version),
        }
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
        self.first_reader |= MORE_READERS;
        if self.second_reader == NO_READER {
            self.second_reader = slot;
        } else {
            self.second_reader |= MORE_READERS;
            self.overflow.get_or_insert_default().0.more_readers().push(slot);
        }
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
        let [mut first, mut second] =
            [self.first_reader, self.second_reader].map(|reader| reader & !MORE_READERS);
        if first == slot {
            first = std::mem::replace(&mut second, slot);
        }
        if self.second_reader & MORE_READERS != 0 {
            let more = self.overflow.get_or_insert_default().0.more_readers();
            if second == slot {
                second = more.pop().unwrap_or(NO_READER)
            } else {
                more.remove(slot)
            }
            second |= if more.is_empty() { 0 } else { MORE_READERS };
        } else if second == slot {
            second = NO_READER;
        }
        self.first_reader = if second == NO_READER { first } else { first | MORE_READERS };
        self.second_reader = second;
    }

    #[inline(always)]
    pub fn has_reader_besides(&self, slot: Slot) -> bool {
        self.first_reader != slot && self.first_reader != NO_READER
    }

    pub fn readers(&self) -> impl Iterator<Item = Slot> {
        let inline = [self.first_reader, self.second_reader].map(|reader| reader & !MORE_READERS);
        let overflow = self.overflow.as_ref().filter(|_| self.second_reader & MORE_READERS != 0);
        overflow.inspect(|overflow| overflow.0.extents[0].read(0..1));
        let more = overflow.map_or(&[][..], |overflow| overflow.0.more_readers.as_slice());
        inline.into_iter().filter(|&reader| reader != NO_READER).chain(more.iter().copied())
    }

    /// Moves a committed reader from the list into the summary of the version it read.
    #[inline(always)]
    pub fn retire_reader(&mut self, slot: Slot, reader: &Version, width: usize, archive: &Archive) {
        self.remove_reader(slot);
        if self.newest.stamp() < reader.stamp() {
            self.newest.add_committed_reader(reader.stamp(), reader.real_time());
        } else {
            self.retire_reader_of_older(reader, width, archive);
        }
    }

    #[cold]
    fn retire_reader_of_older(&mut self, reader: &Version, width: usize, archive: &Archive) {
        if let Some([(home, mut version), _]) = self.find(reader.stamp(), width, archive) {
            version.add_committed_reader(reader.stamp(), reader.real_time());
            self.rewrite((home, version), width);
        }
    }

    /// Ensures that `install` need not allocate, in a list of up to `capacity` older versions.
    pub fn make_room(&mut self, width: usize, capacity: usize, allowance: &Allowance) -> Result<(), Error> {
        let (buffer, stride) = (self.older(width).buffer, Version::WORDS + width);
        let has_room = buffer.len() + stride <= buffer.capacity() || buffer.len() == capacity * stride;
        if has_room { Ok(()) } else { allowance.grow(buffer, stride) }
    }

    /// Adds a version after the one below it, and retires its writer if that was a `reader`. With no
    /// `log`, nobody can reach the version that it displaces.
    #[inline(always)]
    pub fn install(
        &mut self,
        object: Object<'_, Header>,
        (new, value): (&Version, &[u32]),
        reader: Option<Slot>,
        (archive, log): (&Archive, Option<&mut LogWriter<'_>>),
    ) {
        if new.stamp() < self.newest.stamp() {
            return self.install_beneath(new, value, reader, archive);
        }
        if let Some(slot) = reader {
            self.remove_reader(slot);
        }
        let mut link = Link::OWN_LIST;
        match log.map(|log| log.append(value.len())) {
            Some(Some((logged, entry))) => {
                let words = &object.words[..value.len()];
                entry.set_version(if reader.is_some() {
                    self.newest.read_by_writer_of(new)
                } else {
                    self.newest
                });
                entry.set_value(value.len(), |at| words[at].load(Relaxed));
                link = logged;
            }
            Some(None) => self.displace_to_own_list(object, reader.map(|_| new), archive.capacity),
            None => {}
        }
        self.newest = *new;
        self.newest.link = link;
        object.store(value);
    }

    /// `reader` is the next version, if its writer read this one.
    #[inline(never)]
    fn displace_to_own_list(
        &mut self,
        object: Object<'_, Header>,
        reader: Option<&Version>,
        capacity: usize,
    ) {
        let displaced = reader.map_or(self.newest, |next| self.newest.read_by_writer_of(next));
        object.load(self.older(object.words.len()).push(displaced, capacity));
    }

    #[cold]
    fn install_beneath(&mut self, new: &Version, value: &[u32], reader: Option<Slot>, archive: &Archive) {
        if let Some(slot) = reader {
            self.retire_reader(slot, new, value.len(), archive);
        }
        let [_, (home, mut above)] =
            self.find(new.stamp(), value.len(), archive).expect("the commit has checked");
        let mut new = *new;
        new.link = std::mem::replace(&mut above.link, Link::OWN_LIST);
        self.rewrite((home, above), value.len());
        self.older(value.len()).insert(new, value, archive.capacity);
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
        let Overflow { older, ring_start, extents, .. } = &mut *self.overflow.get_or_insert_default().0;
        Older { buffer: older, start: ring_start, width, extents }
    }
}
