//! Runs the coroutines. The world lies in a thread-local, where any atomic can find it.

use std::cell::{Cell, RefCell};
use std::{io, ptr};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

use crate::world::{Flow, World};
use crate::{Machine, memory, thread};

const STACK_BYTES: usize = 256 << 10;

thread_local! {
    static WORLD: RefCell<Option<World>> = const { RefCell::new(None) };
    /// That of the coroutine whose code is running, and null outside all.
    static YIELDER: Cell<*const Yielder<(), ()>> = const { Cell::new(ptr::null()) };
}

/// All that decides a simulation, besides the code that runs on it.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Its shape and costs.
    pub machine: Machine,
    /// Each thread's CPU.
    pub seats: Vec<usize>,
    /// For the spread of the transfers' times, and for the interruptions.
    pub seed: u64,
    /// Pauses that strike every CPU.
    pub interruptions: Option<Interruptions>,
    /// [`Hooks::at_limit`] is called after this many accesses and readings of the clock.
    pub max_events: u64,
}

/// They come at random, and must leave some of the time.
#[derive(Clone, Copy, Debug)]
pub struct Interruptions {
    /// On each CPU.
    pub per_second: f64,
    /// Of each.
    pub length_ns: f64,
}

/// Calls into the code that runs on the machine. They must not call back.
pub struct Hooks {
    /// Gets the time. It should make the threads end.
    pub at_limit: Box<dyn Fn(u64)>,
    /// Swaps a thread-local number at every switch, which gives each virtual thread its own.
    pub exchange_local: fn(u64) -> u64,
}

impl Default for Hooks {
    fn default() -> Self {
        Self { at_limit: Box::new(drop), exchange_local: |_| 0 }
    }
}

/// The calling thread's virtual machine, until this is dropped.
#[non_exhaustive]
pub struct Computer;

impl Computer {
    /// Only atomics that are made from now on may be used on it.
    ///
    /// # Panics
    ///
    /// If this thread has one already.
    pub fn boot(settings: &Settings) -> Self {
        assert!(WORLD.replace(Some(World::new(settings))).is_none(), "a thread has one virtual machine");
        memory::reset();
        Self
    }

    /// Runs `task` on every virtual thread, with its index. If all that are left wait for each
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

impl Drop for Computer {
    fn drop(&mut self) {
        WORLD.take();
    }
}

/// Clears `YIELDER` when a coroutine ends, by a panic too.
struct Exit;

impl Drop for Exit {
    fn drop(&mut self) {
        YIELDER.set(ptr::null());
    }
}

#[expect(unsafe_code)]
fn spawn(task: &dyn Fn(usize), index: usize) -> io::Result<Coroutine<(), (), ()>> {
    let life = move |yielder: &Yielder<(), ()>, ()| {
        let _exit = Exit;
        YIELDER.set(yielder);
        task(index);
        thread::take_turn();
        with(World::leave_cpu);
    };
    let stack = DefaultStack::new(STACK_BYTES)?;
    // SAFETY: the only caller drops the coroutine before it returns, while `task` is still borrowed.
    Ok(unsafe { Coroutine::with_stack_unchecked(stack, life) })
}

/// Whether the caller is a virtual thread. Set-up and verification are not, and take no time.
#[inline]
pub fn is_virtual() -> bool {
    !YIELDER.get().is_null()
}

#[inline]
pub fn with<R>(act: impl FnOnce(&mut World) -> R) -> R {
    WORLD.with_borrow_mut(|world| act(world.as_mut().expect("this thread has booted a virtual machine")))
}

/// Takes a step, and suspends the virtual thread if it says so. Returns whether it did.
#[inline]
pub fn step(act: impl FnOnce(&mut World) -> Flow) -> bool {
    let suspends = with(act) == Flow::Suspend;
    if suspends {
        suspend();
    }
    suspends
}

#[inline]
#[expect(unsafe_code)]
fn suspend() {
    let yielder = YIELDER.replace(ptr::null());
    // SAFETY: a coroutine sets `YIELDER` to its own yielder when it starts or resumes, and clears it
    // when it suspends or ends. So this is null or the running coroutine's, which outlives the call.
    unsafe { yielder.as_ref() }.expect("only a virtual thread can wait").suspend(());
    YIELDER.set(yielder);
}
