//! A coroutine for each simulated thread. The world lies in a thread-local, where any atomic can find it.

use std::cell::{Cell, RefCell};
use std::{io, ptr};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

use crate::world::{Flow, World};

const STACK_BYTES: usize = 256 << 10;

thread_local! {
    pub static WORLD: RefCell<Option<World>> = const { RefCell::new(None) };
    /// That of the coroutine whose code is running, and null outside all.
    static YIELDER: Cell<*const Yielder<(), ()>> = const { Cell::new(ptr::null()) };
}

#[expect(unsafe_code)]
pub fn spawn(task: &dyn Fn(usize), index: usize) -> io::Result<Coroutine<(), (), ()>> {
    let life = move |yielder: &Yielder<(), ()>, ()| {
        scopeguard::defer!(YIELDER.set(ptr::null()));
        YIELDER.set(yielder);
        task(index);
        take_turn();
        with(World::leave_cpu);
    };
    let stack = DefaultStack::new(STACK_BYTES)?;
    // SAFETY: the only caller drops the coroutine before it returns, while `task` is still borrowed.
    Ok(unsafe { Coroutine::with_stack_unchecked(stack, life) })
}

/// Whether the caller is a simulated thread. Set-up and verification are not, and take no time.
#[inline]
pub fn is_virtual() -> bool {
    !YIELDER.get().is_null()
}

#[inline]
pub fn with<R>(act: impl FnOnce(&mut World) -> R) -> R {
    WORLD.with_borrow_mut(|world| act(world.as_mut().expect("this thread has booted a simulated machine")))
}

/// Takes a step, and suspends the simulated thread if it says so. Returns whether it did.
#[inline]
pub fn step(act: impl FnOnce(&mut World) -> Flow) -> bool {
    let suspends = with(act) == Flow::Suspend;
    if suspends {
        suspend();
    }
    suspends
}

/// Returns when the thread is the earliest, and has its CPU.
#[inline]
pub fn take_turn() {
    while step(World::claim_turn) {}
}

#[inline]
#[expect(unsafe_code)]
fn suspend() {
    let yielder = YIELDER.replace(ptr::null());
    // SAFETY: a coroutine sets `YIELDER` to its own yielder when it starts or resumes, and clears it
    // when it suspends or ends. So this is null or the running coroutine's, which outlives the call.
    unsafe { yielder.as_ref() }.expect("only a simulated thread can wait").suspend(());
    YIELDER.set(yielder);
}
