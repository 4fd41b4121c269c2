//! `stm-study run`: sweeps that can be stopped and resumed.

mod built_in;
mod experiment;
mod overrides;
mod precision;
mod runner;
mod study_file;
mod supervisor;

use std::io::{self, Write};
use std::path::PathBuf;

use harness::{Failure, Input};

pub use self::experiment::DEFAULT_MEMORY_MB;
use self::experiment::Experiment;
use self::overrides::Overrides;
use self::runner::Runner;

const EXAMPLES: &str = "\
Flags replace the study's own settings. The same command resumes a sweep that was stopped.

Examples:
  stm-study run --list
  stm-study run max-time --runs 3 --json max-time.jsonl
  stm-study run --show best-k > mine.toml && stm-study run mine.toml
  stm-study run --workload counter --engine ksftm,tl2 --threads 2,4 --param reads=10,90
  stm-study run --workload kmeans --engine ksftm,norec --threads 1,2 --precision 10 --budget 60
  stm-study run --workload counter --simulate --threads 64,256 --param commits=1000";

/// Sweep workloads over engines, threads and any other setting
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Options {
    /// Built-in studies or TOML files; `paper` is all of the paper's experiments and ours
    #[arg(value_name = "STUDY", required_unless_present_any = ["workload", "list", "show"])]
    studies: Vec<String>,

    /// Where the records go
    #[arg(short = 'o', long, alias = "output", value_name = "FILE", default_value = "records.jsonl")]
    json: PathBuf,

    /// List the built-in studies
    #[arg(long, exclusive = true)]
    list: bool,

    /// Print a built-in study
    #[arg(long, value_name = "STUDY", exclusive = true)]
    show: Option<String>,

    /// Print the runs in order, without running them
    #[arg(long)]
    dry_run: bool,

    #[command(flatten)]
    overrides: Overrides,
}

impl Options {
    pub fn run(&self) -> Result<(), Failure> {
        if self.list {
            return built_in::list();
        }
        if let Some(name) = &self.show {
            return built_in::show(name);
        }
        let experiments = self.experiments()?;
        let cells = experiment::cells(&experiments)?;
        if self.dry_run {
            let mut out = io::stdout().lock();
            return Ok(cells.iter().try_for_each(|cell| writeln!(out, "{cell}"))?);
        }
        let mut runner = Runner::open(&self.json, &cells)?;
        let (left, path) = (runner.pending(&cells).len(), self.json.display());
        let more = if experiments.iter().any(|experiment| experiment.wants_more(self.overrides.budget)) {
            ", and then more as precision asks and the budget allows"
        } else {
            ""
        };
        let _ =
            writeln!(io::stderr(), "{} runs, {left} still to do{more}; records go to {path}", cells.len());
        runner.run(&cells)?;
        let conclusions = precision::pursue(&experiments, self.overrides.budget, &mut runner)?;
        let outcome = runner.finish();
        conclusions.iter().for_each(|conclusion| _ = writeln!(io::stderr(), "{conclusion}"));
        outcome
    }

    fn experiments(&self) -> Result<Vec<Experiment>, Failure> {
        let mut experiments =
            if self.studies.is_empty() { vec![Experiment::new("sweep")] } else { Vec::new() };
        for study in &self.studies {
            let inputs = match built_in::open(study)? {
                inputs if inputs.is_empty() => vec![Input::open(study.as_ref()).map_err(|failure| {
                    Failure::Error(format!("{failure}; --list shows the built-in studies"))
                })?],
                inputs => inputs,
            };
            for input in inputs {
                experiments.extend(study_file::read(input)?);
            }
        }
        experiments.iter_mut().for_each(|experiment| self.overrides.apply(experiment));
        Ok(experiments)
    }
}
