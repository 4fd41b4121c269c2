//! The worker threads, which live through all runs of a program.
//!
//! The allocator gives a new thread the arena and the stack of any thread that has ended, with
//! their pages wherever that one had them. A thread that lives on keeps its own, on its own node.
//!
//! This is no work-stealing pool, whose idle threads would search each other's queues on the CPUs
//! of those that are still being timed. These sleep.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};

use crossbeam_utils::sync::WaitGroup;

use super::executor::Task;
use crate::Failure;
use crate::machine::os;

/// Small, so that 2,048 threads fit under a limit on address space.
const STACK_BYTES: usize = 256 << 10;

pub struct PoolThread {
    sender: SyncSender<(Task<'static>, WaitGroup)>,
    handle: JoinHandle<()>,
}

impl PoolThread {
    fn spawn(index: usize) -> std::io::Result<Self> {
        let (sender, receiver) = mpsc::sync_channel::<(Task<'static>, WaitGroup)>(1);
        let serve = move || {
            for (task, busy) in receiver {
                task(index);
                drop(busy);
            }
        };
        let handle =
            thread::Builder::new().name(format!("worker {index}")).stack_size(STACK_BYTES).spawn(serve)?;
        Ok(Self { sender, handle })
    }
}

pub struct ThreadPool {
    pub threads: Vec<PoolThread>,
    /// Each thread's CPU, or nothing.
    pub pinned: Vec<usize>,
}

impl ThreadPool {
    /// Starts the threads, on the `pinned` CPUs if there are any and the system allows it.
    pub fn start(threads: usize, pinned: Vec<usize>) -> Result<Self, Failure> {
        os::allow_arenas_for_all_cpus();
        let mut pool = Self { threads: Vec::new(), pinned };
        for index in 0..threads {
            // Born on its CPU, so that its first pages lie there too.
            let thread = match pool.pinned.get(index) {
                Some(&cpu) => os::while_on_cpu(cpu, || PoolThread::spawn(index)),
                None => PoolThread::spawn(index),
            };
            pool.threads.push(
                thread.map_err(|error| Failure::Error(format!("a worker could not be started: {error}")))?,
            );
        }
        let is_refused = AtomicBool::new(false);
        pool.broadcast(&|index| {
            let is_pinned = pool.pinned.get(index).is_none_or(|&cpu| os::pin_current_thread(cpu));
            is_refused.fetch_or(!is_pinned, Relaxed);
        });
        if is_refused.into_inner() {
            drop(pool);
            return Self::start(threads, Vec::new());
        }
        Ok(pool)
    }

    /// Runs `task` once on every thread.
    #[expect(unsafe_code)]
    pub fn broadcast(&self, task: Task<'_>) {
        let busy = WaitGroup::new();
        // SAFETY: each copy of `task` travels with a clone of `busy`, which is dropped only after the
        // copy's last use, on a panic too. Nothing below unwinds, and it waits for all the clones.
        let task = unsafe { std::mem::transmute::<Task<'_>, Task<'static>>(task) };
        self.threads.iter().for_each(|thread| _ = thread.sender.send((task, busy.clone())));
        busy.wait();
    }
}

impl Drop for ThreadPool {
    fn drop(&mut self) {
        // A thread ends once its channel is closed.
        let handles: Vec<_> = self.threads.drain(..).map(|thread| thread.handle).collect();
        handles.into_iter().for_each(|handle| _ = handle.join());
    }
}
