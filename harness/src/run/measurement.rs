//! What the workers of one run have measured, over all its teams.

use ksftm::Culprit;

use super::stopwatch::Log;
use crate::Record;
use crate::books::{Findings, Names};
use crate::output::RunTrace;

#[derive(Default)]
pub struct Measurement {
    pub elapsed_ns: u64,
    findings: Findings,
    commits_by_thread: Vec<u64>,
    commits_by_interval: Vec<u64>,
    /// Each worker's aborts over each variable, for the last team alone.
    pub culprits: Vec<(Culprit, u64)>,
    pub trace: Option<RunTrace>,
}

impl Measurement {
    pub fn new(trace: Option<RunTrace>) -> Self {
        Self { trace, ..Self::default() }
    }

    /// Adds the logs of a team whose last worker finished `elapsed_ns` into the run.
    pub fn add(&mut self, elapsed_ns: u64, logs: Vec<Log>, names: Names<'_>) {
        self.elapsed_ns = elapsed_ns;
        add_each(&mut self.commits_by_thread, logs.iter().map(|log| log.book.commits()));
        self.culprits = logs.iter().flat_map(|log| log.book.culprits()).collect();
        for (thread, log) in logs.into_iter().enumerate() {
            self.findings.add(&log.book, names, log.sees_off_cpu);
            add_each(&mut self.commits_by_interval, log.commits_by_interval.into_iter());
            if let Some((trace, track)) = self.trace.as_mut().zip(log.track) {
                trace.add(thread, &track, names);
            }
        }
    }

    /// Enters the figures in `record`, and leaves the trace.
    pub fn fill(self, record: &mut Record) -> Option<RunTrace> {
        record.elapsed_ns = self.elapsed_ns;
        self.findings.fill(record);
        record.commits_by_thread = self.commits_by_thread;
        record.commits_by_interval = self.commits_by_interval;
        self.trace
    }
}

fn add_each(sums: &mut Vec<u64>, counts: impl ExactSizeIterator<Item = u64>) {
    sums.resize(counts.len(), 0);
    sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
}
