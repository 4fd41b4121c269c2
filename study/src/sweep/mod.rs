//! `stm-study run`: sweeps that can be stopped and resumed.

mod built_in;
mod capacity;
mod console;
mod experiment;
mod inputs;
mod overrides;
mod plan;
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

use self::capacity::{Capacity, MachineKind};
use self::experiment::PlannedRun;
pub use self::experiment::{Experiment, Setting};
use self::overrides::Overrides;
use self::plan::Plan;
use self::run_index::{RunIndex, Scope};
use self::runner::Runner;
pub use self::slurm::task::Options as Task;
use crate::{machine, records, report};

const EXAMPLES: &str = "\
Flags replace the study's own settings. The same command resumes a sweep that was stopped.

Examples:
  stm-study run --list
  stm-study run server --plan
  stm-study run max-time --runs 3 --json max-time.jsonl
  stm-study run --show best-k > mine.toml && stm-study run mine.toml
  stm-study run --workload counter --engine ksftm,tl2 --threads 2,4 --param duration=0.1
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
    #[arg(short = 'o', long, value_name = "FILE", default_value = "records.jsonl")]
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

    /// Leave out the experiments that are simulated
    #[arg(long, conflicts_with = "machine")]
    measured: bool,

    /// Say in a screen what would run and within what budget, and run nothing
    #[arg(long, group = "preview")]
    plan: bool,

    /// Print the runs in order, or with --slurm the batch script, and run nothing
    #[arg(long, group = "preview")]
    dry_run: bool,

    /// With --plan or --dry-run, plan for the machine whose proc and sys are recorded in this directory
    #[arg(long, value_name = "DIR", requires = "preview")]
    sysroot: Option<PathBuf>,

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
        let recorded =
            self.sysroot.as_deref().map(|recording| machine::survey(Some(recording))).transpose()?;
        let recorded = recorded.map(|survey| Capacity::of(&survey, survey.usable_cpus()));
        let experiments = self.experiments(recorded)?;
        if self.report {
            if !records::are_kept_in(&self.json) || is_standard_output(&self.json) {
                return Err(Failure::Usage("--report needs a file for --json".into()));
            }
            let settings = experiments.iter().flat_map(|experiment| experiment.settings.values());
            let named = settings.flat_map(|setting| &setting.values).map(PathBuf::from);
            self.report(&experiments).check(&report::Inputs::named(named))?;
        }
        let planned_runs = experiment::planned_runs(&experiments)?;
        experiment::validate(&planned_runs)?;
        if self.cluster.slurm {
            self.cluster.check(&planned_runs, &self.json)?;
        }
        if !self.plan && !self.dry_run {
            return self.carry_out(&experiments, &planned_runs);
        }
        let mut index = self.index(&experiments);
        if self.plan && !self.afresh && recorded.is_none() {
            index.read(&self.json)?;
        }
        let plan = Plan::new(&planned_runs, &index, self.overrides.budget);
        match (self.plan, self.cluster.slurm) {
            (true, _) => return Ok(plan.write(&mut io::stdout().lock())?),
            (false, true) => self.cluster.dry_run(&experiments, &self.json)?,
            (false, false) => {
                planned_runs.iter().try_for_each(|planned| writeln!(io::stdout(), "{planned}"))?
            }
        }
        Ok(writeln!(io::stderr(), "{}", plan.summary())?)
    }

    fn index(&self, experiments: &[Experiment]) -> RunIndex {
        RunIndex::new(experiments, if self.cluster.slurm { Scope::Cluster } else { Scope::Machine })
    }

    /// It has the records to itself from before it moves the old ones until it has reported the new.
    fn carry_out(&self, experiments: &[Experiment], planned_runs: &[PlannedRun<'_>]) -> Result<(), Failure> {
        let mut file = RecordFile::append_alone(&self.json)?;
        // A job that is still on a cluster is followed, not replaced.
        if self.afresh && !slurm::has_job(&self.json)? {
            previous::set_aside(&mut file, &self.json)?;
        }
        let mut index = self.index(experiments);
        index.read(&self.json)?;
        let plan = Plan::new(planned_runs, &index, self.overrides.budget);
        let _ = writeln!(io::stderr(), "{}; records go to {}", plan.summary(), self.json.display());
        let outcome = match self.cluster.slurm {
            true => self.cluster.run(experiments, self.overrides.budget, &mut file, &self.json),
            false => self.run_here(experiments, planned_runs, index, &mut file),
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
        index: RunIndex,
        file: &mut RecordFile,
    ) -> Result<(), Failure> {
        index.repeats(planned_runs, &self.json).iter().chain(&index.other_axes(planned_runs)).for_each(warn);
        let mut runner = Runner::new(file, index, None);
        runner.run(planned_runs)?;
        let conclusions = precision::add_rounds(experiments, self.overrides.budget, &mut runner)?;
        let outcome = runner.finish();
        conclusions.iter().for_each(|conclusion| _ = writeln!(io::stderr(), "{conclusion}"));
        outcome
    }

    /// For this machine, or for a `recorded` one.
    fn experiments(&self, recorded: Option<Capacity>) -> Result<Vec<Experiment>, Failure> {
        let capacity = || recorded.unwrap_or_else(Capacity::here);
        // A cluster's nodes are servers, whatever its login node is.
        let kind =
            || if self.cluster.slurm && recorded.is_none() { MachineKind::Server } else { capacity().kind() };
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
        experiments.retain(|experiment| experiment.only_on.is_none_or(|wanted| wanted == kind()));
        if experiments.is_empty() {
            return Err(Failure::Usage("`only_on` leaves nothing to run on this kind of machine".into()));
        }
        for (position, experiment) in experiments.iter_mut().enumerate() {
            (experiment.position, experiment.command) = (position, own_command());
            self.overrides.apply(experiment);
        }
        experiments.retain(|experiment| !(self.measured && experiment.names_a_machine()));
        if experiments.is_empty() {
            return Err(Failure::Usage(
                "--measured leaves nothing to run: every experiment is simulated".into(),
            ));
        }
        for experiment in &mut experiments {
            inputs::ensure_repeatable(experiment)?;
            simulated_machines::settle(experiment, &self.json, (self.plan || self.dry_run).then(capacity))?;
            if let Some(recorded) = recorded {
                *experiment = experiment.on(recorded);
            }
            if !experiment.sets_its_axis() {
                let (name, axis) = (&experiment.name, experiment.axis());
                warn(format_args!("{name}: the axis is {axis}, but no values are given for it"));
            }
        }
        Ok(experiments)
    }
}

/// The command that started this program, quoted for a shell. A script that wraps it may give its own.
fn own_command() -> String {
    let words = Vec::from_iter(std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()));
    let quoted = shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default();
    std::env::var("STM_STUDY_COMMAND").unwrap_or(format!("stm-study {quoted}"))
}
