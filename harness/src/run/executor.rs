//! Where workers run: on this machine's threads, or on a simulated machine's.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parking_lot::Mutex;

use super::system::System;
use super::team_state::TeamState;
use crate::Failure;
use crate::machine::Spread;

/// It gets the worker's index.
pub type Task<'t> = &'t (dyn Fn(usize) + Sync);

/// The threads on which a team runs.
pub trait Executor: Sync {
    fn system(&self) -> &'static dyn System;

    /// For threads that must still find their CPUs.
    fn spread(&self) -> Option<Spread<'_>> {
        None
    }

    /// Runs `task`, which does not panic, once on every thread.
    fn broadcast(&self, task: Task<'_>, shared: &Arc<TeamState>) -> Result<(), Failure>;

    /// Whether a limit of its own has ended the run.
    fn has_hit_limit(&self) -> bool {
        false
    }
}

/// Runs `thread_main` once on each of `threads`. One that fails or panics calls `cancel`.
pub fn gather<T: Send>(
    executor: &dyn Executor,
    threads: usize,
    shared: &Arc<TeamState>,
    thread_main: &(dyn Fn(usize) -> Result<T, Failure> + Sync),
    cancel: &(dyn Fn() + Sync),
) -> Result<Vec<T>, Failure> {
    let endings: Vec<_> = (0..threads).map(|_| Mutex::new(Err(Failure::Error("never ran".into())))).collect();
    let task = |index: usize| {
        let ending = catch_unwind(AssertUnwindSafe(|| thread_main(index))).unwrap_or_else(describe_panic);
        let ending = ending.inspect_err(|_| cancel());
        *endings[index].lock() = ending;
    };
    executor.broadcast(&task, shared)?;
    let name = |(index, ending): (usize, Mutex<Result<T, Failure>>)| {
        ending.into_inner().map_err(|cause| match cause {
            Failure::OutOfMemory(cause) => Failure::OutOfMemory(format!("worker {index} stopped: {cause}")),
            _ => Failure::Error(format!("worker {index} {cause}")),
        })
    };
    endings.into_iter().enumerate().map(name).collect()
}

fn describe_panic<T>(panic: Box<dyn Any + Send>) -> Result<T, Failure> {
    let message =
        panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Err(Failure::Error(format!("panicked: {}", message.unwrap_or("no message"))))
}
