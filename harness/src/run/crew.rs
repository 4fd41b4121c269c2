//! The worker threads, which live through all runs of a program.
//!
//! The allocator gives a new thread the arena and the stack of any thread that has ended, with
//! their pages wherever that one had them. A thread that lives on keeps its own, on its own node.
//!
//! This is no work-stealing pool, whose idle threads would search each other's queues on the CPUs
//! of those that are still being timed. These sleep.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};

use crossbeam_utils::sync::WaitGroup;
use parking_lot::Mutex;

use crate::Failure;
use crate::machine::os;

/// Small, so that 2,048 threads fit under a limit on address space.
const STACK_BYTES: usize = 256 << 10;

/// It gets the worker's index.
type Task<'t> = &'t (dyn Fn(usize) + Sync);

struct Hand {
    mailbox: SyncSender<(Task<'static>, WaitGroup)>,
    thread: JoinHandle<()>,
}

impl Hand {
    fn spawn(index: usize) -> std::io::Result<Self> {
        let (mailbox, orders) = mpsc::sync_channel::<(Task<'static>, WaitGroup)>(1);
        let serve = move || {
            for (task, busy) in orders {
                task(index);
                drop(busy);
            }
        };
        let thread =
            thread::Builder::new().name(format!("worker {index}")).stack_size(STACK_BYTES).spawn(serve)?;
        Ok(Self { mailbox, thread })
    }
}

pub struct Crew {
    hands: Vec<Hand>,
    /// Each thread's CPU, or nothing.
    pub pinned: Vec<usize>,
}

impl Crew {
    /// Starts the threads, on the `pinned` CPUs if there are any and the system allows it.
    pub fn hire(threads: usize, pinned: Vec<usize>) -> Result<Self, Failure> {
        os::allow_arenas_for_all_cpus();
        let mut crew = Self { hands: Vec::new(), pinned };
        for index in 0..threads {
            // Born on its CPU, so that its first pages lie there too.
            let hand = match crew.pinned.get(index) {
                Some(&cpu) => os::while_on_cpu(cpu, || Hand::spawn(index)),
                None => Hand::spawn(index),
            };
            crew.hands.push(
                hand.map_err(|error| Failure::Error(format!("a worker could not be started: {error}")))?,
            );
        }
        let pin = |index: usize| Ok(os::pin_current_thread(crew.pinned[index]));
        if !crew.pinned.is_empty() && crew.run(&pin, &|| ())?.contains(&false) {
            drop(crew);
            return Self::hire(threads, Vec::new());
        }
        Ok(crew)
    }

    /// Runs `life` once on every thread. One that fails or panics calls `call_off`. The closures
    /// are `dyn` so that this is not compiled again for every engine.
    pub fn run<T: Send>(
        &self,
        life: &(dyn Fn(usize) -> Result<T, String> + Sync),
        call_off: &(dyn Fn() + Sync),
    ) -> Result<Vec<T>, Failure> {
        let endings: Vec<_> = self.hands.iter().map(|_| Mutex::new(Err(String::new()))).collect();
        self.broadcast(&|index| {
            let ending = catch_unwind(AssertUnwindSafe(|| life(index))).unwrap_or_else(describe_panic);
            *endings[index].lock() = ending.inspect_err(|_| call_off());
        });
        let name = |(index, ending): (usize, Mutex<Result<T, String>>)| {
            ending.into_inner().map_err(|cause| Failure::Error(format!("worker {index} {cause}")))
        };
        endings.into_iter().enumerate().map(name).collect()
    }

    #[expect(unsafe_code)]
    fn broadcast(&self, task: Task<'_>) {
        let busy = WaitGroup::new();
        // SAFETY: each copy of `task` travels with a clone of `busy`, which is dropped only after the
        // copy's last use, on a panic too. Nothing below unwinds, and it waits for all the clones.
        let task = unsafe { std::mem::transmute::<Task<'_>, Task<'static>>(task) };
        self.hands.iter().for_each(|hand| _ = hand.mailbox.send((task, busy.clone())));
        busy.wait();
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        // A thread ends once its mailbox is gone.
        let threads: Vec<_> = self.hands.drain(..).map(|hand| hand.thread).collect();
        threads.into_iter().for_each(|thread| _ = thread.join());
    }
}

fn describe_panic<T>(panic: Box<dyn Any + Send>) -> Result<T, String> {
    let message =
        panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Err(format!("panicked: {}", message.unwrap_or("no message")))
}
