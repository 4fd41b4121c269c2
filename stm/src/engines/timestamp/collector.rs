//! Finds the versions that no transaction can need: the paper's live-list, without its lock.

use super::clock::Clock;
use super::descriptor::Descriptor;
use super::limits::Times;
use super::slots::Slots;
use super::sync::{Acquire, AtomicU64, Relaxed, Release};
use super::version::Stamp;

/// A scan reads a line of every handle, so it is repeated only after this many ticks for each.
const TICKS_PER_HANDLE: u64 = 8;

/// What is known of the oldest live transaction. It may lag, which only keeps more.
#[derive(Default)]
pub struct Collector {
    /// No live or future transaction has a lower current timestamp.
    horizon: AtomicU64,
    next_scan: AtomicU64,
}

impl Collector {
    /// Call before drawing a timestamp: a scan that sees the clock move then sees this too.
    #[inline]
    pub fn enter(clock: &Clock, own: &Times) {
        own.live_since.store(clock.now(), Release);
    }

    /// Call with no lock held, since now and then it scans on behalf of all.
    pub fn leave(&self, clock: &Clock, handles: &Slots<Descriptor<Times>>, own: &Times) {
        own.live_since.store(0, Release);
        let (current, due) = (own.stamp().current(), self.next_scan.load(Relaxed));
        if current < due {
            return;
        }
        let next = current + TICKS_PER_HANDLE * handles.iter().len() as u64;
        if self.next_scan.compare_exchange(due, next, Relaxed, Relaxed).is_ok() {
            let now = clock.now();
            let since = handles.iter().map(|(_, descriptor)| descriptor.more.live_since.load(Acquire));
            self.horizon.fetch_max(since.filter(|&since| since != 0).fold(now, u64::min), Release);
        }
    }

    /// A stamp below those of all live and future transactions.
    #[inline]
    pub fn horizon(&self) -> Stamp {
        Stamp::new(self.horizon.load(Acquire), 0)
    }
}
