//! Random mazes in STAMP's format.

use std::io::{self, Write};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::maze::{MAX_ITEMS, Point, check_size};

/// A grid without walls, and requests whose ends are uniform over it.
#[derive(Clone, Copy, Debug)]
pub struct RandomMaze {
    size: Point,
    paths: usize,
    seed: u64,
}

impl RandomMaze {
    /// A maze of this shape.
    ///
    /// # Errors
    ///
    /// If it has no room for a path, or is too large to be read.
    pub fn new(size: [u32; 3], paths: usize, seed: u64) -> Result<Self, String> {
        check_size(size)?;
        if size == [1; 3] {
            return Err("a path needs a grid of at least two cells".into());
        }
        if paths > MAX_ITEMS {
            return Err(format!("{paths} paths are more than the limit of {MAX_ITEMS}"));
        }
        Ok(Self { size, paths, seed })
    }

    pub(crate) fn paper(seed: u64) -> Self {
        Self { size: [64, 64, 3], paths: 48, seed }
    }

    /// The name that STAMP would give it.
    pub fn file_name(&self) -> String {
        let [x, y, z] = self.size;
        format!("random-x{x}-y{y}-z{z}-n{}.txt", self.paths)
    }

    /// Writes the same text for the same seed.
    ///
    /// # Errors
    ///
    /// If `out` cannot be written.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let mut point = || self.size.map(|length| rng.random_range(0..length));
        let pairs = std::iter::repeat_with(|| (point(), point()))
            .filter(|(source, destination)| source != destination);
        let [width, height, depth] = self.size;
        writeln!(out, "d {width} {height} {depth}")?;
        for ([x, y, z], [to_x, to_y, to_z]) in pairs.take(self.paths) {
            writeln!(out, "p {x} {y} {z}  {to_x} {to_y} {to_z}")?;
        }
        Ok(())
    }
}
