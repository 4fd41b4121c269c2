//! The flags that all workloads take.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use ksftm::{Config, EngineInfo};

use crate::machine::{Pinning, Placement};
use crate::policy::PolicyOptions;
use crate::simulation::SimulationOptions;
use crate::{Failure, HistoryFile, OutputFile, Params, Record, RecordFile, warn};

/// The most threads that a run may have.
pub const MAX_THREADS: usize = 2048;
/// Set by a sweep. A run then ends when its standard input does, so that a sweep that is killed leaves
/// nothing running.
pub const TETHER: &str = "STM_STUDY_TETHER";
const MAX_RUNS: u64 = 1_000_000;
const MAX_SECONDS: f64 = 604_800.0;

/// The choice of engine and of who uses it, for measured and simulated runs alike.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Engine")]
#[non_exhaustive]
pub struct EngineOptions {
    /// The STM to run on; `stm-study engines` describes them all
    #[arg(long, value_name = "NAME", default_value = "ksftm", value_parser = parse_engine)]
    pub engine: &'static EngineInfo,

    /// Versions kept of each variable
    #[arg(long, value_name = "K", default_value_t = 5, value_parser = parse_versions, allow_negative_numbers = true)]
    versions: usize,

    /// How far a retry moves ahead, as a multiple of its age
    #[arg(long, value_name = "C", default_value_t = 0.1, value_parser = parse_drift, allow_negative_numbers = true)]
    drift: f64,

    /// Worker threads, 1 to 2048
    #[arg(long, value_name = "N", default_value_t = 1, allow_negative_numbers = true,
          value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS as u64))]
    pub threads: usize,

    /// Seed for all that is generated
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,

    /// Print a record without figures first, for a sweep to keep if it has to kill the run
    #[arg(long, hide = true)]
    pub(crate) announce: bool,
}

impl EngineOptions {
    /// K and C.
    pub fn config(&self) -> Config {
        Config::new(self.versions, self.drift).expect("the parser checks both")
    }

    /// These flags as part of a record's `params`.
    pub fn params(&self) -> Params {
        Params::default().with("versions", self.versions).with("drift", self.drift).with("seed", self.seed)
    }

    /// Prints `blank` if a sweep has asked what is about to run.
    ///
    /// # Errors
    ///
    /// If standard output cannot be written, or the sweep cannot be watched.
    pub fn announce(&self, blank: &Record) -> Result<(), Failure> {
        if !self.announce {
            return Ok(());
        }
        if std::env::var_os(TETHER).is_some() {
            end_with_standard_input()?;
        }
        RecordFile::append("-".as_ref())?.write(blank)
    }

    /// Warns if the engine can spoil a result.
    pub fn warn_if_unsafe(&self) {
        let EngineInfo { name, safety, .. } = self.engine;
        if !safety.is_safe() {
            warn(format_args!("{name} is not safe ({safety}), so its results may fail verification"));
        }
    }
}

/// The flags of every measured workload.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Measurement")]
#[non_exhaustive]
pub struct RunOptions {
    /// Counted runs, each on a fresh engine
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=MAX_RUNS))]
    pub(crate) runs: u64,

    /// Uncounted runs before them
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u64).range(..=MAX_RUNS))]
    pub(crate) warmup: u64,

    /// Where threads run: none, compact (a cache, a node, a socket at a time), scatter (sockets
    /// and nodes in turn), or a list of CPUs such as 0,2,4-7
    #[arg(long, value_name = "PLACEMENT", default_value = "none")]
    pub(crate) pin: Pinning,

    /// Where the shared variables lie: default (as the process's policy has it), interleave (over
    /// all allowed NUMA nodes, page by page; a transparent huge page is 2 MiB), or a node's number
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
            .with("warmup", self.warmup)
            .with("history", self.history.is_some().then_some(true))
            .with("trace", self.trace.is_some().then_some(true))
            .with("timeout", self.timeout.map(|timeout| timeout.as_secs_f64()))
    }

    /// Refuses a command line on which an output would overwrite an input, another output, or a file of
    /// another kind. Call it before any work; it changes no file.
    ///
    /// # Errors
    ///
    /// If two of `own` and the harness's files are the same, or one of the latter cannot take its output.
    pub fn ensure_distinct_files(&self, own: &[&Option<PathBuf>]) -> Result<(), Failure> {
        let machine = self.simulation.machine_file();
        let paths = own.iter().copied().chain([&self.json, &self.history, &self.trace, &machine]).flatten();
        OutputFile::ensure_distinct(paths)?;
        self.json.as_deref().map(RecordFile::ensure_appendable).transpose()?;
        self.history.as_deref().map(HistoryFile::claim).transpose()?;
        self.trace.as_deref().map(OutputFile::claim).transpose().map(drop)
    }
}

fn end_with_standard_input() -> Result<(), Failure> {
    let watch = std::thread::Builder::new().spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(1);
    });
    watch.map(drop).map_err(|error| Failure::Error(format!("a thread could not be started: {error}")))
}

/// The engine of this name.
///
/// # Errors
///
/// A message that lists the engines.
pub fn parse_engine(name: &str) -> Result<&'static EngineInfo, String> {
    EngineInfo::find(name).ok_or_else(|| {
        let names: Vec<_> = EngineInfo::all().iter().map(|engine| engine.name).collect();
        format!("no such engine; choose from {}", names.join(", "))
    })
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

fn parse_versions(text: &str) -> Result<usize, ksftm::ConfigError> {
    let versions = text.parse().unwrap_or(0);
    Config::new(versions, 1.0).map(|_| versions)
}

fn parse_drift(text: &str) -> Result<f64, ksftm::ConfigError> {
    let drift = text.parse().unwrap_or(f64::NAN);
    Config::new(1, drift).map(|_| drift)
}
