//! The cluster centres, and the search for the nearest one.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x4, f32x16};
use ndarray::{Array2, ArrayView1};

/// STAMP hands out work in chunks of this many points.
pub const CHUNK: usize = 3;
/// A centre displaces the best so far only if its distance is below this share of the best's.
const CLOSER: f32 = 0.99999;
/// A rival this many times as far cannot tie under `CLOSER`, however the division rounds.
const CLEAR_MARGIN: f32 = 1.0001;
const LANES: usize = 16;
/// In a simulation: a point's own work, and one dimension of its distance to a centre or to 16.
const CYCLES_PER_POINT: f64 = 30.0;
const CYCLES_PER_TERM: f64 = 4.1;
const CYCLES_PER_VECTOR: f64 = 2.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kernel {
    /// The widest vector instructions that this processor has
    Auto,
    /// One centre at a time, as in STAMP
    Scalar,
}

/// A number for each of 16 centres.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f32; LANES]);

impl Lanes {
    /// Stands for a centre that is missing or retired: no point is ever nearest to it.
    const FAR: Self = Self([f32::INFINITY; LANES]);
}

pub struct Centres {
    /// A row for each centre.
    pub table: Array2<f32>,
    /// A centre that has lost all its points takes none again.
    pub retired: Vec<bool>,
    /// The table transposed in blocks of 16 centres, each block dimension by dimension.
    blocks: Vec<Lanes>,
}

impl Centres {
    pub fn new(table: Array2<f32>) -> Self {
        let (count, dimensions) = table.dim();
        let blocks = vec![Lanes::FAR; count.div_ceil(LANES) * dimensions];
        let mut centres = Self { table, retired: vec![false; count], blocks };
        (0..count).for_each(|centre| centres.transpose(centre));
        centres
    }

    /// Moves a centre to the mean of its points.
    pub fn update(&mut self, centre: usize, count: u32, sums: ArrayView1<'_, f32>) {
        if count == 0 {
            self.retired[centre] = true;
        } else {
            self.table.row_mut(centre).zip_mut_with(&sums, |mean, sum| *mean = sum / count as f32);
        }
        self.transpose(centre);
    }

    /// How many numbers a search reads.
    pub fn footprint(&self) -> usize {
        self.blocks.len() * LANES
    }

    fn transpose(&mut self, centre: usize) {
        let block = &mut self.blocks[centre / LANES * self.table.ncols()..];
        for (lanes, &value) in block.iter_mut().zip(self.table.row(centre)) {
            lanes.0[centre % LANES] = if self.retired[centre] { f32::INFINITY } else { value };
        }
    }
}

/// One worker's means of searching.
pub struct Search {
    level: Option<Level>,
    /// For each block, the distances from each point of a chunk.
    distances: Vec<[Lanes; CHUNK]>,
}

impl Search {
    pub fn new(kernel: Kernel, centres: usize) -> Self {
        let level = (kernel == Kernel::Auto).then(Level::new);
        Self { level, distances: vec![[Lanes::FAR; CHUNK]; centres.div_ceil(LANES)] }
    }

    /// What one call of `nearest` costs in a simulation.
    pub fn cycles(&self, centres: &Centres) -> f64 {
        let distances = match self.level {
            Some(_) => centres.blocks.len() as f64 * CYCLES_PER_VECTOR,
            None => centres.table.len() as f64 * CYCLES_PER_TERM,
        };
        CHUNK as f64 * (CYCLES_PER_POINT + distances)
    }

    /// The nearest centre to each point.
    pub fn nearest(&mut self, centres: &Centres, points: [&[f32]; CHUNK]) -> [usize; CHUNK] {
        match self.level {
            Some(level) => {
                dispatch!(level, simd => nearest_by_lanes(simd, centres, points, &mut self.distances))
            }
            None => {
                dispatch!(Level::baseline(), simd => points.map(|point| nearest_one_by_one(simd, centres, point)))
            }
        }
    }
}

#[inline(always)]
fn nearest_one_by_one<S: Simd>(simd: S, centres: &Centres, point: &[f32]) -> usize {
    let table = centres.table.as_slice().expect("the table is in row order");
    choose(table.chunks_exact(point.len()).zip(&centres.retired).map(|(centre, &retired)| match retired {
        true => f32::INFINITY,
        false => distance(simd, point, centre),
    }))
}

/// The squares are made four at a time and added in order, as gcc compiles STAMP's loop.
#[inline(always)]
fn distance<S: Simd>(simd: S, point: &[f32], centre: &[f32]) -> f32 {
    let ((fours, rest), (others, other_rest)) = (point.as_chunks::<4>(), centre.as_chunks::<4>());
    let mut sum = 0.0;
    for (a, b) in fours.iter().zip(others) {
        let difference = f32x4::from_slice(simd, a) - f32x4::from_slice(simd, b);
        sum = <[f32; 4]>::from(difference * difference).iter().fold(sum, |sum, square| sum + square);
    }
    rest.iter().zip(other_rest).fold(sum, |sum, (a, b)| sum + (a - b) * (a - b))
}

/// STAMP's rule, which favours the earlier of two centres that are nearly as close.
fn choose(distances: impl Iterator<Item = f32>) -> usize {
    let (mut nearest, mut best) = (0, f32::MAX);
    for (centre, distance) in distances.enumerate() {
        if distance / best < CLOSER {
            (nearest, best) = (centre, distance);
            if best == 0.0 {
                break;
            }
        }
    }
    nearest
}

/// Each lane sums one centre's distance in dimension order, so every bit is the scalar search's.
/// The points of a chunk go together because one alone would wait on its own additions.
#[inline(always)]
fn nearest_by_lanes<S: Simd>(
    simd: S,
    centres: &Centres,
    points: [&[f32]; CHUNK],
    distances: &mut [[Lanes; CHUNK]],
) -> [usize; CHUNK] {
    let [first, second, third] = points;
    let mut least = [f32x16::splat(simd, f32::INFINITY); CHUNK];
    for (block, distances) in centres.blocks.chunks_exact(first.len()).zip(&mut *distances) {
        let mut sums = [f32x16::splat(simd, 0.0); CHUNK];
        for (((lanes, &a), &b), &c) in block.iter().zip(first).zip(second).zip(third) {
            let coordinates = f32x16::from_slice(simd, &lanes.0);
            for (sum, value) in sums.iter_mut().zip([a, b, c]) {
                let difference = f32x16::splat(simd, value) - coordinates;
                *sum += difference * difference;
            }
        }
        for point in 0..CHUNK {
            sums[point].store_slice(&mut distances[point].0);
            least[point] = least[point].min(sums[point]);
        }
    }
    let mut nearest = [0; CHUNK];
    for point in 0..CHUNK {
        nearest[point] = match clear_winner(simd, distances, point, least[point].reduce_min()) {
            Some(centre) => centre,
            None => choose(distances.iter().flat_map(|block| block[point].0)),
        };
    }
    nearest
}

/// The centre at the `least` distance, if no other is close enough for the order to matter.
#[inline(always)]
fn clear_winner<S: Simd>(simd: S, distances: &[[Lanes; CHUNK]], point: usize, least: f32) -> Option<usize> {
    let reach = f32x16::splat(simd, least * CLEAR_MARGIN);
    let (mut within_reach, mut winner) = (0, 0);
    for (block, distances) in distances.iter().enumerate() {
        let close = f32x16::from_slice(simd, &distances[point].0).simd_le(reach).to_bitmask();
        within_reach += close.count_ones();
        winner += usize::from(close != 0) * (block * LANES + close.trailing_zeros() as usize);
    }
    (within_reach == 1).then_some(winner)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_vector_search_matches_the_scalar_one_in_ties_and_near_ties() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(3);
        let mut order_mattered = 0;
        for case in 0..4000 {
            let (count, dimensions) = (rng.random_range(1..50), rng.random_range(1..20));
            let (spread, scale) = ([1.0, 1e-4, 1e-5, 0.0][case % 4], [1.0, 1e-20, 1e15][case % 3]);
            let table =
                Array2::from_shape_fn((count, dimensions), |_| scale * (1.0 + spread * rng.random::<f32>()));
            let mut centres = Centres::new(table.clone());
            if count > 1 {
                centres.update(rng.random_range(0..count), 0, table.row(0));
            }
            let far = vec![0.0; dimensions];
            let near: Vec<f32> = (0..dimensions).map(|_| scale * 2.0 * rng.random::<f32>()).collect();
            let points = [&far[..], &near, table.row(count / 2).to_slice().unwrap()];

            let expected = Search::new(Kernel::Scalar, count).nearest(&centres, points);
            let mut search = Search::new(Kernel::Auto, count);
            for level in [Level::new(), Level::baseline()] {
                search.level = Some(level);
                assert_eq!(search.nearest(&centres, points), expected, "case {case}");
            }
            let distances: Vec<f32> = search.distances.iter().flat_map(|block| block[0].0).collect();
            order_mattered += usize::from(distances.iter().any(|&other| other < distances[expected[0]]));
        }
        assert!(order_mattered > 100, "only {order_mattered} cases told STAMP's rule from a plain minimum");
    }
}
