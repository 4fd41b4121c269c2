//! The barrier of simulated threads, with the real one's accesses.

use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;
use simulator::sync::{AtomicBool, AtomicUsize, Spin};
use simulator::{memory, thread};

use crate::Stopped;
use crate::run::system::{Barrier, WaitStyle};

pub struct SimulatedBarrier {
    parties: usize,
    arrived: AtomicUsize,
    openings: AtomicUsize,
    broken: AtomicBool,
    /// Never locked across an access, at which another thread may run.
    sleepers: Mutex<Vec<usize>>,
}

impl SimulatedBarrier {
    pub fn new(parties: usize) -> Self {
        let (arrived, openings, broken) = memory::apart(Default::default);
        Self { parties, arrived, openings, broken, sleepers: Mutex::default() }
    }

    fn wake_all(&self) {
        let sleepers = std::mem::take(&mut *self.sleepers.lock());
        sleepers.into_iter().for_each(thread::unpark);
    }

    /// It is listed before it looks, so that no change can fall in between.
    fn sleep_if(&self, is_shut: impl Fn() -> bool) -> bool {
        self.sleepers.lock().push(thread::index());
        let was_shut = is_shut();
        let mut sleepers = self.sleepers.lock();
        let place = sleepers.iter().rposition(|&sleeper| sleeper == thread::index());
        if let (false, Some(place)) = (was_shut, place) {
            sleepers.remove(place);
            return false;
        }
        drop(sleepers);
        thread::park();
        true
    }
}

impl Barrier for SimulatedBarrier {
    fn wait(&self, wait_style: WaitStyle, before_opening: &dyn Fn()) -> Result<(), Stopped> {
        let openings = self.openings.load(Relaxed);
        if self.arrived.fetch_add(1, Relaxed) + 1 == self.parties {
            before_opening();
            self.arrived.store(0, Relaxed);
            self.openings.store(openings + 1, Relaxed);
            self.wake_all();
            return Ok(());
        }
        let opened = || self.openings.load(Relaxed) != openings;
        let is_shut = || !opened() && !self.broken.load(Relaxed);
        let mut spin = Spin::at_most(wait_style.pauses());
        while is_shut() && (spin.pause() || self.sleep_if(is_shut)) {}
        if opened() { Ok(()) } else { Err(Stopped) }
    }

    fn cancel(&self) {
        self.broken.store(true, Relaxed);
        self.wake_all();
    }
}
