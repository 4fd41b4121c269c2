//! Where workers run: on this machine's threads, or on a virtual machine's.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parking_lot::Mutex;

use super::Stopped;
use super::clock::Clock;
use super::course::Course;
use crate::Failure;
use crate::machine::Spread;

/// It gets the worker's index.
pub type Task<'t> = &'t (dyn Fn(usize) + Sync);

/// A team's view.
pub trait Site: Sync {
    fn system(&self) -> &'static dyn System;

    fn is_oversubscribed(&self) -> bool;

    /// For threads that must still find their CPUs.
    fn spread(&self) -> Option<Spread<'_>> {
        None
    }

    /// Runs `task`, which does not panic, once on every thread.
    fn broadcast(&self, task: Task<'_>, course: &Arc<Course>) -> Result<(), Failure>;

    /// Whether a limit of its own has ended the run.
    fn has_hit_limit(&self) -> bool {
        false
    }
}

/// A worker's view. A transaction that is quick and commits at once asks nothing of it.
pub trait System: Sync {
    fn clock(&self) -> Clock;
    fn barrier(&self, parties: usize) -> Box<dyn Barrier>;
    /// Readies the calling thread for timing its waits and absences.
    fn watch_thread(&self, is_oversubscribed: bool) -> Box<dyn Absences>;
    fn current_cpu(&self) -> Option<usize>;
}

/// How a thread waits for the others.
#[derive(Clone, Copy)]
pub enum Patience {
    /// It sleeps at once.
    Sleep,
    /// It stays awake for a short while, then sleeps.
    Doze,
    /// It never sleeps, and so leaves with the others instead of being woken in turn.
    StayAwake,
}

impl Patience {
    /// How often it pauses and looks before it sleeps.
    pub fn pauses(self) -> u64 {
        match self {
            Self::Sleep => 0,
            Self::Doze => 384,
            Self::StayAwake => u64::MAX,
        }
    }
}

/// It can be broken, so that one stopped worker does not strand the others.
pub trait Barrier: Send + Sync {
    /// Waits for all parties. The last to arrive runs `before_opening` alone.
    fn wait(&self, patience: Patience, before_opening: &dyn Fn()) -> Result<(), Stopped>;

    /// Releases all who wait, now or later, with `Stopped`.
    fn break_open(&self);
}

/// One thread's time off the CPU.
pub trait Absences: Send + Sync {
    fn is_measured(&self) -> bool;

    /// The nanoseconds since the last reading. It costs up to a microsecond.
    fn take(&mut self) -> u64;

    /// Starts afresh.
    fn forget(&mut self) {
        self.take();
    }

    /// The nanoseconds in the `span` that has just ended. A reading far above that holds many short
    /// absences from before it, and so tells nothing.
    fn within(&mut self, span: u64) -> u64 {
        Some(self.take()).filter(|&off| off <= span + span / 4).unwrap_or(0)
    }
}

/// Runs `life` once on each of `threads`. One that fails or panics calls `call_off`. The closures
/// are `dyn` so that this is not compiled again for every engine.
pub fn gather<T: Send>(
    site: &dyn Site,
    threads: usize,
    course: &Arc<Course>,
    life: &(dyn Fn(usize) -> Result<T, String> + Sync),
    call_off: &(dyn Fn() + Sync),
) -> Result<Vec<T>, Failure> {
    let endings: Vec<_> = (0..threads).map(|_| Mutex::new(Err(String::new()))).collect();
    let task = |index: usize| {
        let ending = catch_unwind(AssertUnwindSafe(|| life(index))).unwrap_or_else(describe_panic);
        let ending = ending.inspect_err(|_| call_off());
        *endings[index].lock() = ending;
    };
    site.broadcast(&task, course)?;
    let name = |(index, ending): (usize, Mutex<Result<T, String>>)| {
        ending.into_inner().map_err(|cause| Failure::Error(format!("worker {index} {cause}")))
    };
    endings.into_iter().enumerate().map(name).collect()
}

fn describe_panic<T>(panic: Box<dyn Any + Send>) -> Result<T, String> {
    let message =
        panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Err(format!("panicked: {}", message.unwrap_or("no message")))
}
