//! A job array, from its submission until its records are merged.

use std::fs;
use std::time::{Duration, Instant};

use harness::{Failure, RecordFile};
use indicatif::ProgressBar;

use super::commands::{Controller, Listed};
use super::folder::Folder;
use super::merge::merge;
use super::plan::{Plan, Round};
use super::progress::{LineCount, progress};
use super::{script, tell};

/// Each question loads the cluster's controller, so they grow rare.
const SHORTEST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// With pauses that double, enough for a controller to restart.
const SQUEUE_RETRIES: u32 = 8;
/// Nor is it asked again once this many time limits have passed.
const SQUEUE_TIMEOUTS: u32 = 2;

pub struct Job<'f> {
    pub name: String,
    folder: &'f Folder,
    controller: Controller,
}

impl<'f> Job<'f> {
    pub fn left_in(folder: &'f Folder, controller: Controller) -> Result<Option<Self>, Failure> {
        Ok(folder.job_name()?.map(|name| Self { name, folder, controller }))
    }

    pub fn submit(
        plan: &Plan,
        folder: &'f Folder,
        controller: Controller,
        arguments: &[String],
    ) -> Result<Self, Failure> {
        folder.prepare(plan, &script::write(plan, folder, arguments)?)?;
        let job = Self { name: plan.job_name.clone(), folder, controller };
        let number = match controller.submit(plan, &folder.script(), arguments) {
            Ok(number) => number,
            Err(cause) if job.has_left_a_trace() => {
                tell(format_args!("{cause}; Slurm has the job all the same"));
                None
            }
            Err(cause) => {
                // Should it turn up later, its tasks find no plan and do nothing.
                let _ = folder.clear();
                return Err(Failure::Error(cause));
            }
        };
        let (name, tasks) = (&job.name, plan.tasks.len());
        let (known_as, choice) =
            number.map_or((name.clone(), format!("--name={name}")), |number| (number.clone(), number));
        tell(format_args!(
            "submitted job {known_as}, an array of {tasks}; it goes on if this command is stopped, and `scancel {choice}` ends it"
        ));
        Ok(job)
    }

    fn has_left_a_trace(&self) -> bool {
        let has_records =
            |task| fs::metadata(self.folder.task_records(task)).is_ok_and(|file| file.len() > 0);
        // Slurm also lists a job that it has refused, as failed.
        self.poll().is_ok_and(|tasks| tasks.iter().any(|task| task.state != "FAILED"))
            || self.folder.tasks().any(has_records)
    }

    /// Its rounds, sorted, or none if it has ended.
    pub fn rounds_if_live(&self) -> Result<Vec<Round>, Failure> {
        let is_live = !self.list()?.iter().all(Listed::has_ended);
        let plan = self.folder.plan().ok().filter(|_| is_live);
        let mut rounds = plan.map(|plan| plan.tasks.concat()).unwrap_or_default();
        rounds.sort();
        Ok(rounds)
    }

    /// Waits for its end, and moves its records to `file`. Gives how many are wrong though safe.
    pub fn collect(
        self,
        expected_runs: Option<usize>,
        file: &mut RecordFile,
        say: &mut impl FnMut(String),
    ) -> Result<usize, Failure> {
        self.wait(expected_runs)?;
        let has_news = self.relay_logs(say);
        for Listed { id, state } in self.folder.ended_tasks() {
            match state.as_str() {
                "COMPLETED" => {}
                "FAILED" if !has_news => say(format!(
                    "a task failed without a word; can the nodes write to {}?",
                    self.folder.path.display()
                )),
                _ => say(format!("task {id} ended as {state}")),
            }
        }
        let wrong = merge(self.folder, &self.name, file, say)?;
        self.folder.clear().map_err(|error| Failure::in_file(&self.folder.path, error))?;
        Ok(wrong)
    }

    fn wait(&self, expected_runs: Option<usize>) -> Result<(), Failure> {
        let (start, status) = (Instant::now(), ProgressBar::new_spinner());
        let mut counts = vec![LineCount::default(); self.folder.tasks().len()];
        loop {
            let tasks = self.list()?;
            if tasks.iter().all(Listed::has_ended) {
                status.finish_and_clear();
                return Ok(());
            }
            let update =
                |(task, count): (usize, &mut LineCount)| count.update(&self.folder.task_records(task));
            let news = progress(&tasks, counts.iter_mut().enumerate().map(update).sum(), expected_runs);
            if status.is_hidden() && news != status.message() {
                tell(&news);
            }
            status.set_message(news);
            std::thread::sleep((start.elapsed() / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE));
        }
    }

    /// No answer never counts as "no job", which would submit it twice.
    fn list(&self) -> Result<Vec<Listed>, Failure> {
        let (start, mut failures) = (Instant::now(), 0);
        let is_hopeless = |failures| {
            failures == SQUEUE_RETRIES || start.elapsed() > SQUEUE_TIMEOUTS * self.controller.timeout
        };
        loop {
            match self.poll() {
                Ok(tasks) => return Ok(tasks),
                Err(cause) if is_hopeless(failures) => {
                    return Err(Failure::Error(format!("{cause}; the same command follows the job again")));
                }
                Err(cause) => tell(format_args!("{cause}; asking again")),
            }
            std::thread::sleep((SHORTEST_PAUSE * (1 << failures)).min(LONGEST_PAUSE));
            failures += 1;
        }
    }

    /// The tasks that Slurm lists, and those that it has forgotten since they were seen to end.
    fn poll(&self) -> Result<Vec<Listed>, String> {
        let mut tasks = self.controller.list(&self.name)?;
        let mut forgotten = self.folder.ended_tasks();
        forgotten.retain(|ended| tasks.iter().all(|task| task.id != ended.id));
        tasks.extend(forgotten);
        self.folder.keep_ended_tasks(&tasks);
        Ok(tasks)
    }

    /// Whether any task had something to say.
    fn relay_logs(&self, say: &mut impl FnMut(String)) -> bool {
        let mut has_news = false;
        for task in self.folder.tasks() {
            let log = fs::read(self.folder.task_log(task)).unwrap_or_default();
            for line in String::from_utf8_lossy(&log).lines() {
                say(line
                    .strip_prefix("warning: ")
                    .map_or_else(|| format!("task {task}: {line}"), str::to_owned));
                has_news = true;
            }
        }
        has_news
    }
}
