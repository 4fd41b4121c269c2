//! Runs workers on the threads of this machine.

use std::sync::Arc;

use super::barrier::RealBarrier;
use super::clock::Clock;
use super::executor::{Executor, Task};
use super::off_cpu::OffCpu;
use super::system::{Barrier, OffCpuTimer, System};
use super::team_state::TeamState;
use super::thread_pool::ThreadPool;
use super::warnings::Warning;
use crate::machine::{Pinning, Placement, Spread, Sysroot, Topology, os, pages_may_move};
use crate::{Failure, Host, RunOptions};

/// The threads, and where they may run.
pub struct RealExecutor {
    pool: ThreadPool,
    /// All allowed CPUs, whole cores first.
    allowed: Vec<usize>,
}

impl RealExecutor {
    /// Places the threads and the memory, and warns of all that makes the coming measurement doubtful.
    pub fn start(options: &RunOptions) -> Result<(Host, Self), Failure> {
        let (threads, topology) = (options.stm.threads, Topology::detect());
        let wanted = options.pin.place_here(&topology, threads)?;
        let pool = ThreadPool::start(threads, wanted.clone())?;
        let mut host = Host::describe(&topology);
        // Only now, so that the workers and the record keep the policy that the process started with.
        options.place.apply(&Sysroot::live())?;
        host.pinned.clone_from(&pool.pinned);
        host.clock_step_ns = Some(Clock::step());
        host.landmarks = options.pin.landmarks(&topology);
        let is_by_topology = !pool.pinned.is_empty() && !matches!(options.pin, Pinning::List(_));
        let is_balanced = pages_may_move(host.nodes, &host.settings);

        let warnings = [
            (pool.pinned != wanted, Warning::CannotPin),
            (is_by_topology && !topology.known, Warning::UnknownTopology),
            (is_by_topology && topology.known && !topology.knows_sockets, Warning::UnknownSockets),
            (is_balanced && options.place != Placement::Default, Warning::PagesMayMove),
            (host.is_oversubscribed(threads), Warning::Oversubscribed),
            (options.history.is_some(), Warning::Recording),
            (options.trace.is_some(), Warning::Tracing),
            (host.debug_build, Warning::DebugBuild),
        ];
        warnings.into_iter().filter(|&(holds, _)| holds).for_each(|(_, warning)| warning.warn());
        let allowed = Pinning::Compact.place(&topology, topology.allowed.len())?;
        Ok((host, Self { pool, allowed }))
    }
}

impl Executor for RealExecutor {
    fn system(&self) -> &'static dyn System {
        &RealSystem
    }

    fn spread(&self) -> Option<Spread<'_>> {
        self.pool.pinned.is_empty().then(|| Spread::new(&self.allowed, self.pool.threads.len()))
    }

    fn broadcast(&self, task: Task<'_>, _: &Arc<TeamState>) -> Result<(), Failure> {
        self.pool.broadcast(task);
        Ok(())
    }
}

struct RealSystem;

impl System for RealSystem {
    fn clock(&self) -> Clock {
        Clock::new()
    }

    fn barrier(&self, parties: usize) -> Box<dyn Barrier> {
        Box::new(RealBarrier::new(parties))
    }

    fn watch_thread(&self, is_oversubscribed: bool) -> Box<dyn OffCpuTimer> {
        let clock = Clock::new();
        ksftm::time_waits(move || clock.now());
        Box::new(OffCpu::new(is_oversubscribed))
    }

    fn current_cpu(&self) -> Option<usize> {
        os::current_cpu()
    }
}
