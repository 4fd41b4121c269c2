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
                write_cell(mean + deviation * rng.sample::<f64, _>(StandardNormal), decimals, out)?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}

/// A blank, then what `{value:.decimals$}` gives. Through an integer that is several times as fast,
/// and every run of a sweep generates its input anew.
fn write_cell(value: f64, decimals: usize, out: &mut dyn Write) -> io::Result<()> {
    let scaled = value.abs() * 10_f64.powi(decimals as i32);
    // The product errs by far less than this, so away from a tie it rounds as the exact one does.
    if !(decimals < 12 && scaled < 1e12 && (scaled.fract() - 0.5).abs() > 1e-3) {
        return write!(out, " {value:.decimals$}");
    }
    let (mut text, mut digits) = ([b' '; 16], scaled.round() as u64);
    let (point, mut start) = (text.len() - 1 - decimals, text.len());
    while digits > 0 || start >= point {
        start -= 1;
        text[start] = if start == point { b'.' } else { b'0' + (digits % 10) as u8 };
        digits /= if start == point { 1 } else { 10 };
    }
    if value.is_sign_negative() {
        start -= 1;
        text[start] = b'-';
    }
    out.write_all(&text[start - 1..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_is_spelled_as_the_standard_library_spells_it() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let random = (0..100_000).map(|case| rng.random_range(-1.0..1.0) * 10_f64.powi(case % 16 - 8));
        for value in random.chain([0.0, -0.0, 0.000_000_5, 0.007_812_5, 0.999_999_6, -999_999.999_999_9]) {
            for decimals in [6, 11, 12] {
                let mut text = Vec::new();
                write_cell(value, decimals, &mut text).unwrap();
                assert_eq!(String::from_utf8(text).unwrap(), format!(" {value:.decimals$}"));
            }
        }
    }
}
