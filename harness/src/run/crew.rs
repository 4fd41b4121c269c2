//! The worker threads, which live through all runs of a program.
//!
//! The allocator gives a new thread the arena and the stack of any thread that has ended, with
//! their pages wherever that one had them. A thread that lives on keeps its own, on its own node.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use rayon_core::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use crate::Failure;
use crate::machine::os;

/// Small, so that 2,048 threads fit under a limit on address space.
const STACK_BYTES: usize = 256 << 10;

pub struct Crew {
    pool: ThreadPool,
    /// Each thread's CPU, or nothing.
    pub pinned: Vec<usize>,
}

impl Crew {
    /// Starts the threads, on the `pinned` CPUs if there are any and the system allows it.
    pub fn hire(threads: usize, pinned: Vec<usize>) -> Result<Self, Failure> {
        let spawn = |worker: ThreadBuilder| {
            let index = worker.index();
            let builder = thread::Builder::new().name(format!("worker {index}")).stack_size(STACK_BYTES);
            let spawn = || builder.spawn(|| worker.run()).map(drop);
            // Born on its CPU, so that its first pages lie there too.
            match pinned.get(index) {
                Some(&cpu) => os::while_on_cpu(cpu, spawn),
                None => spawn(),
            }
        };
        let pool = ThreadPoolBuilder::new().num_threads(threads).spawn_handler(spawn).build();
        let pool = pool.map_err(|error| Failure::Error(format!("a worker could not be started: {error}")))?;
        if !pinned.is_empty()
            && pool.broadcast(|worker| os::pin_current_thread(pinned[worker.index()])).contains(&false)
        {
            return Self::hire(threads, Vec::new());
        }
        Ok(Self { pool, pinned })
    }

    /// Runs `life` once on every thread. One that fails or panics calls `call_off`. The closures
    /// are `dyn` so that this is not compiled again for every engine.
    pub fn run<T: Send>(
        &self,
        life: &(dyn Fn(usize) -> Result<T, String> + Sync),
        call_off: &(dyn Fn() + Sync),
    ) -> Result<Vec<T>, Failure> {
        let endings = self.pool.broadcast(|worker| {
            let index = worker.index();
            let ending = catch_unwind(AssertUnwindSafe(|| life(index))).unwrap_or_else(describe_panic);
            ending
                .inspect_err(|_| call_off())
                .map_err(|cause| Failure::Error(format!("worker {index} {cause}")))
        });
        endings.into_iter().collect()
    }
}

fn describe_panic<T>(panic: Box<dyn Any + Send>) -> Result<T, String> {
    let message =
        panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Err(format!("panicked: {}", message.unwrap_or("no message")))
}
