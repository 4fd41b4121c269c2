//! The shared count and sums of each cluster.

use ksftm::{Culprit, Engine, Error, Stm, TArray, Transaction};
use ndarray::{Array1, Array2};

/// The words in a variable under [`Granularity::Line`]. They decide the conflicts, so they are the same everywhere.
pub const LINE: usize = 16;
/// The words in a real cache line.
pub const PADDING: usize = ksftm::LINE_BYTES / 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Granularity {
    /// One number, as in STAMP
    Word,
    /// 64 bytes
    Line,
}

/// What the accumulators held at the end of a pass.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    pub counts: Array1<u32>,
    pub sums: Array2<f32>,
}

/// Each cluster is a count followed by the bits of its sums, cut into variables of `WORDS` words.
pub struct Accumulators<E: Engine, const WORDS: usize> {
    vars: TArray<[u32; WORDS], E>,
    /// The variables from one cluster to the next. The unused ones keep them off each other's cache lines.
    stride: usize,
    dimensions: usize,
}

impl<E: Engine, const WORDS: usize> Accumulators<E, WORDS> {
    pub fn new(stm: &Stm<E>, clusters: usize, dimensions: usize) -> Self {
        let stride = (1 + dimensions).div_ceil(WORDS) + PADDING / WORDS;
        Self { vars: stm.array(std::iter::repeat_n([0; WORDS], clusters * stride)), stride, dimensions }
    }

    pub fn vars_per_cluster(&self) -> usize {
        (1 + self.dimensions).div_ceil(WORDS)
    }

    pub fn cluster_of(&self, culprit: Culprit) -> Option<usize> {
        Some(self.vars.position(culprit)? / self.stride)
    }

    /// Adds 1 to the cluster's count and the point to its sums. `increment` is the point between
    /// a zero, in the count's place, and zeros up to a whole variable.
    #[inline]
    pub fn add<'e>(
        &'e self,
        tx: &mut Transaction<'e, E>,
        cluster: usize,
        increment: &[[f32; WORDS]],
    ) -> Result<(), Error> {
        for (index, increment) in increment.iter().enumerate() {
            tx.update(self.vars.at(cluster * self.stride + index), |old| {
                let mut new =
                    std::array::from_fn(|word| (f32::from_bits(old[word]) + increment[word]).to_bits());
                if index == 0 {
                    new[0] = old[0] + 1;
                }
                new
            })?;
        }
        Ok(())
    }

    /// Empties the accumulators into `totals`. No transaction may be live.
    pub fn drain(&self, stm: &Stm<E>, totals: &mut Totals) -> Result<(), Error> {
        let mut words = vec![[0; WORDS]; self.vars_per_cluster()];
        for (cluster, mut sums) in totals.sums.rows_mut().into_iter().enumerate() {
            for (index, words) in words.iter_mut().enumerate() {
                let var = self.vars.at(cluster * self.stride + index);
                *words = stm.load(var)?;
                stm.store(var, [0; WORDS])?;
            }
            let words = words.as_flattened();
            totals.counts[cluster] = words[0];
            sums.iter_mut().zip(&words[1..]).for_each(|(sum, &bits)| *sum = f32::from_bits(bits));
        }
        Ok(())
    }
}
