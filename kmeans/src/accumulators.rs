//! The shared count and sums of each cluster.

use ksftm::{Culprit, Engine, Error, Stm, TArray, Transaction};
use ndarray::{Array1, Array2};

/// The words in a real cache line.
pub const PADDING: usize = ksftm::LINE_BYTES / 4;
/// A generous size for a number in all of a thread's buffers.
const BYTES_PER_ACCESS: u64 = 640;

/// What the accumulators held at the end of a pass.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    pub counts: Array1<u32>,
    pub sums: Array2<f32>,
}

/// Each cluster is a count followed by the bits of its sums.
pub struct Accumulators<E: Engine> {
    numbers: TArray<u32, E>,
    /// The numbers from one cluster to the next. The unused ones keep them off each other's stripes and cache lines.
    stride: usize,
    dimensions: usize,
    per_stripe: usize,
}

impl<E: Engine> Accumulators<E> {
    pub fn new(stm: &Stm<E>, clusters: usize, dimensions: usize) -> Self {
        let (stride, per_stripe) = (Self::stride(stm, dimensions), stm.stripe_len::<u32>());
        Self { numbers: stm.array(std::iter::repeat_n(0, clusters * stride)), stride, dimensions, per_stripe }
    }

    /// About how many bytes they take, with the threads' buffers for a transaction.
    pub fn bytes(stm: &Stm<E>, clusters: usize, dimensions: usize, threads: usize) -> u64 {
        let stride = Self::stride(stm, dimensions);
        stm.array_bytes::<u32>(clusters * stride) + (threads * stride) as u64 * BYTES_PER_ACCESS
    }

    fn stride(stm: &Stm<E>, dimensions: usize) -> usize {
        [1 + dimensions, PADDING].map(|part| part.next_multiple_of(stm.stripe_len::<u32>())).iter().sum()
    }

    /// Those of the engine.
    pub fn objects_per_cluster(&self) -> usize {
        (1 + self.dimensions).div_ceil(self.per_stripe)
    }

    /// Number 0 of a cluster is its count.
    pub fn name(&self, culprit: Culprit) -> Option<String> {
        let at = self.numbers.position(culprit)?;
        let (cluster, first) = (at / self.stride, at % self.stride);
        Some(match self.dimensions.min(first + self.per_stripe - 1) {
            _ if self.per_stripe == 1 => format!("cluster {cluster}"),
            last if last == first => format!("cluster {cluster}, number {first}"),
            last => format!("cluster {cluster}, numbers {first} to {last}"),
        })
    }

    /// Adds 1 to the cluster's count, and the point to its sums. The count's lock guards them all.
    #[inline]
    pub fn add<'e>(
        &'e self,
        tx: &mut Transaction<'e, E>,
        cluster: usize,
        point: &[f32],
    ) -> Result<(), Error> {
        let count = cluster * self.stride;
        tx.lock(self.numbers.at(count))?;
        tx.update(self.numbers.at(count), |count| count + 1)?;
        tx.update_each(&self.numbers, count + 1, point, |bits, value| {
            (f32::from_bits(bits) + value).to_bits()
        })
    }

    /// Empties the accumulators into `totals`. No transaction may be live.
    pub fn drain(&self, stm: &Stm<E>, totals: &mut Totals) -> Result<(), Error> {
        let take = |at| {
            stm.load(self.numbers.at(at)).and_then(|old| stm.store(self.numbers.at(at), 0).map(|()| old))
        };
        for (cluster, mut sums) in totals.sums.rows_mut().into_iter().enumerate() {
            let count = cluster * self.stride;
            totals.counts[cluster] = take(count)?;
            for (at, sum) in (count + 1..).zip(&mut sums) {
                *sum = f32::from_bits(take(at)?);
            }
        }
        Ok(())
    }
}
