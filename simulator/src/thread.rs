//! What a simulated thread can do besides touching memory.

use std::time::Duration;

pub use crate::coroutine::is_virtual;
pub(crate) use crate::coroutine::take_turn;
use crate::coroutine::{step, with};
use crate::time::{self, PER_NANO, Picos};
use crate::world::{Costs, PIECE, World};

/// A thread that only reads the clock gets this far ahead, so that all meet a limit together.
const EVENTS_AHEAD: u64 = 256;

/// Work whose cost the machine's file gives, under `cycles`.
#[derive(Clone, Copy)]
pub enum Overhead {
    /// A transactional read or write.
    Operation,
    /// An attempt.
    Attempt,
    /// An abort.
    Abort,
}

/// The calling thread's number.
pub fn index() -> usize {
    with(|world| world.running)
}

/// The calling thread's CPU.
pub fn cpu() -> usize {
    with(|world| world.thread().cpu)
}

/// Reads the clock, in nanoseconds.
pub fn now() -> u64 {
    with(World::count_event);
    pass(|costs| costs.clock);
    with(|world| world.now() / PER_NANO)
}

/// The nanoseconds that it has spent asleep, preempted or interrupted. It costs a system call.
pub fn time_off_cpu() -> u64 {
    let off_cpu = with(|world| world.thread().off_cpu);
    pass(|costs| costs.call);
    off_cpu / PER_NANO
}

/// Spends cycles, and returns once all other threads have got as far.
pub fn work(cycles: f64) {
    let (mut left, piece) = with(|world| {
        ((cycles * world.costs.cycle) as Picos, if world.shares_cpu() { PIECE } else { Picos::MAX })
    });
    while left > 0 {
        with(|world| world.execute(left.min(piece)));
        left = left.saturating_sub(piece);
        take_turn();
    }
}

/// Spends on average the cycles that the machine's file gives. It does nothing outside a simulated thread.
#[inline]
pub fn pay(overhead: Overhead) {
    if is_virtual() {
        with(|world| {
            world.execute_unevenly(match overhead {
                Overhead::Operation => world.costs.operation,
                Overhead::Attempt => world.costs.attempt,
                Overhead::Abort => world.costs.abort,
            });
        });
    }
}

/// The processor's hint in a spin loop, `times` over.
pub fn pause(times: u32) {
    pass(|costs| costs.pause * u64::from(times));
}

/// Offers the CPU to another thread.
pub fn yield_now() {
    pass(|costs| costs.call);
    take_turn();
    step(World::give_way);
}

/// Stays busy for `about` this long, but `at_most` that, by the clock, which runs on while the thread is off its CPU.
pub fn spin(about: Duration, at_most: Duration) {
    let [about, at_most] = [about, at_most].map(|span| time::from_nanos(span.as_nanos() as f64));
    let end = with(|world| world.end_of_wait(Duration::ZERO, about).min(world.now().saturating_add(at_most)));
    while with(|world| world.spin_towards(end)) {
        take_turn();
    }
}

/// Leaves the CPU for at least this long.
pub fn sleep(span: Duration) {
    take_turn();
    step(|world| {
        world.leave_cpu();
        let end = world.end_of_wait(span, world.costs.oversleep);
        world.resume_at(end)
    });
    step(World::arrive);
}

/// Sleeps until [`unpark`], unless that has come already.
pub fn park() {
    pass(|costs| costs.call);
    take_turn();
    if step(World::park) {
        let is_deadlocked = take_deadlock();
        step(World::arrive);
        assert!(!is_deadlocked, "{DEADLOCK}");
    }
}

/// Wakes the thread of this [`index`].
pub fn unpark(thread: usize) {
    take_turn();
    with(|world| world.unpark(thread));
}

pub(crate) const DEADLOCK: &str = "deadlock: every simulated thread is waiting";

pub(crate) fn take_deadlock() -> bool {
    with(|world| std::mem::take(&mut world.is_deadlocked))
}

/// Lets time pass. Others need catch up only now and then, unless one of them may be owed the CPU.
#[inline]
pub(crate) fn pass(span: impl FnOnce(&Costs) -> Picos) {
    let must_look_up = with(|world| {
        world.thread().now += span(&world.costs);
        world.shares_cpu() || world.needs_attention() || world.events.is_multiple_of(EVENTS_AHEAD)
    });
    if must_look_up {
        take_turn();
    }
}
