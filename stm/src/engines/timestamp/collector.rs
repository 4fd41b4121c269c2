//! Finds the versions that no transaction can need: the paper's live-list, without its lock.

use super::Ksftm;
use super::limits::Times;
use super::version::Stamp;
use crate::sync::{Acquire, Release};

/// A scan reads a line of every handle, so it is repeated only after this many ticks for each.
const TICKS_PER_HANDLE: u64 = 8;

/// One handle's knowledge of the oldest live transaction. It may lag, which only keeps more.
pub struct Collector {
    /// No live or future transaction has a lower current timestamp.
    horizon: u64,
    next_scan: u64,
}

impl Collector {
    pub fn new() -> Self {
        Self { horizon: 1, next_scan: 0 }
    }

    /// Call before drawing a timestamp: a scan that sees the counter move then sees this too.
    #[inline]
    pub fn enter(engine: &Ksftm, own: &Times) {
        own.live_since.store(engine.clock.now(), Release);
    }

    #[inline]
    pub fn leave(own: &Times) {
        own.live_since.store(0, Release);
    }

    /// A stamp below those of all live and future transactions.
    pub fn horizon(&mut self, engine: &Ksftm, own_current: u64) -> Stamp {
        if own_current >= self.next_scan {
            let now = engine.clock.now();
            let handles = engine.descriptors.iter();
            self.next_scan = now + TICKS_PER_HANDLE * handles.len() as u64;
            let since = handles.map(|(_, descriptor)| descriptor.more.live_since.load(Acquire));
            self.horizon = since.filter(|&since| since != 0).fold(now, u64::min);
        }
        Stamp::new(self.horizon, 0)
    }
}
