//! Finds the versions that no transaction can need: the paper's live-list, without its lock.

use super::clock::Clock;
use super::limits::Times;
use super::parts::descriptor::Descriptor;
use super::parts::slots::{Slot, Slots};
use super::stamp::Stamp;
use super::sync::{Acquire, AtomicU64, Relaxed, Release};

/// A scan reads a line of every handle, so it is repeated only after this many ticks for each.
const TICKS_PER_HANDLE: u64 = if cfg!(test) { 0 } else { 8 };

/// What is known of the oldest live transaction. It may lag, which only keeps more.
#[derive(Default)]
pub struct Collector {
    /// No live or future transaction has a lower working timestamp.
    horizon: AtomicU64,
    next_scan: AtomicU64,
}

impl Collector {
    /// `current` is a recent reading of the clock.
    pub fn scan_if_due(&self, current: u64, clock: &Clock, handles: &Slots<Descriptor<Times>>) {
        let due = self.next_scan.load(Relaxed);
        if current < due {
            return;
        }
        let next = current + TICKS_PER_HANDLE * handles.iter().len() as u64;
        if self.next_scan.compare_exchange(due, next, Relaxed, Relaxed).is_ok() {
            self.horizon.fetch_max(earliest_time(clock, handles, None), Release);
        }
    }

    /// A stamp below those of all live and future transactions.
    #[inline]
    pub fn horizon(&self) -> Stamp {
        Stamp::new(self.horizon.load(Acquire), 0)
    }
}

/// No live or future transaction has a lower working timestamp, but for the one in slot `except`.
#[inline]
pub fn earliest_time(clock: &Clock, handles: &Slots<Descriptor<Times>>, except: Option<Slot>) -> u64 {
    let future = clock.least_future_time();
    let others = handles.iter().filter(|&(slot, _)| Some(slot) != except);
    others.filter_map(|(_, descriptor)| descriptor.times.live_since()).fold(future, u64::min)
}
