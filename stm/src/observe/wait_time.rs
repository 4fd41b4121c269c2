//! Times a thread's waits for locks, on a clock that the caller lends.
//!
//! The total is the thread's and not the handle's, since a lock does not know who asks for it.
//! Nothing here runs while locks are free.

use std::cell::{Cell, RefCell};

type Clock = Box<dyn Fn() -> u64>;

thread_local! {
    static CLOCK: RefCell<Option<Clock>> = const { RefCell::new(None) };
    static WAITED: Cell<u64> = const { Cell::new(0) };
}

/// From now on, times with `clock` each wait of this thread for a lock, under any engine.
///
/// ```
/// let start = std::time::Instant::now();
/// ksftm::time_waits(move || start.elapsed().as_nanos() as u64);
///
/// let stm = ksftm::Stm::ksftm(Default::default());
/// let x = stm.var(0_u32);
/// stm.transaction()?.atomically(|tx| tx.write(&x, 1))?;
/// assert_eq!(ksftm::take_wait_time(), 0, "nobody else held a lock");
/// # Ok::<(), ksftm::Error>(())
/// ```
pub fn time_waits(clock: impl Fn() -> u64 + 'static) {
    CLOCK.set(Some(Box::new(clock)));
}

/// How long this thread has waited since the last call, on the clock given to [`time_waits`].
#[inline]
pub fn take_wait_time() -> u64 {
    WAITED.replace(0)
}

/// Replaces that total, for a scheduler of several threads on this one.
pub fn exchange_wait_time(total: u64) -> u64 {
    WAITED.replace(total)
}

/// A wait, which lasts until this is dropped.
pub struct Wait {
    start: Option<u64>,
}

impl Wait {
    pub fn begin() -> Self {
        Self { start: now() }
    }
}

impl Drop for Wait {
    fn drop(&mut self) {
        if let Some(start) = self.start {
            WAITED.set(WAITED.get() + now().unwrap_or(start).saturating_sub(start));
        }
    }
}

/// A handle that is dropped with its thread may wait after the clock has gone.
pub fn now() -> Option<u64> {
    CLOCK.try_with(|clock| clock.borrow().as_ref().map(|clock| clock())).ok().flatten()
}
