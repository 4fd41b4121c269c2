//! The barrier of real threads.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use parking_lot::{Condvar, Mutex};

use super::Stopped;
use super::system::{Barrier, WaitStyle};

/// A waiter spins for these, and then yields, as the engines do.
const SHORT_PAUSES: u64 = 128;

pub struct RealBarrier {
    parties: usize,
    arrived: AtomicUsize,
    /// How often it has opened. Changed, like `broken`, only under `sleepers`.
    openings: AtomicUsize,
    broken: AtomicBool,
    sleepers: Mutex<()>,
    condvar: Condvar,
}

impl RealBarrier {
    pub fn new(parties: usize) -> Self {
        Self {
            parties,
            arrived: AtomicUsize::new(0),
            openings: AtomicUsize::new(0),
            broken: AtomicBool::new(false),
            sleepers: Mutex::new(()),
            condvar: Condvar::new(),
        }
    }

    fn announce(&self, change: impl FnOnce()) {
        let guard = self.sleepers.lock();
        change();
        drop(guard);
        self.condvar.notify_all();
    }
}

impl Barrier for RealBarrier {
    fn wait(&self, wait_style: WaitStyle, before_opening: &dyn Fn()) -> Result<(), Stopped> {
        let openings = self.openings.load(Acquire);
        if self.arrived.fetch_add(1, AcqRel) + 1 == self.parties {
            before_opening();
            self.arrived.store(0, Relaxed);
            self.announce(|| self.openings.store(openings + 1, Release));
            return Ok(());
        }
        let opened = || self.openings.load(Acquire) != openings;
        let shut = || !opened() && !self.broken.load(Acquire);
        let pause =
            |pauses| if pauses < SHORT_PAUSES { std::hint::spin_loop() } else { std::thread::yield_now() };
        (0..wait_style.pauses()).take_while(|_| shut()).for_each(pause);
        if shut() {
            self.condvar.wait_while(&mut self.sleepers.lock(), |()| shut());
        }
        if opened() { Ok(()) } else { Err(Stopped) }
    }

    fn cancel(&self) {
        self.announce(|| self.broken.store(true, Release));
    }
}
