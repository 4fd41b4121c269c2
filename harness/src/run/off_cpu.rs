//! A thread's time off the CPU: the wall clock less its own CPU clock.
//!
//! Reading the CPU clock makes Linux check the thread's time slice. On a CPU that others want,
//! nearly every preemption would then strike at a reading, between transactions, and max-time
//! would shrink. So there it is read only just after a switch, when the slice is fresh. Counting
//! switches has no such effect.

use super::system::OffCpuTimer;
use crate::machine::os::{ThreadClocks, context_switches, thread_clocks, wall_clock};

/// A CPU counts as wanted by others for this long after a preemption.
const CONTESTED_NANOS: u64 = 100_000_000;
/// A shorter absence is the kernel's own brief work, and no sign of a rival.
const RIVAL_NANOS: u64 = 200_000;

pub struct OffCpu {
    /// At the last reading; `None` where the system does not tell.
    last: Option<ThreadClocks>,
    /// Voluntary and involuntary, when last counted.
    switches: [u64; 2],
    /// On the wall clock of `last`.
    contested_until: u64,
}

impl OffCpu {
    /// For the calling thread.
    pub fn new(is_oversubscribed: bool) -> Self {
        let contested_until = if is_oversubscribed { u64::MAX } else { 0 };
        Self { switches: context_switches(), last: thread_clocks(), contested_until }
    }
}

impl OffCpuTimer for OffCpu {
    fn is_measured(&self) -> bool {
        self.last.is_some()
    }

    /// It leaves out even a preemption during this call.
    fn forget(&mut self) {
        let before = self.last.map(|last| last.wall_after);
        self.take();
        if let Some(now) = self.last.as_mut().filter(|now| Some(now.wall_after) != before) {
            now.wall_before = now.wall_after;
        }
    }

    fn take(&mut self) -> u64 {
        let Some(last) = self.last else { return 0 };
        let is_contested = self.contested_until > last.wall_after && self.contested_until > wall_clock();
        if is_contested && context_switches() == self.switches {
            return 0;
        }
        let Some(now) = thread_clocks() else { return 0 };
        self.last = Some(now);
        let off = now.wall_before.saturating_sub(last.wall_before).saturating_sub(now.cpu - last.cpu);
        // A preemption that the reading itself sets off falls between its two wall times.
        if is_contested || off + (now.wall_after - now.wall_before) >= RIVAL_NANOS {
            let [_, preemptions] = std::mem::replace(&mut self.switches, context_switches());
            if self.switches[1] != preemptions {
                self.contested_until = self.contested_until.max(now.wall_after + CONTESTED_NANOS);
            }
        }
        off
    }
}
