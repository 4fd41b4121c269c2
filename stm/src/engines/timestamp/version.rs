//! Timestamps, and what a version holds beside its value.
//!
//! Times have 48 bits, which is what lets a lock, the newest version and its value share one
//! cache line. At 100 million ticks a second they last a month.

/// The highest time. As an upper limit it stands for the paper's ∞.
pub const END_OF_TIME: u64 = (1 << 48) - 1;

/// A place in the serial order: the working timestamp (`wts`), then the current one (`cts`). The
/// lowest 32 bits are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp(u128);

impl Stamp {
    /// The stamp of every object's first version.
    pub const ZERO: Self = Self(0);

    #[inline(always)]
    pub fn new(working: u64, current: u64) -> Self {
        Self(u128::from(working) << 80 | u128::from(current) << 32)
    }

    #[inline(always)]
    pub fn working(self) -> u64 {
        (self.0 >> 80) as u64
    }

    #[inline(always)]
    pub fn current(self) -> u64 {
        (self.0 >> 32) as u64 & END_OF_TIME
    }
}

/// The low half of a time, then a stamp.
type Mark = [u32; 4];

#[inline(always)]
fn mark(stamp: Stamp, time: u64) -> Mark {
    [time as u32, (stamp.0 >> 32) as u32, (stamp.0 >> 64) as u32, (stamp.0 >> 96) as u32]
}

#[inline(always)]
fn stamp_of([_, low, middle, high]: Mark) -> Stamp {
    Stamp(u128::from(u64::from(high) << 32 | u64::from(middle)) << 64 | u128::from(u64::from(low) << 32))
}

/// The paper's `v_tuple` without its value.
///
/// Its read list is gone too. A committed reader matters to a later writer only through its
/// stamp and its lower limit, so the largest of each stands for them all.
#[derive(Clone, Copy)]
pub struct Version {
    writer: Mark,
    readers: Mark,
    /// The high halves of the two marks' times.
    high: [u16; 2],
    /// Where the version before it lies.
    pub link: Link,
}

/// A place in some handle's log, or else the object's own list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Link(pub u32);

impl Link {
    pub const OWN_LIST: Self = Self(u32::MAX);
}

impl Version {
    pub const WORDS: usize = 10;

    /// A version that nobody has read.
    #[inline(always)]
    pub fn new(stamp: Stamp, real_time: u64) -> Self {
        Self {
            writer: mark(stamp, real_time),
            readers: [0; 4],
            high: [(real_time >> 32) as u16, 0],
            link: Link::OWN_LIST,
        }
    }

    /// `ts`: the stamp of its writer.
    #[inline(always)]
    pub fn stamp(&self) -> Stamp {
        stamp_of(self.writer)
    }

    /// `vrt`: the point in real time at which its writer took effect.
    #[inline(always)]
    pub fn real_time(&self) -> u64 {
        u64::from(self.high[0]) << 32 | u64::from(self.writer[0])
    }

    /// The highest stamp among its committed readers.
    #[inline(always)]
    pub fn latest_reader(&self) -> Stamp {
        stamp_of(self.readers)
    }

    /// The highest lower limit among its committed readers.
    #[inline(always)]
    pub fn readers_limit(&self) -> u64 {
        u64::from(self.high[1]) << 32 | u64::from(self.readers[0])
    }

    #[inline(always)]
    pub fn add_committed_reader(&mut self, stamp: Stamp, lower_limit: u64) {
        let limit = self.readers_limit().max(lower_limit);
        self.readers = mark(self.latest_reader().max(stamp), limit);
        self.high[1] = (limit >> 32) as u16;
    }

    /// This version once the writer of `next`, which follows it directly, is among its readers.
    /// That commit has shown that no other reader has a higher stamp or limit.
    #[inline(always)]
    pub fn read_by_writer_of(self, next: &Self) -> Self {
        Self { readers: next.writer, high: [self.high[0], next.high[0]], ..self }
    }

    #[inline(always)]
    pub fn save(&self, words: &mut [u32]) {
        words[..4].copy_from_slice(&self.writer);
        words[4..8].copy_from_slice(&self.readers);
        words[8] = u32::from(self.high[1]) << 16 | u32::from(self.high[0]);
        words[9] = self.link.0;
    }

    pub fn restore(words: &[u32]) -> Self {
        let mark = |at: usize| std::array::from_fn(|word| words[at + word]);
        Self {
            writer: mark(0),
            readers: mark(4),
            high: [words[8] as u16, (words[8] >> 16) as u16],
            link: Link(words[9]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_48_bits_of_every_field_survive_packing() {
        let time = |seed: u64| END_OF_TIME - seed * 0x0123_4567_89ab;
        let (writer, reader) = (Stamp::new(time(1), time(2)), Stamp::new(time(0), time(3)));
        let mut version = Version::new(writer, time(4));
        version.add_committed_reader(reader, time(6));
        version.add_committed_reader(writer, time(5));
        let mut words = [0; Version::WORDS];
        version.save(&mut words);
        let version = Version::restore(&words);
        assert_eq!((version.stamp().working(), version.stamp().current()), (time(1), time(2)));
        assert_eq!(version.latest_reader(), reader);
        assert_eq!((version.real_time(), version.readers_limit()), (time(4), time(5)));
    }
}
