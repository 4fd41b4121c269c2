//! The flags that all workloads take.

mod engine;
mod policy;
pub mod simulation;

use std::path::PathBuf;
use std::time::Duration;

pub use self::engine::{EngineOptions, MAX_THREADS, ROUND, TETHER, parse_engine};
use self::policy::PolicyOptions;
use self::simulation::SimulationOptions;
use crate::machine::{Pinning, Placement};
use crate::{Failure, HistoryFile, Input, OutputFile, Params, RecordFile};

const MAX_RUNS: u64 = 1_000_000;
const MAX_SECONDS: f64 = 604_800.0;

/// The flags of every measured workload.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Measurement")]
#[non_exhaustive]
pub struct RunOptions {
    /// Counted runs, each on a fresh engine
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=MAX_RUNS))]
    pub(crate) runs: u64,

    /// Uncounted runs before them, each cut short after 0.1 s
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(..=MAX_RUNS))]
    pub(crate) warmup: u64,

    /// Where threads run: none, compact (a cache, a node, a socket at a time), scatter (sockets
    /// and nodes in turn), or a list of CPUs such as 0,2,4-7
    #[arg(long, value_name = "PLACEMENT", default_value = "none")]
    pub(crate) pin: Pinning,

    /// Where the shared variables lie: default (on the first worker's NUMA node, or as numactl has it), interleave
    /// (over the nodes that have CPUs, page by page; a transparent huge page is 2 MiB), or a node's number
    #[arg(long, value_name = "NODES", default_value = "default")]
    pub(crate) place: Placement,

    /// End a run after this long; the exit status is then 3
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, allow_negative_numbers = true)]
    pub(crate) timeout: Option<Duration>,

    /// Append a JSON record for each counted run; `-` prints the records in place of all else
    #[arg(long, value_name = "FILE")]
    pub(crate) json: Option<PathBuf>,

    /// Record every operation of the counted runs, for `stm-study check`; this slows them
    #[arg(long, value_name = "FILE")]
    pub(crate) history: Option<PathBuf>,

    /// Write the attempts of the counted runs as Chrome's trace JSON, for ui.perfetto.dev
    #[arg(long, value_name = "FILE")]
    pub(crate) trace: Option<PathBuf>,

    #[command(flatten)]
    pub(crate) policy: PolicyOptions,

    #[command(flatten)]
    pub(crate) simulation: SimulationOptions,

    /// The engine, the threads and the seed.
    #[command(flatten)]
    pub stm: EngineOptions,
}

impl RunOptions {
    pub(crate) fn params(&self) -> Params {
        self.stm
            .params()
            .and(self.policy.params())
            .with("pin", self.pin.to_string())
            .with("place", self.place.to_string())
            .with("warmup", self.warmups())
            .with("history", self.history.is_some().then_some(true))
            .with("trace", self.trace.is_some().then_some(true))
            .with("timeout", self.timeout.map(|timeout| timeout.as_secs_f64()))
    }

    /// Every simulated run starts on a fresh machine, so there is nothing to warm up.
    pub(crate) fn warmups(&self) -> u64 {
        if self.simulation.machine.is_some() { 0 } else { self.warmup }
    }

    /// Refuses a command line on which an output would overwrite an input, another output, or a file of
    /// another kind. Call it before any work; it changes no file.
    ///
    /// # Errors
    ///
    /// If two of `own` and the harness's files are the same, or one of the latter cannot take its output.
    pub fn ensure_distinct_files(&self, own: &[&Option<PathBuf>]) -> Result<(), Failure> {
        let machine = self.simulation.machine_file();
        let own: Vec<_> = own.iter().copied().flatten().map(|path| Input::file_behind(path)).collect();
        let outputs = [&self.json, &self.history, &self.trace, &machine].into_iter().flatten();
        OutputFile::ensure_distinct(own.iter().chain(outputs))?;
        self.json.as_deref().map(RecordFile::ensure_appendable).transpose()?;
        self.history.as_deref().map(HistoryFile::claim).transpose()?;
        self.trace.as_deref().map(OutputFile::claim).transpose().map(drop)
    }
}

/// A positive span of at most a week, given in seconds.
///
/// # Errors
///
/// A message that gives the range.
pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds) if (1e-9..=MAX_SECONDS).contains(&seconds) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err(format!("expected seconds, above 0 and at most {MAX_SECONDS}")),
    }
}
