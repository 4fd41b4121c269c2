//! Random point sets in STAMP's text format.

use std::io::{self, Write};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Points scattered tightly around random centres in the unit cube.
#[derive(Clone, Copy, Debug)]
pub struct RandomPoints {
    points: usize,
    dimensions: usize,
    centres: usize,
    seed: u64,
}

impl RandomPoints {
    /// A set of this shape.
    ///
    /// # Errors
    ///
    /// If a count is 0 or the set is too large to be read.
    pub fn new(points: usize, dimensions: usize, centres: usize, seed: u64) -> Result<Self, String> {
        if [points, dimensions, centres].contains(&0) {
            return Err("points, dimensions and centres must each be at least 1".into());
        }
        crate::check_size(points.max(centres), dimensions)?;
        Ok(Self { points, dimensions, centres, seed })
    }

    pub(crate) fn paper(seed: u64) -> Self {
        Self { points: 2048, dimensions: 16, centres: 16, seed }
    }

    /// The name that STAMP would give it.
    pub fn file_name(&self) -> String {
        format!("random-n{}-d{}-c{}.txt", self.points, self.dimensions, self.centres)
    }

    /// Writes the same text for the same seed.
    ///
    /// # Errors
    ///
    /// If `out` cannot be written.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let centres: Vec<f64> = (0..self.centres * self.dimensions).map(|_| rng.random()).collect();
        let deviation = (self.centres as f64).powi(-3);
        // Enough to keep two digits of the noise.
        let decimals = 6.max(2 + (-deviation.log10()).ceil() as usize);
        for id in 1..=self.points {
            write!(out, "{id}")?;
            let centre = rng.random_range(0..self.centres as u64) as usize;
            for mean in &centres[centre * self.dimensions..][..self.dimensions] {
                write!(out, " {:.decimals$}", mean + deviation * rng.sample::<f64, _>(StandardNormal))?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
