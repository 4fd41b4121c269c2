//! One task of a job array, on its node.

use std::path::PathBuf;

use harness::{Failure, RecordFile};

use super::folder::Folder;
use super::plan::Conditions;
use crate::sweep::run_index::{RunIndex, Scope};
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
        let Some(rounds) = plan.tasks.get(self.task).filter(|_| plan.job_name == self.job_name) else {
            return Err(Failure::in_file(&folder.path, "it holds the plan of another job"));
        };
        // A task that was requeued finds its earlier rounds in its own file.
        let own_records = folder.task_records(self.task);
        let mut file = RecordFile::append(&own_records)?;
        let mut index = RunIndex::new(&plan.experiments, Scope::Cluster);
        index.read(&folder.records)?;
        index.read(&own_records)?;

        let conditions = Conditions::of(&plan.experiments);
        let mut runner = Runner::new(&mut file, index, Some(format!("{}_{}", self.job_number, self.task)));
        for &round in rounds {
            conditions
                .of_round(round)
                .try_for_each(|condition| runner.run_together(&condition.round(round.run)))?;
        }
        runner.finish()
    }
}
