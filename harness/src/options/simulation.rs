//! The flags of a simulated run.

use std::path::PathBuf;

use clap::value_parser;
use simulator::Interruptions;
use simulator::machine::BUILT_IN;

use crate::{Failure, Params};

/// The default of `--max-events`.
pub const MAX_EVENTS: u64 = 200_000_000;
const INTERRUPTION_NANOS: u64 = 30_000;

/// The name of the machine on which the program runs.
pub const HOST: &str = "host";

/// Whether `name` stands for a file, and not for a machine that is built in or measured.
pub fn is_path(name: &str) -> bool {
    name != HOST && BUILT_IN.iter().all(|&(built_in, _)| built_in != name)
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Simulation")]
pub struct SimulationOptions {
    /// Simulate the run on a machine: paper, chiplet, host (this one, measured now) or a
    /// TOML file; all times and durations are then simulated
    #[arg(long, value_name = "NAME")]
    pub machine: Option<String>,

    /// Seed for the machine's timing, counting up with the runs [default: --seed]
    #[arg(long, value_name = "N")]
    pub timing_seed: Option<u64>,

    /// Interrupt each simulated CPU this often, at random [default: never]
    #[arg(long, value_name = "PER_SECOND", value_parser = value_parser!(u32).range(..=1_000_000))]
    interruptions: Option<u32>,

    /// How long an interruption lasts [default: 30000]
    #[arg(long, value_name = "NANOSECONDS", value_parser = value_parser!(u64).range(1..=500_000_000))]
    interruption_length: Option<u64>,

    /// Cut a run short after this many simulated accesses [default: 200000000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    max_events: Option<u64>,
}

impl SimulationOptions {
    pub fn machine_file(&self) -> Option<PathBuf> {
        self.machine.as_deref().filter(|name| is_path(name)).map(PathBuf::from)
    }

    pub fn check(&self) -> Result<(), Failure> {
        let given = [
            ("--timing-seed", self.timing_seed.is_some()),
            ("--interruptions", self.interruptions.is_some()),
            ("--interruption-length", self.interruption_length.is_some()),
            ("--max-events", self.max_events.is_some()),
        ];
        if let Some((flag, _)) = given.iter().find(|(_, is_given)| *is_given && self.machine.is_none()) {
            return Err(Failure::Usage(format!("{flag} is for a simulated run; add --machine")));
        }
        if self.interruption_length.is_some() && self.interruptions.is_none() {
            return Err(Failure::Usage("--interruption-length needs --interruptions".into()));
        }
        if self.interruptions().is_some_and(|plan| plan.per_second * plan.length_ns > 0.5e9) {
            return Err(Failure::Usage("the interruptions would take over half of the time".into()));
        }
        Ok(())
    }

    fn interruption_length(&self) -> u64 {
        self.interruption_length.unwrap_or(INTERRUPTION_NANOS)
    }

    pub fn interruptions(&self) -> Option<Interruptions> {
        let per_second = self.interruptions.filter(|&rate| rate > 0)?.into();
        Some(Interruptions { per_second, length_ns: self.interruption_length() as f64 })
    }

    pub fn max_events(&self) -> u64 {
        self.max_events.unwrap_or(MAX_EVENTS)
    }

    pub fn params(&self) -> Params {
        Params::default()
            .with("machine", &self.machine)
            .with("interruptions", self.interruptions)
            .with("interruption_length", self.interruptions.map(|_| self.interruption_length()))
            .with("max_events", self.max_events())
    }
}
