//! The pauses of a loop that waits for memory to change, as in `ksftm`: short ones, then yields.
//!
//! Looks that could only see what the last one saw are skipped, and their time passes at once.

use crate::computer::{step, with};
use crate::thread::{self, DEADLOCK};
use crate::time::{NEVER, Picos};
use crate::world::{Costs, World};

/// Between two pauses the loop must do nothing but look at virtual atomics.
pub struct Spin {
    pauses: u64,
    limit: u64,
    is_bare: bool,
    look_began: Picos,
}

impl Spin {
    /// These pauses are the processor's hint.
    pub const SHORT_PAUSES: u64 = 128;

    /// For a loop that gives up after this many pauses.
    pub fn at_most(limit: u64) -> Self {
        Self { pauses: 0, limit, is_bare: false, look_began: 0 }
    }

    /// For a loop that never gives up.
    pub fn endless() -> Self {
        Self::at_most(u64::MAX)
    }

    /// Its pauses are only the loop's own instructions.
    pub fn bare(limit: u64) -> Self {
        Self { is_bare: true, ..Self::at_most(limit) }
    }

    /// Waits before the next look. `false` if the pauses are used up.
    pub fn pause(&mut self) -> bool {
        if self.pauses == self.limit {
            return false;
        }
        let yields = !self.is_bare && self.pauses >= Self::SHORT_PAUSES;
        let (length, last): (fn(&Costs) -> Picos, _) = match (self.is_bare, yields) {
            (true, _) => (|costs| costs.load, self.limit),
            (_, false) => (|costs| costs.pause, self.limit.min(Self::SHORT_PAUSES)),
            (_, true) => (|costs| costs.call, self.limit),
        };
        if self.pauses == 0 || !self.skip_idle_looks(length, last - self.pauses - 1) {
            if yields { thread::yield_now() } else { thread::pass(length) }
        }
        self.pauses += 1;
        thread::take_turn();
        self.look_began = with(|world| {
            world.begin_look();
            world.now()
        });
        true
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
