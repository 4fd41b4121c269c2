//! This machine as a site.

use std::sync::Arc;

use super::barrier::RealBarrier;
use super::clock::Clock;
use super::course::Course;
use super::crew::Crew;
use super::doubt::Doubt;
use super::off_cpu::OffCpu;
use super::site::{Absences, Barrier, Site, System, Task};
use crate::machine::{Pinning, Placement, Spread, Sysroot, Topology, os, pages_may_move};
use crate::{Failure, Host, RunOptions};

/// The threads, and where they may run.
pub struct Seating {
    crew: Crew,
    /// All allowed CPUs, whole cores first.
    allowed: Vec<usize>,
    is_oversubscribed: bool,
}

impl Seating {
    /// Places the threads and the memory, and warns of all that makes the coming measurement doubtful.
    pub fn take(options: &RunOptions) -> Result<(Host, Self), Failure> {
        let (threads, topology) = (options.stm.threads, Topology::detect());
        let wanted = options.pin.place(&topology, threads)?;
        let crew = Crew::hire(threads, wanted.clone())?;
        let mut host = Host::describe(&topology);
        // Only now, so that the workers and the record keep the policy that the process started with.
        options.place.apply(&Sysroot::live())?;
        host.pinned.clone_from(&crew.pinned);
        host.landmarks = options.pin.landmarks(&topology);
        let is_oversubscribed = host.is_oversubscribed(threads);
        let is_by_topology = !crew.pinned.is_empty() && !matches!(options.pin, Pinning::List(_));
        let is_balanced = pages_may_move(host.nodes, &host.settings);

        let doubts = [
            (crew.pinned != wanted, Doubt::CannotPin),
            (is_by_topology && !topology.known, Doubt::UnknownTopology),
            (is_by_topology && topology.known && !topology.knows_sockets, Doubt::UnknownSockets),
            (is_balanced && options.place != Placement::Default, Doubt::PagesMayMove),
            (is_oversubscribed, Doubt::Oversubscribed),
            (options.history.is_some(), Doubt::Recording),
            (options.trace.is_some(), Doubt::Tracing),
            (host.debug_build, Doubt::DebugBuild),
        ];
        doubts.into_iter().filter(|&(holds, _)| holds).for_each(|(_, doubt)| doubt.warn());
        let allowed = Pinning::Compact.place(&topology, topology.allowed.len())?;
        Ok((host, Self { crew, allowed, is_oversubscribed }))
    }
}

impl Site for Seating {
    fn system(&self) -> &'static dyn System {
        &RealSystem
    }

    fn is_oversubscribed(&self) -> bool {
        self.is_oversubscribed
    }

    fn spread(&self) -> Option<Spread<'_>> {
        self.crew.pinned.is_empty().then(|| Spread::new(&self.allowed, self.crew.threads()))
    }

    fn broadcast(&self, task: Task<'_>, _: &Arc<Course>) -> Result<(), Failure> {
        self.crew.broadcast(task);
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

    fn watch_thread(&self, is_oversubscribed: bool) -> Box<dyn Absences> {
        let clock = Clock::new();
        ksftm::time_waits(move || clock.now());
        Box::new(OffCpu::new(is_oversubscribed))
    }

    fn current_cpu(&self) -> Option<usize> {
        os::current_cpu()
    }
}
