//! The flags that choose an engine and the threads that use it.

use std::io;

use clap::builder::RangedU64ValueParser;
use ksftm::{Config, EngineInfo, Needs};

use crate::{Failure, Params, Record, RecordFile, StudyTag, warn};

/// The most threads that a run may have.
pub const MAX_THREADS: usize = 2048;
/// Set by a sweep. A run then ends when its standard input does, so that a sweep that is killed leaves
/// nothing running.
pub const TETHER: &str = "STM_STUDY_TETHER";
/// Set by a sweep: the number of the round, from 1.
pub const ROUND: &str = "STM_STUDY_ROUND";

/// The choice of engine and of who uses it.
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

    /// Bytes of an array that are one object of the engine: 8, 16, 32, 64 or 128, or `none` for one element.
    /// kmeans, labyrinth and counter take it
    // With its full path, clap takes the `Option` for what the parser gives.
    #[arg(long, value_name = "BYTES", default_value = "none", value_parser = parse_stripe, allow_negative_numbers = true)]
    pub(crate) stripe: std::option::Option<usize>,

    /// Worker threads, 1 to 2048
    #[arg(long, value_name = "N", default_value_t = 1, allow_negative_numbers = true,
          value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS as u64))]
    pub threads: usize,

    /// Seed for all that is generated; in a sweep, each round has its own unless this is given
    #[arg(long, value_name = "N", default_value_t = 1, env = ROUND, hide_env = true)]
    pub seed: u64,

    /// Print a record without figures first, for a sweep to keep if it has to kill the run
    #[arg(long, hide = true)]
    pub(crate) announce: bool,

    /// Exit with 0 if the engine can run this setting, and run nothing
    #[arg(long, hide = true)]
    pub(crate) check: bool,
}

impl EngineOptions {
    pub(crate) fn config(&self, stripe: Option<usize>) -> Result<Config, ksftm::ConfigError> {
        let config = Config::new(self.versions, self.drift)?;
        // Sequential code has no use for stripes, and their cost would flatter every speed-up.
        let stripe = stripe.filter(|_| self.engine.needs != Some(Needs::OneThread));
        stripe.map_or(Ok(config), |bytes| config.with_stripe(bytes))
    }

    pub(crate) fn ensure_needs_are_met(&self, workload: &str, names_locks: bool) -> Result<(), Failure> {
        let (name, threads) = (self.engine.name, self.threads);
        match self.engine.needs {
            Some(Needs::OneThread) if threads > 1 => Err(Failure::Usage(format!(
                "{name} has no synchronisation, and so runs one thread, not {threads}"
            ))),
            Some(Needs::NamedLocks) if !names_locks => Err(Failure::Usage(format!(
                "{workload} names no locks with these flags, so it cannot run under {name}"
            ))),
            _ => Ok(()),
        }
    }

    /// These flags as part of a record's `params`.
    pub(crate) fn params(&self) -> Params {
        Params::default()
            .with("versions", self.versions)
            .with("drift", self.drift)
            .with("stripe", self.stripe)
            .with("seed", self.seed)
    }

    /// Prints `blank` if a sweep has asked what is about to run.
    pub(crate) fn announce(&self, blank: &Record) -> Result<(), Failure> {
        if !self.announce {
            return Ok(());
        }
        if std::env::var_os(TETHER).is_some() {
            end_with_standard_input()?;
        }
        RecordFile::append("-".as_ref())?.write(std::slice::from_ref(blank))
    }

    /// Tells a sweep that has asked for `blank`, if the run has failed for want of memory.
    pub(crate) fn announce_failure(&self, blank: &Record, failure: &Failure) {
        if self.announce && matches!(failure, Failure::OutOfMemory(_)) {
            let study = Some(StudyTag { killed: Some("memory".into()), ..StudyTag::default() });
            let _ = RecordFile::append("-".as_ref())
                .and_then(|mut out| out.write(&[Record { study, ..blank.clone() }]));
        }
    }

    /// Warns if the engine can spoil a result.
    pub(crate) fn warn_if_unsafe(&self) {
        let EngineInfo { name, safety, .. } = self.engine;
        if !safety.is_safe() {
            warn(format_args!("{name} is not safe ({safety}), so its results may fail verification"));
        }
    }
}

impl Record {
    /// A record with nothing measured yet.
    pub fn new(workload: &str, options: &EngineOptions, params: Params) -> Self {
        Self {
            format: Self::FORMAT,
            workload: workload.to_owned(),
            engine: options.engine.name.to_owned(),
            threads: options.threads,
            params,
            ..Self::default()
        }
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
        let names: Vec<_> = EngineInfo::all_with_baselines().iter().map(|engine| engine.name).collect();
        format!("no such engine; choose from {}", names.join(", "))
    })
}

fn parse_versions(text: &str) -> Result<usize, ksftm::ConfigError> {
    let versions = text.parse().unwrap_or(0);
    Config::new(versions, 1.0).map(|_| versions)
}

fn parse_drift(text: &str) -> Result<f64, ksftm::ConfigError> {
    let drift = text.parse().unwrap_or(f64::NAN);
    Config::new(1, drift).map(|_| drift)
}

fn parse_stripe(text: &str) -> Result<Option<usize>, ksftm::ConfigError> {
    let bytes = text.parse().unwrap_or(0);
    if text == "none" { Ok(None) } else { Config::default().with_stripe(bytes).map(|_| Some(bytes)) }
}
