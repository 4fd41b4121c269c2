//! `stm-study run`: sweeps that can be stopped and resumed.

mod built_in;
mod console;
mod experiment;
mod inputs;
mod overrides;
mod precision;
mod previous;
mod run_index;
mod runner;
mod simulated_machines;
mod slurm;
mod study_file;
mod supervisor;

use std::io::{self, Write};
use std::path::PathBuf;

use harness::system::is_standard_output;
use harness::{Failure, Input, RecordFile, warn};

use self::experiment::{Experiment, PlannedRun};
use self::overrides::Overrides;
use self::run_index::{RunIndex, Scope};
use self::runner::Runner;
pub use self::slurm::task::Options as Task;
use crate::{records, report};

const EXAMPLES: &str = "\
Flags replace the study's own settings. The same command resumes a sweep that was stopped.

Examples:
  stm-study run --list
  stm-study run max-time --runs 3 --json max-time.jsonl
  stm-study run --show best-k > mine.toml && stm-study run mine.toml
  stm-study run --workload counter --engine ksftm,tl2 --threads 2,4 --param reads=10,90
  stm-study run --workload kmeans --engine ksftm,tl2 --policy none,queue --threads 2 --param clusters=1,4,16
  stm-study run --workload kmeans --engine ksftm,norec --threads 1,2 --precision 10 --budget 60
  stm-study run --workload kmeans --machine paper --engine ksftm,tl2 --threads machine --pin compact,scatter
  stm-study run paper --slurm --jobs 8 --sbatch=--time=4:00:00 --json paper.jsonl";

/// Sweep workloads over engines, threads and any other setting
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true, args_override_self = true)]
pub struct Options {
    /// Built-in studies or TOML files; `paper` is all of the paper's experiments and ours
    #[arg(value_name = "STUDY", required_unless_present_any = ["workload", "list", "show"])]
    studies: Vec<String>,

    /// Where the records go
    #[arg(short = 'o', long, alias = "output", value_name = "FILE", default_value = "records.jsonl")]
    json: PathBuf,

    /// Do not resume: move the records of NAME.jsonl to NAME.previous.jsonl, and measure everything again
    #[arg(long)]
    afresh: bool,

    /// Then print the short answer, and write NAME.html, NAME.csv, NAME.md and NAME-figures/ beside the records
    #[arg(long)]
    report: bool,

    /// List the built-in studies
    #[arg(long, exclusive = true)]
    list: bool,

    /// Print a built-in study
    #[arg(long, value_name = "STUDY", exclusive = true)]
    show: Option<String>,

    /// Print the runs in order, or with --slurm the batch script, and run nothing
    #[arg(long)]
    dry_run: bool,

    #[command(flatten)]
    overrides: Overrides,

    #[command(flatten)]
    cluster: slurm::Options,
}

impl Options {
    pub fn run(&self) -> Result<(), Failure> {
        if self.list {
            return built_in::list();
        }
        if let Some(name) = &self.show {
            return built_in::show(name);
        }
        RecordFile::ensure_appendable(&self.json)?;
        let experiments = self.experiments()?;
        if self.report {
            if !records::are_kept_in(&self.json) || is_standard_output(&self.json) {
                return Err(Failure::Usage("--report needs a file for --json".into()));
            }
            self.report(&experiments).ensure_distinct(&self.json)?;
        }
        let planned_runs = experiment::planned_runs(&experiments)?;
        if self.cluster.slurm {
            self.cluster.check(&planned_runs, &self.json)?;
        }
        match (self.cluster.slurm, self.dry_run) {
            (_, false) => self.carry_out(&experiments, &planned_runs),
            (false, true) => {
                Ok(planned_runs.iter().try_for_each(|planned| writeln!(io::stdout(), "{planned}"))?)
            }
            (true, true) => self.cluster.dry_run(&experiments, &self.json),
        }
    }

    /// It has the records to itself from before it moves the old ones until it has reported the new.
    fn carry_out(&self, experiments: &[Experiment], planned_runs: &[PlannedRun<'_>]) -> Result<(), Failure> {
        let mut file = RecordFile::append_alone(&self.json)?;
        // A job that is still on a cluster is followed, not replaced.
        if self.afresh && !slurm::has_job(&self.json)? {
            previous::set_aside(&mut file, &self.json)?;
        }
        let outcome = match self.cluster.slurm {
            true => self.cluster.run(experiments, self.overrides.budget, &mut file, &self.json),
            false => self.run_here(experiments, planned_runs, &mut file),
        };
        // Whatever was measured is reported, even if some runs failed.
        if self.report && (outcome.is_ok() || records::exist_in(&self.json)) {
            return outcome.and(self.report(experiments).run());
        }
        outcome
    }

    /// It gets `--axis` too, for the runs on record, unless it would refuse that once all have been made.
    fn report(&self, experiments: &[Experiment]) -> report::Options {
        let is_usable = |axis: &&str| *axis != "engine" && experiments.iter().any(Experiment::sets_its_axis);
        report::Options::beside(&self.json, self.overrides.axis.as_deref().filter(is_usable))
    }

    fn run_here(
        &self,
        experiments: &[Experiment],
        planned_runs: &[PlannedRun<'_>],
        file: &mut RecordFile,
    ) -> Result<(), Failure> {
        let mut index = RunIndex::new(experiments, Scope::Machine);
        index.read(&self.json)?;
        index.repeats(planned_runs, &self.json).iter().chain(&index.other_axes(planned_runs)).for_each(warn);
        let (left, path) = (index.pending(planned_runs).len(), self.json.display());
        let more = if experiments.iter().any(|experiment| experiment.wants_more(self.overrides.budget)) {
            ", and then more as precision asks and the budget allows"
        } else {
            ""
        };
        let _ = writeln!(
            io::stderr(),
            "{} runs, {left} still to do{more}; records go to {path}",
            planned_runs.len()
        );
        let mut runner = Runner::new(file, index, None);
        runner.run(planned_runs)?;
        let conclusions = precision::add_rounds(experiments, self.overrides.budget, &mut runner)?;
        let outcome = runner.finish();
        conclusions.iter().for_each(|conclusion| _ = writeln!(io::stderr(), "{conclusion}"));
        outcome
    }

    fn experiments(&self) -> Result<Vec<Experiment>, Failure> {
        let mut experiments =
            if self.studies.is_empty() { vec![Experiment::new(records::UNNAMED_SWEEP)] } else { Vec::new() };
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
        for (position, experiment) in experiments.iter_mut().enumerate() {
            experiment.position = position;
            self.overrides.apply(experiment);
            inputs::ensure_repeatable(experiment)?;
            simulated_machines::settle(experiment, &self.json, self.dry_run)?;
            if !experiment.sets_its_axis() {
                let (name, axis) = (&experiment.name, experiment.axis());
                warn(format_args!("{name}: the axis is {axis}, but no values are given for it"));
            }
        }
        Ok(experiments)
    }
}
