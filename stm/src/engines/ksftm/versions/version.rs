//! What a version holds beside its value, packed into five words.

use super::stamp::Stamp;
use super::sync::{Acquire, AtomicU64, Relaxed, Release};

/// A stamp, with the low half of a time in its lowest 32 bits. The high word comes first.
type Mark = [u64; 2];

#[inline(always)]
fn mark(stamp: Stamp, time: u64) -> Mark {
    [(stamp.0 >> 64) as u64, stamp.0 as u64 | u64::from(time as u32)]
}

#[inline(always)]
fn stamp_of([high, low]: Mark) -> Stamp {
    Stamp(u128::from(high) << 64 | u128::from(low >> 32 << 32))
}

/// The paper's `v_tuple` without its value.
///
/// Its read list is gone too. A committed reader matters to a later writer only through its
/// stamp and its lower limit, so the largest of each stands for them all.
#[derive(Clone, Copy)]
pub struct Version {
    writer: Mark,
    readers: Mark,
    /// From the lowest bit: the high halves of the two marks' times, and the link.
    rest: u64,
}

/// A place in some handle's log, or else the object's own list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Link(pub u32);

impl Link {
    pub const OWN_LIST: Self = Self(u32::MAX);
}

/// The bits of `rest` that belong to the readers' limit.
const READERS_BITS: u64 = 0xffff_0000;

impl Version {
    /// In 64-bit cells.
    pub const SIZE: usize = 5;

    /// A version that nobody has read.
    #[inline(always)]
    pub fn new(stamp: Stamp, real_time: u64) -> Self {
        Self { writer: mark(stamp, real_time), readers: [0; 2], rest: real_time >> 32 }
            .linked_to(Link::OWN_LIST)
    }

    /// `ts`: the stamp of its writer.
    #[inline(always)]
    pub fn stamp(&self) -> Stamp {
        stamp_of(self.writer)
    }

    /// `vrt`: the point in real time at which its writer took effect.
    #[inline(always)]
    pub fn real_time(&self) -> u64 {
        u64::from(self.rest as u16) << 32 | u64::from(self.writer[1] as u32)
    }

    /// The highest stamp among its committed readers.
    #[inline(always)]
    pub fn latest_reader(&self) -> Stamp {
        stamp_of(self.readers)
    }

    /// The highest lower limit among its committed readers.
    #[inline(always)]
    pub fn readers_limit(&self) -> u64 {
        (self.rest & READERS_BITS) << 16 | u64::from(self.readers[1] as u32)
    }

    /// Where the version before it lies.
    pub fn link(&self) -> Link {
        Link((self.rest >> 32) as u32)
    }

    #[inline(always)]
    pub fn linked_to(self, Link(link): Link) -> Self {
        Self { rest: u64::from(link) << 32 | u64::from(self.rest as u32), ..self }
    }

    #[inline(always)]
    pub fn with_reader(self, stamp: Stamp, lower_limit: u64) -> Self {
        let (latest, limit) = (self.latest_reader().max(stamp), self.readers_limit().max(lower_limit));
        Self {
            readers: mark(latest, limit),
            rest: self.rest & !READERS_BITS | limit >> 16 & READERS_BITS,
            ..self
        }
    }

    /// This version once the writer of `next`, which follows it directly, is among its readers.
    /// That commit has shown that no other reader has a higher stamp or limit.
    #[inline(always)]
    pub fn read_by_writer_of(self, next: &Self) -> Self {
        Self {
            readers: next.writer,
            rest: self.rest & !READERS_BITS | next.rest << 16 & READERS_BITS,
            ..self
        }
    }

    #[inline(always)]
    pub fn cells(self) -> [u64; Self::SIZE] {
        [self.writer[0], self.writer[1], self.readers[0], self.readers[1], self.rest]
    }

    #[inline(always)]
    pub fn from_cells([a, b, c, d, rest]: [u64; Self::SIZE]) -> Self {
        Self { writer: [a, b], readers: [c, d], rest }
    }
}

/// Two words of a value in one 64-bit cell.
#[inline(always)]
pub fn join([low, high]: [u32; 2]) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

#[inline(always)]
pub fn split(cell: u64) -> [u32; 2] {
    [cell as u32, (cell >> 32) as u32]
}

/// A version that is changed under its object's lock, and may be read without it.
///
/// The stamp is stored last and loaded first. So it serves as a sequence number: a copy of the newest version
/// and its value is whole if afterwards the lock is free and the stamp is the same. Its link is current only
/// if the lock was free before too, since a version that is put beneath it changes no stamp.
#[derive(Clone, Copy)]
pub struct SharedVersion<'e>(pub &'e [AtomicU64; Version::SIZE]);

impl SharedVersion<'_> {
    #[inline(always)]
    pub fn stamp(self) -> Stamp {
        stamp_of([self.0[0].load(Acquire), self.0[1].load(Acquire)])
    }

    #[inline(always)]
    pub fn load(self) -> Version {
        Version::from_cells(self.0.each_ref().map(|cell| cell.load(Acquire)))
    }

    /// The same, as if nobody had read it.
    #[inline(always)]
    pub fn load_without_readers(self) -> Version {
        let [a, b, _, _, rest] = self.0;
        Version::from_cells([a.load(Acquire), b.load(Acquire), 0, 0, rest.load(Acquire) & !READERS_BITS])
    }

    #[inline(always)]
    pub fn store(self, version: Version) {
        self.store_readers(version);
        self.0[1].store(version.writer[1], Release);
        self.0[0].store(version.writer[0], Release);
    }

    /// Stores all but the writer's mark.
    #[inline(always)]
    pub fn store_readers(self, version: Version) {
        self.0[4].store(version.rest, Release);
        self.0[3].store(version.readers[1], Relaxed);
        self.0[2].store(version.readers[0], Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::super::stamp::END_OF_TIME;
    use super::*;

    #[test]
    fn all_48_bits_of_every_field_survive_packing() {
        let time = |seed: u64| END_OF_TIME - seed * 0x0123_4567_89ab;
        let (writer, reader) = (Stamp::new(time(1), time(2)), Stamp::new(time(0), time(3)));
        let version = Version::new(writer, time(4)).with_reader(reader, time(6)).linked_to(Link(7));
        let version = Version::from_cells(version.with_reader(writer, time(5)).cells());
        assert!(version.link() == Link(7));
        assert_eq!((version.stamp().working(), version.stamp().current()), (time(1), time(2)));
        assert_eq!(version.latest_reader(), reader);
        assert_eq!((version.real_time(), version.readers_limit()), (time(4), time(5)));
    }
}
