//! The pauses of a loop that waits for memory to change, as long as those of crossbeam's `Backoff`.
//!
//! Looks that could only see what the last one saw are skipped, and their time passes at once.

use crate::computer::{step, with};
use crate::thread::{self, DEADLOCK};
use crate::time::{NEVER, Picos};
use crate::world::World;

/// These pauses double in length. The later ones are yields.
const SHORT_PAUSES: u64 = 7;

/// Between two pauses the loop must do nothing but look at virtual atomics.
pub struct Spin {
    pauses: u64,
    limit: u64,
    look_began: Picos,
}

impl Spin {
    /// For a loop that gives up after this many pauses.
    pub fn at_most(limit: u64) -> Self {
        Self { pauses: 0, limit, look_began: 0 }
    }

    /// For a loop that never gives up.
    pub fn endless() -> Self {
        Self::at_most(u64::MAX)
    }

    /// Allows this many more, which go on at the length of the last.
    pub fn renew(&mut self, pauses: u64) {
        self.limit = self.pauses + pauses;
    }

    /// Waits before the next look. `false` if the pauses are used up.
    pub fn pause(&mut self) -> bool {
        if self.pauses == self.limit {
            return false;
        }
        if self.pauses < SHORT_PAUSES {
            thread::pause(1 << self.pauses);
        } else if !self.skip_idle_looks() {
            thread::yield_now();
        }
        self.pauses += 1;
        thread::take_turn();
        self.look_began = with(|world| {
            world.begin_look();
            world.now()
        });
        true
    }

    /// Goes on to the first look that could see a change, or to the last. `false` if that is the next.
    fn skip_idle_looks(&mut self) -> bool {
        thread::take_turn();
        let (next_look, period) =
            with(|world| (world.now() + world.costs.call, world.now() + world.costs.call - self.look_began));
        let spare = self.limit - self.pauses - 1;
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
