//! The main loop: it resumes whichever thread is earliest, until all have ended.

use std::io;

use crate::coroutine::{WORLD, spawn, with};
use crate::world::World;
use crate::{Hooks, Settings, memory};

/// The calling thread's simulated machine, until this is dropped.
#[non_exhaustive]
pub struct Simulator;

impl Simulator {
    /// Only atomics that are made from now on may be used on it.
    ///
    /// # Panics
    ///
    /// If this thread has one already.
    pub fn boot(settings: &Settings) -> Self {
        assert!(WORLD.replace(Some(World::new(settings))).is_none(), "a thread has one simulated machine");
        memory::reset();
        Self
    }

    /// Runs `task` on every simulated thread, with its index. If all that are left wait for each
    /// other, one of them panics.
    ///
    /// # Errors
    ///
    /// If there is no memory for the stacks.
    pub fn run(&self, task: &dyn Fn(usize), hooks: Hooks) -> io::Result<()> {
        let threads = with(|world| world.threads.len());
        let mut coroutines = (0..threads).map(|index| spawn(task, index)).collect::<io::Result<Vec<_>>>()?;
        with(|world| world.start(hooks));
        loop {
            while let Some(next) = with(World::advance) {
                coroutines[next].resume(());
            }
            match coroutines.iter().position(|coroutine| !coroutine.done()) {
                Some(stuck) => with(|world| world.break_deadlock(stuck)),
                None => return Ok(()),
            }
        }
    }

    /// The accesses and readings of the clock so far.
    pub fn events(&self) -> u64 {
        with(|world| world.events)
    }

    /// Whether [`Hooks::at_limit`] has been called.
    pub fn has_hit_limit(&self) -> bool {
        with(|world| world.has_hit_limit)
    }
}

impl Drop for Simulator {
    fn drop(&mut self) {
        WORLD.take();
    }
}
