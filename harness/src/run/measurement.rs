//! What the workers of one run have measured, over all its teams.

use ksftm::Culprit;

use super::stopwatch::WorkerResult;
use crate::Record;
use crate::output::RunTrace;
use crate::progress::SharedCounts;
use crate::stats::{Names, RunStats};

#[derive(Default)]
pub struct Measurement {
    pub is_oversubscribed: bool,
    pub elapsed_ns: u64,
    run_stats: RunStats,
    commits_by_thread: Vec<u64>,
    commits_by_interval: Vec<u64>,
    /// Each worker's aborts over each variable, for the last team alone.
    pub culprits: Vec<(Culprit, u64)>,
    pub trace: Option<RunTrace>,
    /// One for each worker.
    pub live_counts: Vec<SharedCounts>,
}

impl Measurement {
    pub fn new(is_oversubscribed: bool, trace: Option<RunTrace>, live_counts: &[SharedCounts]) -> Self {
        Self { is_oversubscribed, trace, live_counts: live_counts.to_vec(), ..Self::default() }
    }

    /// Adds the results of a team whose last worker finished `elapsed_ns` into the run.
    pub fn add(&mut self, elapsed_ns: u64, results: Vec<WorkerResult>, names: Names<'_>) {
        self.elapsed_ns = elapsed_ns;
        add_each(&mut self.commits_by_thread, results.iter().map(|result| result.stats.commits()));
        self.culprits = results.iter().flat_map(|result| result.stats.culprits()).collect();
        for (thread, result) in results.into_iter().enumerate() {
            self.run_stats.add(&result.stats, names, result.sees_off_cpu);
            add_each(&mut self.commits_by_interval, result.commits_by_interval.into_iter());
            if let Some((trace, timeline)) = self.trace.as_mut().zip(result.timeline) {
                trace.add(thread, &timeline, names);
            }
        }
    }

    /// Enters the figures in `record`, and leaves the trace.
    pub fn fill(self, record: &mut Record) -> Option<RunTrace> {
        record.elapsed_ns = self.elapsed_ns;
        self.run_stats.fill(record);
        record.commits_by_thread = self.commits_by_thread;
        record.commits_by_interval = self.commits_by_interval;
        self.trace
    }
}

fn add_each(sums: &mut Vec<u64>, counts: impl ExactSizeIterator<Item = u64>) {
    sums.resize(counts.len(), 0);
    sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
}
