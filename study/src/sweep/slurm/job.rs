//! A job array, from its submission until its records are merged.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{BufRead, BufReader, Seek, SeekFrom};
use std::path::Path;
use std::time::{Duration, Instant};

use harness::{Failure, Input, Record, RecordFile};
use indicatif::ProgressBar;

use super::commands::{self, Listed};
use super::folder::Folder;
use super::plan::{Plan, Turn};
use super::{script, tell};
use crate::records;
use crate::sweep::runner::is_wrong_though_safe;

/// Each question loads the cluster's controller, so they grow rare.
const SHORTEST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// With pauses that double, enough for a controller to restart.
const SQUEUE_RETRIES: u32 = 8;

pub struct Job<'f> {
    pub name: String,
    folder: &'f Folder,
}

impl<'f> Job<'f> {
    pub fn left_in(folder: &'f Folder) -> Result<Option<Self>, Failure> {
        Ok(folder.job_name()?.map(|name| Self { name, folder }))
    }

    pub fn submit(plan: &Plan, folder: &'f Folder, arguments: &[String]) -> Result<Self, Failure> {
        folder.prepare(plan, &script::write(plan, folder, arguments)?)?;
        let job = Self { name: plan.job_name.clone(), folder };
        match commands::submit(plan, &folder.script(), arguments) {
            Ok(number) => tell(format_args!(
                "submitted job {number}, an array of {}; it goes on if this command is stopped, and `scancel {number}` ends it",
                plan.tasks.len()
            )),
            Err(cause) if job.has_left_a_trace() => {
                tell(format_args!("{cause}; Slurm has the job all the same"))
            }
            Err(cause) => {
                // Should it turn up later, its tasks find no plan and do nothing.
                let _ = folder.clear();
                return Err(Failure::Error(cause));
            }
        }
        Ok(job)
    }

    fn has_left_a_trace(&self) -> bool {
        let has_records =
            |task| fs::metadata(self.folder.task_records(task)).is_ok_and(|file| file.len() > 0);
        commands::list(&self.name).is_ok_and(|tasks| !tasks.is_empty())
            || self.folder.tasks().any(has_records)
    }

    /// Its turns, sorted, or none if it has ended.
    pub fn turns_if_live(&self) -> Result<Vec<Turn>, Failure> {
        let is_live = !self.list()?.iter().all(Listed::has_ended);
        let plan = self.folder.plan().ok().filter(|_| is_live);
        let mut turns = plan.map(|plan| plan.tasks.concat()).unwrap_or_default();
        turns.sort();
        Ok(turns)
    }

    /// Waits for its end, and moves its records to `file`. Gives how many are wrong though safe.
    pub fn collect(
        self,
        expected_runs: Option<usize>,
        file: &mut RecordFile,
        say: &mut impl FnMut(String),
    ) -> Result<usize, Failure> {
        let ended = self.wait(expected_runs)?;
        let has_news = self.relay_logs(say);
        for Listed { id, state } in ended {
            match state.as_str() {
                "COMPLETED" => {}
                "FAILED" if !has_news => say(format!(
                    "a task failed without a word; can the nodes write to {}?",
                    self.folder.path.display()
                )),
                _ => say(format!("task {id} ended as {state}")),
            }
        }
        let wrong = self.merge(file, say)?;
        self.folder.clear().map_err(|error| Failure::in_file(&self.folder.path, error))?;
        Ok(wrong)
    }

    fn wait(&self, expected_runs: Option<usize>) -> Result<Vec<Listed>, Failure> {
        let (start, status) = (Instant::now(), ProgressBar::new_spinner());
        let mut counts = vec![LineCount::default(); self.folder.tasks().len()];
        loop {
            let tasks = self.list()?;
            if tasks.iter().all(Listed::has_ended) {
                status.finish_and_clear();
                return Ok(tasks);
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
        let mut failures = 0;
        loop {
            match commands::list(&self.name) {
                Ok(tasks) => return Ok(tasks),
                Err(cause) if failures == SQUEUE_RETRIES => {
                    return Err(Failure::Error(format!("{cause}; the same command follows the job again")));
                }
                Err(cause) => tell(format_args!("{cause}; asking again")),
            }
            std::thread::sleep((SHORTEST_PAUSE * (1 << failures)).min(LONGEST_PAUSE));
            failures += 1;
        }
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

    /// It may be stopped and done again: a record that is there already is passed over.
    fn merge(&self, file: &mut RecordFile, say: &mut impl FnMut(String)) -> Result<usize, Failure> {
        let (hasher, mut present, mut wrong) = (RandomState::new(), HashSet::new(), 0);
        let mut is_new = |record: &Record| present.insert(hasher.hash_one(serde_json::to_vec(record).ok()));
        let merged = &self.folder.records;
        records::read(Input::open(merged)?, |record| Ok(_ = is_new(&record)))?;
        for path in
            self.folder.tasks().map(|task| self.folder.task_records(task)).filter(|path| path.exists())
        {
            let mut records = Vec::new();
            let damage = Input::open(&path).and_then(|input| records::load(input, &mut records)).err();
            wrong += records.iter().filter(|record| is_wrong_though_safe(record)).count();
            records.retain(&mut is_new);
            let kept = |_| {
                Failure::in_file(
                    merged,
                    format_args!("cannot be written; its records wait in {}", path.display()),
                )
            };
            file.write_all(&records).map_err(kept)?;
            // A node that crashed may leave anything, which must not hold up the other tasks' records.
            if let Some(damage) = damage {
                let aside = path.with_added_extension(format!("{}.damaged", self.name));
                fs::rename(&path, &aside).map_err(|error| Failure::in_file(&path, error))?;
                say(format!(
                    "{damage}; the file is kept as {}, and its later runs are still to do",
                    aside.display()
                ));
            }
        }
        // The tasks' files are about to go.
        File::open(merged)
            .and_then(|file| file.sync_all())
            .map_err(|error| Failure::in_file(merged, error))?;
        Ok(wrong)
    }
}

/// Such as "120 of 400 runs; tasks: 2 pending, 2 running".
fn progress(tasks: &[Listed], runs: usize, expected_runs: Option<usize>) -> String {
    let mut states = BTreeMap::<String, usize>::new();
    tasks.iter().for_each(|task| *states.entry(task.state.to_lowercase()).or_default() += 1);
    let states: Vec<_> = states.iter().map(|(state, count)| format!("{count} {state}")).collect();
    let out_of = expected_runs.map(|expected| format!(" of {expected}")).unwrap_or_default();
    format!("{runs}{out_of} runs; tasks: {}", states.join(", "))
}

/// The lines of a growing file, each read once.
#[derive(Clone, Default)]
struct LineCount {
    lines: usize,
    offset: u64,
}

impl LineCount {
    fn update(&mut self, path: &Path) -> usize {
        let Ok(mut file) = File::open(path).map(BufReader::new) else { return self.lines };
        let (mut line, is_placed) = (Vec::new(), file.seek(SeekFrom::Start(self.offset)).is_ok());
        while is_placed && file.read_until(b'\n', &mut line).is_ok() && line.ends_with(b"\n") {
            (self.lines, self.offset) = (self.lines + 1, self.offset + line.len() as u64);
            line.clear();
        }
        self.lines
    }
}
