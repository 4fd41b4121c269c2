//! Runs workers on the threads of a simulated machine.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use simulator::{Hooks, Simulator, thread};

use super::barrier::SimulatedBarrier;
use crate::Failure;
use crate::run::executor::{Executor, Task};
use crate::run::system::{Barrier, OffCpuTimer, System};
use crate::run::{Clock, TeamState};

pub struct SimulatedExecutor(pub Simulator);

impl Executor for SimulatedExecutor {
    fn system(&self) -> &'static dyn System {
        &SimulatedSystem
    }

    fn broadcast(&self, task: Task<'_>, shared: &Arc<TeamState>) -> Result<(), Failure> {
        // The clock that times waits is thread-local, and all simulated threads run on this real one.
        ksftm::time_waits(|| if thread::is_virtual() { thread::now() } else { 0 });
        let shared = shared.clone();
        let at_limit = Box::new(move |now| _ = shared.deadline.fetch_min(now, Relaxed));
        let ran = self.0.run(task, Hooks { at_limit, exchange_local: ksftm::exchange_wait_time });
        ran.map_err(|error| {
            Failure::OutOfMemory(format!(
                "the simulated threads' stacks need more memory than is available ({error})"
            ))
        })
    }

    fn has_hit_limit(&self) -> bool {
        self.0.has_hit_limit()
    }
}

struct SimulatedSystem;

impl System for SimulatedSystem {
    fn clock(&self) -> Clock {
        Clock::Called(thread::now)
    }

    fn barrier(&self, parties: usize) -> Box<dyn Barrier> {
        Box::new(SimulatedBarrier::new(parties))
    }

    fn watch_thread(&self, _: bool) -> Box<dyn OffCpuTimer> {
        Box::new(OffCpu { last_reading: thread::time_off_cpu() })
    }

    fn current_cpu(&self) -> Option<usize> {
        Some(thread::cpu())
    }
}

struct OffCpu {
    last_reading: u64,
}

impl OffCpuTimer for OffCpu {
    fn is_measured(&self) -> bool {
        true
    }

    fn take(&mut self) -> u64 {
        let reading = thread::time_off_cpu();
        reading - std::mem::replace(&mut self.last_reading, reading)
    }
}
