//! `FILE.slurm/`: all that a job needs and makes, from its submission until it is merged.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use harness::system::own_program;
use harness::{Failure, warn};

use super::commands::Listed;
use super::plan::Plan;
use crate::programs;

pub struct Folder {
    /// The file into which its records are merged.
    pub records: PathBuf,
    pub path: PathBuf,
}

impl Folder {
    pub fn beside(records: &Path) -> Result<Self, Failure> {
        let resolved = fs::canonicalize(records).or_else(|_| std::path::absolute(records));
        let records = resolved.map_err(|error| Failure::in_file(records, error))?;
        Ok(Self { path: records.with_added_extension("slurm"), records })
    }

    /// A copy, so that a new build cannot change the program under tasks that have yet to start.
    pub fn program(&self) -> PathBuf {
        self.path.join("stm-study")
    }

    /// Likewise. A task looks beside its own program first.
    fn workload_program(&self, workload: &str) -> PathBuf {
        self.path.join(programs::file_name(workload))
    }

    pub fn script(&self) -> PathBuf {
        self.path.join("job.sh")
    }

    pub fn task_records(&self, task: usize) -> PathBuf {
        self.path.join(format!("task-{task}.jsonl"))
    }

    /// The script spells this name too.
    pub fn task_log(&self, task: usize) -> PathBuf {
        self.path.join(format!("task-{task}.log"))
    }

    /// Present from just before a job is submitted until its records are merged.
    fn job_name_file(&self) -> PathBuf {
        self.path.join("job-name")
    }

    fn plan_file(&self) -> PathBuf {
        self.path.join("plan.json")
    }

    /// On disk, so that whoever follows the job next learns what was seen.
    fn ended_tasks_file(&self) -> PathBuf {
        self.path.join("ended-tasks")
    }

    pub fn ended_tasks(&self) -> Vec<Listed> {
        Listed::parse(&fs::read_to_string(self.ended_tasks_file()).unwrap_or_default())
    }

    /// Replaces them by those of `tasks` that have ended, which drops one that was requeued.
    pub fn keep_ended_tasks(&self, tasks: &[Listed]) {
        let ended = tasks.iter().filter(|task| task.has_ended());
        let lines: String = ended.map(|Listed { id, state }| format!("{id} {state}\n")).collect();
        if let Err(error) = fs::write(self.ended_tasks_file(), lines) {
            warn(Failure::in_file(&self.ended_tasks_file(), format_args!("cannot be written: {error}")));
        }
    }

    pub fn prepare(&self, plan: &Plan, script: &[u8]) -> Result<(), Failure> {
        let fill = || {
            self.clear()?;
            fs::create_dir_all(&self.path)?;
            fs::copy(own_program()?, self.program())?;
            fs::write(self.script(), script)?;
            fs::write(self.plan_file(), serde_json::to_vec(plan)?)?;
            for workload in workloads(plan) {
                fs::copy(
                    programs::find(workload).map_err(io::Error::other)?,
                    self.workload_program(workload),
                )?;
            }
            // NFS may take a minute to show a file that another machine has created.
            for task in 0..plan.tasks.len() {
                File::create(self.task_records(task))?;
                File::create(self.task_log(task))?;
            }
            fs::write(self.job_name_file(), &plan.job_name)
        };
        fill().map_err(|error| Failure::in_file(&self.path, format_args!("cannot be written: {error}")))
    }

    pub fn job_name(&self) -> Result<Option<String>, Failure> {
        match fs::read_to_string(self.job_name_file()) {
            Ok(name) => Ok(Some(name.trim().to_owned()).filter(|name| !name.is_empty())),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Failure::in_file(&self.job_name_file(), error)),
        }
    }

    pub fn plan(&self) -> Result<Plan, Failure> {
        let read = || io::Result::Ok(serde_json::from_slice(&fs::read(self.plan_file())?)?);
        read().map_err(|error| Failure::in_file(&self.plan_file(), error))
    }

    pub fn tasks(&self) -> std::ops::Range<usize> {
        0..(0..).take_while(|&task| self.task_records(task).exists() || self.task_log(task).exists()).count()
    }

    /// Removes what [`prepare`](Self::prepare) makes, and the folder unless someone has put more in it.
    pub fn clear(&self) -> io::Result<()> {
        let of_tasks = self.tasks().rev().flat_map(|task| [self.task_records(task), self.task_log(task)]);
        let plan = self.plan().ok();
        let copies = plan
            .iter()
            .flat_map(workloads)
            .filter(|name| programs::is_name(name))
            .map(|workload| self.workload_program(workload));
        let shared =
            [self.ended_tasks_file(), self.plan_file(), self.script(), self.program(), self.job_name_file()];
        for file in of_tasks.chain(copies).chain(shared).filter(|file| file.exists()) {
            fs::remove_file(file)?;
        }
        let _ = fs::remove_dir(&self.path);
        Ok(())
    }
}

fn workloads(plan: &Plan) -> impl Iterator<Item = &String> {
    plan.experiments.iter().flat_map(|experiment| &experiment.workloads)
}
