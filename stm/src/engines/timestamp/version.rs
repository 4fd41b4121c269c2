//! Timestamps, and what a version holds beside its value.
//!
//! Times have 48 bits, which is what lets a lock, the newest version and its value share one
//! cache line. At 100 million ticks a second they last a month.

/// The highest time. As an upper limit it stands for the paper's ∞.
pub const END_OF_TIME: u64 = (1 << 48) - 1;

/// A place in the serial order: the working timestamp (`wts`), then the current one (`cts`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp(u128);

impl Stamp {
    /// The stamp of every object's first version.
    pub const ZERO: Self = Self(0);

    #[inline(always)]
    pub fn new(working: u64, current: u64) -> Self {
        Self(u128::from(working) << 48 | u128::from(current))
    }

    #[inline(always)]
    pub fn working(self) -> u64 {
        (self.0 >> 48) as u64
    }

    #[inline(always)]
    pub fn current(self) -> u64 {
        self.0 as u64 & END_OF_TIME
    }

    #[inline(always)]
    fn pack(self) -> [u32; 3] {
        [self.0 as u32, (self.0 >> 32) as u32, (self.0 >> 64) as u32]
    }

    #[inline(always)]
    fn unpack([low, middle, high]: [u32; 3]) -> Self {
        Self(u128::from(high) << 64 | u128::from(u64::from(middle) << 32 | u64::from(low)))
    }
}

/// The paper's `v_tuple` without its value.
///
/// Its read list is gone too. A committed reader matters to a later writer only through its
/// stamp and its lower limit, so the largest of each stands for them all.
#[derive(Clone, Copy)]
pub struct Version(pub [u32; Version::WORDS]);

impl Version {
    pub const WORDS: usize = 9;

    const STAMP: usize = 0;
    const LATEST_READER: usize = 3;
    /// The low halves of the two times; the word after them holds both high halves.
    const REAL_TIME: usize = 6;
    const READERS_LIMIT: usize = 7;
    const HIGH_HALVES: usize = 8;

    /// A version that nobody has read.
    #[inline(always)]
    pub fn new(stamp: Stamp, real_time: u64) -> Self {
        let [low, middle, high] = stamp.pack();
        Self([low, middle, high, 0, 0, 0, real_time as u32, 0, (real_time >> 32) as u32])
    }

    /// `ts`: the stamp of its writer.
    #[inline(always)]
    pub fn stamp(&self) -> Stamp {
        self.stamp_at(Self::STAMP)
    }

    /// `vrt`: the point in real time at which its writer took effect.
    #[inline(always)]
    pub fn real_time(&self) -> u64 {
        u64::from(self.0[Self::HIGH_HALVES] & 0xffff) << 32 | u64::from(self.0[Self::REAL_TIME])
    }

    /// The highest stamp among its committed readers.
    #[inline(always)]
    pub fn latest_reader(&self) -> Stamp {
        self.stamp_at(Self::LATEST_READER)
    }

    /// The highest lower limit among its committed readers.
    #[inline(always)]
    pub fn readers_limit(&self) -> u64 {
        u64::from(self.0[Self::HIGH_HALVES] >> 16) << 32 | u64::from(self.0[Self::READERS_LIMIT])
    }

    #[inline(always)]
    pub fn add_committed_reader(&mut self, stamp: Stamp, lower_limit: u64) {
        if stamp > self.latest_reader() {
            self.0[Self::LATEST_READER..][..3].copy_from_slice(&stamp.pack());
        }
        if lower_limit > self.readers_limit() {
            self.0[Self::READERS_LIMIT] = lower_limit as u32;
            self.0[Self::HIGH_HALVES] =
                self.0[Self::HIGH_HALVES] & 0xffff | ((lower_limit >> 32) as u32) << 16;
        }
    }

    #[inline(always)]
    fn stamp_at(&self, at: usize) -> Stamp {
        Stamp::unpack([self.0[at], self.0[at + 1], self.0[at + 2]])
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
        assert_eq!((version.stamp().working(), version.stamp().current()), (time(1), time(2)));
        assert_eq!(version.latest_reader(), reader);
        assert_eq!((version.real_time(), version.readers_limit()), (time(4), time(5)));
    }
}
