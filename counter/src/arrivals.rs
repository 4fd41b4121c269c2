//! `--rate`: when each of a thread's transactions is due, whether or not the last has ended.

use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;

/// The threads' transactions are drawn from the streams below this.
const FIRST_STREAM: u64 = 1 << 32;

/// A Poisson process: the gaps are independent, and distributed exponentially.
pub struct Arrivals {
    rng: ChaCha8Rng,
    /// Both are in seconds.
    mean_gap: f64,
    last: f64,
}

impl Arrivals {
    /// `rate` is this thread's, in transactions a second.
    pub fn new(rate: f64, seed: u64, thread: usize) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(FIRST_STREAM + thread as u64);
        Self { rng, mean_gap: rate.recip(), last: 0.0 }
    }

    /// From the start of the run.
    pub fn next_due(&mut self) -> Duration {
        self.last += self.mean_gap * self.rng.sample::<f64, _>(Exp1);
        Duration::from_secs_f64(self.last)
    }
}
