//! The commits and aborts so far, as another thread may see them during a run.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crossbeam_utils::CachePadded;
use ksftm::Cause;

/// One worker's, on cache lines of their own. Nobody else writes them, so a count is a plain load and store.
pub type SharedCounts = Arc<CachePadded<LiveCounts>>;

#[derive(Default)]
pub struct LiveCounts(Counts<AtomicU64>);

impl LiveCounts {
    /// `time` is what the attempt spent on its own work.
    #[inline(always)]
    pub fn commit(&self, time: u64) {
        add(&self.0.commits, 1);
        add(&self.0.useful_time, time);
    }

    /// `time` is what the attempt spent on a CPU.
    pub fn abort(&self, cause: Cause, time: u64) {
        add(&self.0.aborts_by_cause[cause as usize], 1);
        add(&self.0.lost_time, time);
    }
}

#[inline(always)]
fn add(count: &AtomicU64, more: u64) {
    count.store(count.load(Relaxed).wrapping_add(more), Relaxed);
}

/// Times are in the run's own unit.
#[derive(Clone, Copy, Default)]
pub struct Counts<N = u64> {
    pub commits: N,
    /// Of the attempts that committed.
    pub useful_time: N,
    /// Of those that aborted.
    pub lost_time: N,
    pub aborts_by_cause: [N; Cause::ALL.len()],
}

impl Counts {
    pub fn sum(workers: &[SharedCounts]) -> Self {
        let add = |sum: Self, worker: &SharedCounts| {
            sum.combine(&worker.0, |sum, own| sum.wrapping_add(own.load(Relaxed)))
        };
        workers.iter().fold(Self::default(), add)
    }

    pub fn since(&self, earlier: &Self) -> Self {
        self.combine(earlier, |now, &earlier| now.wrapping_sub(earlier))
    }

    fn combine<N>(&self, other: &Counts<N>, each: impl Fn(u64, &N) -> u64) -> Self {
        Self {
            commits: each(self.commits, &other.commits),
            useful_time: each(self.useful_time, &other.useful_time),
            lost_time: each(self.lost_time, &other.lost_time),
            aborts_by_cause: std::array::from_fn(|at| {
                each(self.aborts_by_cause[at], &other.aborts_by_cause[at])
            }),
        }
    }

    pub fn aborts(&self) -> u64 {
        self.aborts_by_cause.iter().sum()
    }

    /// Whether most aborts have one of these causes.
    pub fn are_mostly(&self, causes: &[Cause]) -> bool {
        2 * causes.iter().map(|&cause| self.aborts_by_cause[cause as usize]).sum::<u64>() > self.aborts()
    }
}
