//! Random numbers as STAMP draws them, so that a seed gives its inputs.

use rand_mt::Mt;

pub struct Random(Mt);

impl Random {
    /// Only the low 32 bits count.
    pub fn new(seed: u64) -> Self {
        Self(Mt::new(seed as u32))
    }

    #[inline]
    pub fn below(&mut self, bound: u32) -> u32 {
        self.0.next_u32() % bound
    }

    /// From 0 to just under 1.
    pub fn fraction(&mut self) -> f64 {
        f64::from(self.0.next_u32()) / 2_f64.powi(32)
    }

    /// Exchanges as many random pairs as there are items.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        let count = items.len() as u32;
        for _ in 0..count {
            items.swap(self.below(count) as usize, self.below(count) as usize);
        }
    }
}
