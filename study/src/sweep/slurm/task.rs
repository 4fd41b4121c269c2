//! One task of a job array, on its node.

use std::path::PathBuf;

use harness::{Failure, RecordFile};

use super::folder::Folder;
use super::plan::Contests;
use crate::sweep::ledger::{Ledger, Scope};
use crate::sweep::runner::Runner;

#[derive(clap::Args)]
pub struct Options {
    records: PathBuf,
    job_name: String,
    job_number: u64,
    task: usize,
}

impl Options {
    pub fn run(&self) -> Result<(), Failure> {
        let folder = Folder::beside(&self.records)?;
        let plan = folder.plan()?;
        let Some(turns) = plan.tasks.get(self.task).filter(|_| plan.job_name == self.job_name) else {
            return Err(Failure::in_file(&folder.path, "it holds the plan of another job"));
        };
        // A task that was requeued finds its earlier turns in its own file.
        let own_records = folder.task_records(self.task);
        let file = RecordFile::append(&own_records)?;
        let mut ledger = Ledger::new(&plan.experiments, Scope::Cluster);
        ledger.read(&folder.records)?;
        ledger.read(&own_records)?;

        let contests = Contests::of(&plan.experiments);
        let mut runner = Runner::new(file, ledger, Some(format!("{}_{}", self.job_number, self.task)));
        for &turn in turns {
            contests.playing(turn).try_for_each(|contest| runner.run_together(&contest.turn(turn.run)?))?;
        }
        runner.finish()
    }
}
