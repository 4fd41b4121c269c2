//! What the workers of one team share.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crossbeam_utils::CachePadded;

use super::clock::{Clock, Ticks};
use super::system::{Barrier, System, WaitStyle};
use crate::progress::SharedCounts;

pub struct TeamState {
    pub system: &'static dyn System,
    pub clock: Clock,
    /// When the workers started.
    pub start: AtomicU64,
    /// The nanoseconds that the run had lasted by then, under earlier teams.
    pub elapsed_before: u64,
    /// When they must stop. Zero cancels the run.
    pub deadline: CachePadded<AtomicU64>,
    /// Whether the deadline is the run's planned end and not a timeout.
    pub ends_by_plan: bool,
    /// The length and number of the intervals in which commits are counted.
    pub intervals: Option<(Ticks, usize)>,
    /// With `--trace`, how many attempts each worker may keep.
    pub trace_capacity: Option<usize>,
    pub barrier: Box<dyn Barrier>,
    pub is_oversubscribed: bool,
    /// One for each worker.
    pub live_counts: Vec<SharedCounts>,
}

impl TeamState {
    #[inline(always)]
    pub fn is_over_at(&self, time: Ticks) -> bool {
        time >= self.deadline.load(Relaxed)
    }

    /// A reading in nanoseconds since the run began.
    pub fn elapsed_at(&self, time: Ticks) -> u64 {
        self.elapsed_before + self.clock.nanos_between(self.start.load(Relaxed), time)
    }

    /// For barriers. A thread that has a CPU to itself keeps it: asleep, it might be woken on another's.
    pub fn wait_style(&self) -> WaitStyle {
        if self.is_oversubscribed { WaitStyle::SpinThenSleep } else { WaitStyle::Spin }
    }
}
