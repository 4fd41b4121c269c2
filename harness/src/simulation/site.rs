//! The virtual machine as a site.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use simulator::{Computer, Hooks, thread};

use super::barrier::VirtualBarrier;
use crate::Failure;
use crate::machine::OUT_OF_MEMORY;
use crate::run::site::{Absences, Barrier, Site, System, Task};
use crate::run::{Clock, Course};

pub struct VirtualSite {
    pub computer: Computer,
    pub is_oversubscribed: bool,
}

impl Site for VirtualSite {
    fn system(&self) -> &'static dyn System {
        &VirtualSystem
    }

    fn is_oversubscribed(&self) -> bool {
        self.is_oversubscribed
    }

    fn broadcast(&self, task: Task<'_>, course: &Arc<Course>) -> Result<(), Failure> {
        // Lent once for all, since they share this thread's.
        ksftm::time_waits(|| if thread::is_virtual() { thread::now() } else { 0 });
        let course = course.clone();
        let at_limit = Box::new(move |now| _ = course.deadline.fetch_min(now, Relaxed));
        let ran = self.computer.run(task, Hooks { at_limit, exchange_local: ksftm::exchange_wait_time });
        ran.map_err(|error| {
            Failure::Error(format!("the virtual threads' stacks need {OUT_OF_MEMORY} ({error})"))
        })
    }

    fn has_hit_limit(&self) -> bool {
        self.computer.has_hit_limit()
    }
}

struct VirtualSystem;

impl System for VirtualSystem {
    fn clock(&self) -> Clock {
        Clock::Called(thread::now)
    }

    fn barrier(&self, parties: usize) -> Box<dyn Barrier> {
        Box::new(VirtualBarrier::new(parties))
    }

    fn watch_thread(&self, _: bool) -> Box<dyn Absences> {
        Box::new(OffCpu { last_reading: thread::time_off_cpu() })
    }

    fn current_cpu(&self) -> Option<usize> {
        Some(thread::cpu())
    }
}

struct OffCpu {
    last_reading: u64,
}

impl Absences for OffCpu {
    fn is_measured(&self) -> bool {
        true
    }

    fn take(&mut self) -> u64 {
        let reading = thread::time_off_cpu();
        reading - std::mem::replace(&mut self.last_reading, reading)
    }
}
