//! `--backoff`: the pause between attempts.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::course::Course;

const FIRST_WINDOW_NANOS: u64 = 128;
/// The window stops doubling at about a millisecond.
const MAX_DOUBLINGS: u64 = 13;
/// With more than this left to wait, the CPU is offered to other threads.
const YIELD_ABOVE_NANOS: u64 = 5_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Backoff {
    /// Retry at once
    None,
    /// Offer the CPU to another thread
    Yield,
    /// Wait a random time, in a window that doubles from 128 ns to 1 ms
    Exponential,
}

impl Backoff {
    pub(super) fn pause(self, aborts: u64, course: &Course, rng: &mut ChaCha8Rng) {
        let Course { clock, system, .. } = course;
        match self {
            Self::None => {}
            Self::Yield => system.yield_now(),
            Self::Exponential => {
                let wait = rng.random_range(0..FIRST_WINDOW_NANOS << (aborts - 1).min(MAX_DOUBLINGS));
                let start = clock.now();
                while let Some(left) = wait.checked_sub(clock.nanos_between(start, clock.now())) {
                    if left > YIELD_ABOVE_NANOS {
                        system.yield_now();
                    }
                }
            }
        }
    }
}
