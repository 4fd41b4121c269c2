//! The counter workload on virtual threads, for contention that a small machine cannot show.

mod machine;
mod thread;

use std::io::{self, Write};
use std::path::PathBuf;

use clap::value_parser;
use harness::{EngineOptions, Failure, HistoryFile, Host, OutputFile, Record, RecordFile, Summary};

use self::machine::Run;
use crate::mix::Mix;

const MAX_STEPS: u64 = 1 << 40;

const EXAMPLES: &str = "\
At each step a seeded random choice picks a thread, which does one begin, read, write or commit on
the real engine. All times are in steps.

Examples:
  stm-study simulate --threads 250 --reads 90 --runs 10
  stm-study simulate --threads 56 --commits 3000 --engine ksftm-ff
  stm-study simulate --threads 56 --commits 3000 --stall-chance 0.001 --stall-steps 5000

Exit status: 0 verified, 1 failed verification, 2 bad usage, 3 step limit reached.";

/// Run the counter workload on many virtual threads, one step at a time
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct Simulation {
    /// Keep all threads busy until this many have committed in all, in place of --transactions
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..), conflicts_with = "transactions")]
    commits: Option<u64>,

    /// End a run that livelocks after this many steps; the exit status is then 3
    #[arg(long, value_name = "N", default_value_t = 100_000_000, value_parser = value_parser!(u64).range(1..=MAX_STEPS))]
    max_steps: u64,

    /// Turns that a thread passes between one read or write and the next
    #[arg(long, value_name = "TURNS", default_value_t = 0)]
    think: u64,

    /// The chance that a thread stalls after a step, as if preempted
    #[arg(long, value_name = "P", default_value_t = 0.0, value_parser = parse_chance)]
    stall_chance: f64,

    /// How long a stall lasts
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = value_parser!(u64).range(1..=MAX_STEPS))]
    stall_steps: u64,

    /// Runs, with the seed counting up from --seed
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u64).range(1..=1_000_000))]
    runs: u64,

    /// Append a JSON record for each run; `-` prints the records in place of all else
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,

    /// Record every operation, for `stm-study check`
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,

    #[command(flatten)]
    stm: EngineOptions,

    #[command(flatten)]
    mix: Mix,
}

impl Simulation {
    /// Runs the simulation and prints the results.
    ///
    /// # Errors
    ///
    /// Whatever gives the program a status other than 0.
    pub fn run(&self) -> Result<(), Failure> {
        OutputFile::ensure_distinct(self.json.iter().chain(&self.history))?;
        self.mix.check(self.stm.threads)?;
        let mut json = self.json.as_deref().map(RecordFile::append).transpose()?;
        let history = HistoryFile::create(self.history.as_deref())?;
        self.stm.warn_if_unsafe();
        let blank = self.blank_record();
        self.stm.announce(&blank)?;
        self.mix.ensure_memory(self.stm.threads)?;

        let mut summary = Summary::default();
        for run in 0..self.runs {
            let (seed, mut record) = (self.stm.seed.wrapping_add(run), blank.clone());
            record.run = run;
            record.params = record.params.with("seed", seed);
            let title = format!("the simulation with seed {seed}");
            let once = Run { settings: self, seed, record: &mut record };
            let verdict = history.run(&title, self.stm.engine, self.stm.config(), once)??;
            summary.judge(&mut record, &format!("run {run}"), verdict);
            json.as_mut().map_or(Ok(()), |json| json.write(&record))?;
            summary.add(&record);
        }
        let quiet = json.is_some_and(|json| json.is_standard_output());
        let printed = if quiet { Ok(()) } else { write!(io::stdout(), "{summary}") };
        summary.outcome()?;
        Ok(printed?)
    }

    fn blank_record(&self) -> Record {
        let params = (self.stm.params().and(self.mix.params(self.commits.is_none())))
            .with("commits", self.commits)
            .with("max_steps", self.max_steps)
            .with("think", self.think)
            .with("stall_chance", self.stall_chance)
            .with("stall_steps", (self.stall_chance > 0.0).then_some(self.stall_steps));
        let mut record = Record::new("counter", &self.stm, params);
        record.simulated = true;
        record.host = Host::detect();
        record
    }
}

fn parse_chance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|chance| (0.0..=1.0).contains(chance)).ok_or("expected a number from 0 to 1")
}
