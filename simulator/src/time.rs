//! Simulated time.

use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// An instant or a span. A plain load takes less than a nanosecond.
pub type Picos = u64;

pub const NEVER: Picos = Picos::MAX;
pub const PER_NANO: Picos = 1000;

pub fn from_nanos(nanoseconds: f64) -> Picos {
    (nanoseconds * PER_NANO as f64).round() as Picos
}

/// The seeded chance by which timings vary.
pub struct Jitter(ChaCha8Rng);

impl Jitter {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// Any short span within `reach` of `mean`.
    #[inline]
    pub fn around(&mut self, mean: Picos, reach: Picos) -> Picos {
        mean - reach + ((2 * reach * u64::from(self.0.next_u32() >> 16)) >> 16)
    }

    /// Any span within an eighth of `mean`, however long.
    pub fn near(&mut self, mean: Picos) -> Picos {
        self.0.random_range(mean - mean / 8..=mean + mean / 8)
    }

    /// Any span above zero with this mean, however long.
    pub fn interval(&mut self, mean: Picos) -> Picos {
        self.0.random_range(1..=2 * mean)
    }
}
