//! Random mazes in STAMP's format.

use std::io::{self, Write};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::maze::{MAX_ITEMS, Point, check_size};

/// At an overlap of 1, the requests of each direction lie in a band of this share of the grid's breadth.
/// A narrower one would wall most of them in.
const BAND: f64 = 0.125;
/// A request spans this share of its quarter of the grid. Short ones would conflict more over the
/// queue of requests than over cells.
const SPAN: f64 = 0.95;

/// A grid without walls, and requests whose ends are uniform over it unless an overlap is chosen.
#[derive(Clone, Copy, Debug)]
pub struct RandomMaze {
    size: Point,
    paths: usize,
    seed: u64,
    overlap: Option<f64>,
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
        Ok(Self { size, paths, seed, overlap: None })
    }

    /// With straight requests of one length. At a `share` of 0 each has a lane to itself, along x in two
    /// quarters of the grid and along y in the other two. Toward 1 they slide into two bands that cross at
    /// the centre.
    ///
    /// # Errors
    ///
    /// If the share is not from 0 to 1, or the grid has too few lanes.
    pub fn with_overlap(self, share: f64) -> Result<Self, String> {
        let ([x, y, z], paths) = (self.size, self.paths);
        let lanes = if x.min(y) < 4 { 0 } else { 4 * (x.min(y) / 2) as usize * z as usize };
        if !(0.0..=1.0).contains(&share) {
            return Err("the overlap must be from 0 to 1".into());
        }
        if paths > lanes {
            return Err(format!(
                "a grid of {x} x {y} x {z} has room for {lanes} paths that lie apart, and not {paths}; \
                 an overlap needs a larger grid or fewer paths"
            ));
        }
        Ok(Self { overlap: Some(share.abs()), ..self })
    }

    /// The name that STAMP would give it.
    pub fn file_name(&self) -> String {
        let [x, y, z] = self.size;
        let overlap = self.overlap.map(|share| format!("-overlap{share}")).unwrap_or_default();
        format!("random-x{x}-y{y}-z{z}-n{}{overlap}.txt", self.paths)
    }

    /// Writes the same text for the same seed.
    ///
    /// # Errors
    ///
    /// If `out` cannot be written.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let [width, height, depth] = self.size;
        writeln!(out, "d {width} {height} {depth}")?;
        for index in 0..self.paths as u32 {
            let [[x, y, z], [to_x, to_y, to_z]] = match self.overlap {
                Some(share) => self.request_in_lane(index, share, &mut rng),
                None => self.uniform_request(&mut rng),
            };
            writeln!(out, "p {x} {y} {z}  {to_x} {to_y} {to_z}")?;
        }
        Ok(())
    }

    fn uniform_request(&self, rng: &mut ChaCha8Rng) -> [Point; 2] {
        loop {
            let ends = [(); 2].map(|()| self.size.map(|length| rng.random_range(0..length)));
            if ends[0] != ends[1] {
                return ends;
            }
        }
    }

    /// It draws the same numbers at every share, so only its place changes.
    fn request_in_lane(&self, index: u32, share: f64, rng: &mut ChaCha8Rng) -> [Point; 2] {
        let ([width, height, depth], lane) = (self.size, index / 4);
        let (quarter, corner) = ([width / 2, height / 2], [index % 2, index / 2 % 2]);
        let (along, across) = if corner[0] == corner[1] { (0, 1) } else { (1, 0) };
        let length = ((SPAN * f64::from(width.min(height) / 2 - 1)) as u32).max(1);
        // Lanes that must share a row divide its layers.
        let lanes = (self.paths as u32).div_ceil(4);
        let in_a_row = lanes.div_ceil(quarter[across]);
        let row =
            u64::from(lane / in_a_row) * u64::from(quarter[across]) / u64::from(lanes.div_ceil(in_a_row));
        let (layers, lowest) = (depth / in_a_row, lane % in_a_row * (depth / in_a_row));

        let slide =
            |apart: u32, crowded: f64| ((1.0 - share) * f64::from(apart) + share * crowded).round() as u32;
        let offset = rng.random_range(0..quarter[along] - length);
        let start = slide(corner[along] * quarter[along], f64::from(quarter[along] / 2)) + offset;
        let in_band = f64::from(self.size[across] - 1) * (0.5 + BAND * (rng.random::<f64>() - 0.5));
        let row = slide(corner[across] * quarter[across] + row as u32, in_band);
        let ends = if rng.random() { [start, start + length] } else { [start + length, start] };
        ends.map(|end| {
            let mut point = [0, 0, lowest + rng.random_range(0..layers)];
            (point[along], point[across]) = (end, row);
            point
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use harness::Input;

    use super::*;
    use crate::maze::Request;

    fn requests(size: Point, paths: usize, share: f64) -> Vec<Request> {
        let maze = RandomMaze::new(size, paths, 3).unwrap().with_overlap(share).unwrap();
        crate::read::maze(Input::generated("maze", |text| maze.write(text)).unwrap()).unwrap().requests
    }

    /// The box between its ends, in which its shortest paths lie.
    fn cells(Request { source, destination }: &Request) -> Vec<Point> {
        let [x, y, z] =
            [0, 1, 2].map(|axis| source[axis].min(destination[axis])..=source[axis].max(destination[axis]));
        let columns = x.flat_map(|x| y.clone().map(move |y| (x, y)));
        columns.flat_map(|(x, y)| z.clone().map(move |z| [x, y, z])).collect()
    }

    #[test]
    fn requests_have_one_length_and_lie_apart_without_overlap() {
        for (size, paths) in
            [([64, 64, 3], 48), ([32, 32, 3], 192), ([4, 5, 1], 8), ([101, 9, 5], 37), ([8, 8, 2], 1)]
        {
            let all: Vec<_> = requests(size, paths, 0.0).iter().flat_map(cells).collect();
            assert_eq!(HashSet::<_>::from_iter(&all).len(), all.len(), "{size:?}");
            let length = |Request { source, destination }: Request| {
                source[0].abs_diff(destination[0]) + source[1].abs_diff(destination[1])
            };
            let lengths =
                [0.0, 0.3, 1.0].into_iter().flat_map(|share| requests(size, paths, share)).map(length);
            assert_eq!(lengths.collect::<HashSet<_>>().len(), 1, "{size:?}");
        }
    }

    #[test]
    fn at_full_overlap_every_request_crosses_the_centre() {
        let is_central = |&[x, y, _]: &Point| x.abs_diff(32) <= 5 && y.abs_diff(32) <= 5;
        assert!(requests([64, 64, 3], 48, 1.0).iter().all(|request| cells(request).iter().any(is_central)));
    }

    #[test]
    fn a_grid_without_a_lane_for_each_request_is_refused() {
        let refusal = |size, paths| RandomMaze::new(size, paths, 1).unwrap().with_overlap(0.5).unwrap_err();
        assert!(refusal([32, 32, 3], 193).contains("room for 192 paths"));
        assert!(refusal([3, 99, 9], 1).contains("room for 0 paths"));
    }
}
