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
use crate::machine::{Pinning, Placement, Spread, Sysroot, Topology, os, prevent_balancing};
use crate::{Failure, Host, RunOptions};

/// The threads, and where they may run.
pub struct RealExecutor {
    pool: ThreadPool,
    /// All allowed CPUs, whole cores first.
    allowed: Vec<usize>,
    /// On a machine with several nodes, the CPU beside the shared variables on which the first worker starts.
    home_cpu: Option<usize>,
}

impl RealExecutor {
    /// Places the threads and the memory, and warns of all that makes the coming measurement doubtful.
    pub fn start(options: &RunOptions) -> Result<(Host, Self), Failure> {
        let (threads, topology) = (options.stm.threads, Topology::detect());
        let wanted = options.pin.place_here(&topology, threads)?;
        let (root, mut host) = (Sysroot::live(), Host::describe(&topology));
        let has_own_policy = host.settings.get("memory_policy").is_some_and(|policy| policy != "default");
        let is_balanced = !has_own_policy
            && prevent_balancing(&root).is_err()
            && host.settings.get("numa_balancing").is_some_and(|balancing| balancing == "on");
        let pool = ThreadPool::start(threads, wanted.clone())?;
        let first_cpu = pool.pinned.first().copied().or_else(os::current_cpu).filter(|_| !has_own_policy);
        // Only now, so that the workers' own memory stays on their own nodes.
        let home = first_cpu.and_then(|cpu| topology.cpu(cpu)).map(|cpu| cpu.node);
        host.memory_nodes = options.place.apply(&root, &topology, home)?;
        let home_cpu = first_cpu.filter(|_| host.nodes > 1 && options.place == Placement::Default);
        host.pinned.clone_from(&pool.pinned);
        host.clock_step_ns = Some(Clock::step());
        host.landmarks = options.pin.landmarks(&topology);
        let is_by_topology = !pool.pinned.is_empty() && !matches!(options.pin, Pinning::List(_));

        let warnings = [
            (pool.pinned != wanted, Warning::CannotPin),
            (is_by_topology && !topology.known, Warning::UnknownTopology),
            (is_by_topology && topology.known && !topology.knows_sockets, Warning::UnknownSockets),
            (is_balanced, Warning::PagesMayMove),
            (host.is_oversubscribed(threads), Warning::Oversubscribed),
            (options.history.is_some(), Warning::Recording),
            (options.trace.is_some(), Warning::Tracing),
            (host.debug_build, Warning::DebugBuild),
        ];
        warnings.into_iter().filter(|&(holds, _)| holds).for_each(|(_, warning)| warning.warn());
        let allowed = Pinning::Compact.place(&topology, topology.allowed.len())?;
        Ok((host, Self { pool, allowed, home_cpu }))
    }
}

impl Executor for RealExecutor {
    fn system(&self) -> &'static dyn System {
        &RealSystem
    }

    fn spread(&self) -> Option<Spread<'_>> {
        self.pool
            .pinned
            .is_empty()
            .then(|| Spread::new(&self.allowed, self.pool.threads.len(), self.home_cpu))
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
