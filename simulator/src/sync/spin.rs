//! The pauses of a loop that waits for memory to change, as in `ksftm`: short ones, then yields.
//!
//! Looks that could only see what the last one saw are skipped, and their time passes at once.

use crate::coroutine::{step, with};
use crate::thread::{self, DEADLOCK};
use crate::time::{NEVER, Picos};
use crate::world::{Costs, World};

/// Between two pauses the loop must do nothing but look at simulated atomics.
pub struct Spin {
    pauses: u64,
    limit: u64,
    pace: Pace,
    look_began: Picos,
}

#[derive(Clone, Copy)]
enum Pace {
    Even,
    Slowing,
    Bare,
    Hinted,
}

/// The processor's hints that come before the yields.
const HINTS: u64 = 128;
const DOUBLINGS: u64 = HINTS.ilog2() as u64;

impl Spin {
    /// For a loop that gives up after this many pauses.
    pub fn at_most(limit: u64) -> Self {
        Self { pauses: 0, limit, pace: Pace::Even, look_began: 0 }
    }

    /// For a loop that never gives up.
    pub fn endless() -> Self {
        Self::at_most(u64::MAX)
    }

    /// Its pauses double until it yields.
    pub fn slowing(limit: u64) -> Self {
        Self { pace: Pace::Slowing, ..Self::at_most(limit) }
    }

    /// Its pauses are only the loop's own instructions.
    pub fn bare(limit: u64) -> Self {
        Self { pace: Pace::Bare, ..Self::at_most(limit) }
    }

    /// For a loop that never gives up, and never yields.
    pub fn hinted() -> Self {
        Self { pace: Pace::Hinted, ..Self::endless() }
    }

    /// Waits before the next look. `false` if the pauses are used up.
    pub fn pause(&mut self) -> bool {
        if self.pauses == self.limit {
            return false;
        }
        match (self.pace, self.pauses) {
            (Pace::Bare, _) => self.wait(|costs| costs.load, self.limit, || thread::pass(|costs| costs.load)),
            (Pace::Hinted, _) => self.wait(|costs| costs.pause, self.limit, || thread::pause(1)),
            (Pace::Even, ..HINTS) => {
                self.wait(|costs| costs.pause, self.limit.min(HINTS), || thread::pause(1))
            }
            (Pace::Slowing, ..DOUBLINGS) => thread::pause(1 << self.pauses),
            _ => self.wait(|costs| costs.call, self.limit, thread::yield_now),
        }
        self.pauses += 1;
        thread::take_turn();
        self.look_began = with(|world| {
            world.begin_look();
            world.now()
        });
        true
    }

    /// One of a run of equal pauses, which ends at `last`.
    fn wait(&mut self, length: fn(&Costs) -> Picos, last: u64, pause_once: fn()) {
        if self.pauses == 0 || !self.skip_idle_looks(length, last - self.pauses - 1) {
            pause_once();
        }
    }

    /// Goes on to the first look that could see a change, past at most `spare` others. `false` if
    /// that is the next.
    fn skip_idle_looks(&mut self, pause: fn(&Costs) -> Picos, spare: u64) -> bool {
        thread::take_turn();
        let next_look = with(|world| world.now() + pause(&world.costs));
        let period = next_look - self.look_began;
        let last_look = spare.checked_mul(period).and_then(|span| span.checked_add(next_look));
        if !step(|world| world.watch(last_look.unwrap_or(NEVER))) {
            return false;
        }
        with(World::end_watch);
        assert!(!thread::take_deadlock(), "{DEADLOCK}");
        with(|world| {
            let skipped = world.now().saturating_sub(next_look).div_ceil(period).min(spare);
            self.pauses += skipped;
            world.thread().now = world.now().max(next_look + skipped * period);
        });
        true
    }
}
