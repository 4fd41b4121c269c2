//! The global clock, and how timestamps are drawn from it.

use super::stamp::{END_OF_TIME, Stamp};
use super::sync::{AcqRel, Acquire, AtomicU64};
use super::{Order, Rules};

pub struct Clock {
    /// `G_tCntr`.
    time: AtomicU64,
    /// How far ahead of `time` fast-forwarding has moved new stamps. It shares that cache
    /// line, since whoever reads it has just taken that.
    offset: AtomicU64,
}

impl Clock {
    pub fn new() -> Self {
        Self { time: AtomicU64::new(1), offset: AtomicU64::new(0) }
    }

    /// No transaction that has yet to begin will get a lower working timestamp. The clock is read by
    /// a write, so that whoever ticks next sees at least this lead.
    pub fn least_future_time(&self) -> u64 {
        let offset = self.offset.load(Acquire);
        (self.time.fetch_add(0, AcqRel) + offset).min(END_OF_TIME)
    }

    /// The stamp of an attempt that begins now, and its working timestamp without the drift. A retry
    /// passes its initial timestamp.
    #[inline(always)]
    pub fn begin(&self, Rules { order, drift, .. }: Rules, c: f64, initial: Option<u64>) -> (Stamp, u64) {
        let current = self.tick();
        let offset = if order == Order::FastForward { self.offset.load(Acquire) } else { 0 };
        let ahead = match initial {
            Some(initial) if order != Order::Current => drift(c, (current - initial) as f64) as u64,
            _ => 0,
        };
        let base = (current + offset).min(END_OF_TIME);
        (Stamp::new(base.saturating_add(ahead).min(END_OF_TIME), current), base)
    }

    /// `comTime`: advances the clock and returns its new value.
    #[inline(always)]
    pub fn commit_time(&self) -> u64 {
        self.tick() + 1
    }

    /// Orders every transaction that begins from now on after `stamp`.
    #[inline]
    pub fn fast_forward(&self, stamp: Stamp) {
        self.offset.fetch_max(stamp.working().saturating_sub(self.time.load(Acquire)), AcqRel);
    }

    #[inline(always)]
    fn tick(&self) -> u64 {
        let before = self.time.fetch_add(1, AcqRel);
        assert!(before < END_OF_TIME - 2, "the engine has used up its 2^48 timestamps");
        before
    }
}
