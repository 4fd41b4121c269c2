//! `stm-study run --slurm`: a sweep as job arrays, one after another until nothing is left.

mod backlog;
mod commands;
mod folder;
mod job;
mod merge;
mod plan;
mod progress;
mod script;
pub mod task;

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use clap::value_parser;
use harness::{Failure, RecordFile, parse_seconds, warn};

use self::backlog::Backlog;
use self::commands::Controller;
use self::folder::Folder;
use self::job::Job;
use self::plan::Plan;
use super::experiment::{Experiment, PlannedRun};
use super::run_index::{self, RunIndex, Scope};
use super::runner::refuse_wrong;

#[derive(clap::Args)]
#[group(id = "cluster")]
#[command(next_help_heading = "On a cluster")]
pub struct Options {
    /// Submit the sweep to Slurm as a job array on exclusive nodes, wait, and merge into --json
    #[arg(long)]
    pub slurm: bool,

    /// The tasks of the array, each of which takes a node
    // Slurm's default MaxArraySize allows no more.
    #[arg(long, value_name = "N", default_value_t = 4, requires = "slurm", value_parser = value_parser!(u16).range(1..=1000))]
    jobs: u16,

    /// One argument for sbatch, such as --sbatch=--time=2:00:00; repeat it for more
    #[arg(long, value_name = "ARG", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,

    /// How long sbatch or squeue may take to answer
    #[arg(long, value_name = "SECONDS", default_value = "60", requires = "slurm", value_parser = parse_seconds)]
    slurm_timeout: Duration,
}

impl Options {
    /// Prints the script for the whole sweep, whatever is on record.
    pub fn dry_run(&self, experiments: &[Experiment], records: &Path) -> Result<(), Failure> {
        let folder = Folder::beside(records)?;
        let backlog = Backlog::find(experiments, None, &RunIndex::new(experiments, Scope::Cluster), records)?;
        let plan = Plan::new(experiments, backlog.rounds, self.jobs.into());
        Ok(io::stdout().write_all(&script::write(&plan, &folder, &self.sbatch)?)?)
    }

    pub fn run(
        &self,
        experiments: &[Experiment],
        budget: Option<Duration>,
        file: &mut RecordFile,
        records: &Path,
    ) -> Result<(), Failure> {
        let folder = Folder::beside(records)?;
        let controller = Controller { timeout: self.slurm_timeout };
        let (mut said, mut submitted, mut wrong) = (HashSet::new(), Vec::new(), 0);
        let mut say = |message: String| {
            if said.insert(message.clone()) {
                warn(message);
            }
        };
        if let Some(job) = Job::left_in(&folder, controller)? {
            tell(format_args!("following the job that was submitted earlier, {}", job.name));
            submitted = job.rounds_if_live()?;
            wrong += job.collect(None, file, &mut say)?;
        }
        loop {
            let mut index = RunIndex::new(experiments, Scope::Cluster);
            index.read(records)?;
            let backlog = Backlog::find(experiments, budget, &index, records)?;
            backlog.warnings.into_iter().for_each(&mut say);
            if backlog.rounds.is_empty() {
                tell(format_args!("{} runs are in {}", index.recorded(), records.display()));
                backlog.conclusions.iter().for_each(tell);
                return refuse_wrong(wrong);
            }
            // Whoever cancelled a task, or set too short a limit, would not want it back unasked.
            if backlog.rounds.iter().any(|round| submitted.binary_search(round).is_ok()) {
                return Err(Failure::Error(
                    "some runs are still to do; the same command submits them again".into(),
                ));
            }
            let plan = Plan::new(experiments, backlog.rounds.clone(), self.jobs.into());
            let job = Job::submit(&plan, &folder, controller, &self.sbatch)?;
            wrong += job.collect(backlog.runs, file, &mut say)?;
            submitted = backlog.rounds;
        }
    }

    pub fn check(&self, planned_runs: &[PlannedRun<'_>], records: &Path) -> Result<(), Failure> {
        commands::check_arguments(&self.sbatch)?;
        if script::shares_nodes(&self.sbatch) {
            warn(
                "with --oversubscribe or --exclusive=… other jobs may share a node, and disturb what is measured there",
            );
        }
        if !crate::records::are_kept_in(records) {
            return Err(Failure::Usage(
                "--slurm needs a file for --json, on a disk that the nodes share".into(),
            ));
        }
        let mut listed = HashSet::new();
        match planned_runs.iter().find(|planned| !listed.insert(run_index::key(planned))) {
            Some(planned) => {
                Err(Failure::Usage(format!("two tasks would make the same run; list it once: {planned}")))
            }
            None => Ok(()),
        }
    }
}

/// Whether a job that was submitted for these records has yet to be merged.
pub fn has_job(records: &Path) -> Result<bool, Failure> {
    Ok(Folder::beside(records)?.job_name()?.is_some())
}

fn tell(news: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{news}");
}
