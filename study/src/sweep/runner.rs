//! Carries out runs one at a time, records them, and remembers what is done.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::time::{Duration, Instant};

use harness::{Failure, Host, Input, Record, RecordFile, StudyTag, warn};
use indicatif::{ProgressBar, ProgressStyle};
use ksftm::EngineInfo;
use serde_json::Value;

use super::experiment::Cell;
use super::supervisor;
use crate::records;

const WRONG: &str = "failed verification";

/// The experiment, the command and the run.
type Key = (String, String, u64);

/// What a sweep must remember of a run.
#[derive(Clone, Copy)]
pub struct Done {
    /// `None` if it was killed.
    pub max_time: Option<u64>,
    pub cost: Duration,
}

pub struct Runner {
    file: RecordFile,
    host: Host,
    /// The hash of each input file, as a record would give it.
    inputs: HashMap<String, Option<Value>>,
    done: HashMap<Key, Done>,
    bar: ProgressBar,
    /// Each thing is said once, however many runs say it.
    said: HashSet<String>,
    /// When the last run was recorded.
    lap: Instant,
    errors: usize,
    wrong: usize,
}

impl Runner {
    /// Takes the file. What this machine and build have left in it counts as done, for the inputs
    /// of `cells` as they are now.
    pub fn open(path: &Path, cells: &[Cell<'_>]) -> Result<Self, Failure> {
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}")
            .expect("the template is valid");
        let inputs: HashSet<_> = cells.iter().filter_map(|cell| cell.input.clone()).collect();
        let mut runner = Self {
            file: RecordFile::append_alone(path)?,
            host: Host::detect(),
            inputs: inputs.into_iter().map(|input| (input.clone(), hash_of(input.as_ref()))).collect(),
            done: HashMap::new(),
            bar: ProgressBar::new(0).with_style(style),
            said: HashSet::new(),
            lap: Instant::now(),
            errors: 0,
            wrong: 0,
        };
        if path.is_file() {
            runner.take_stock(path, cells)?;
        }
        runner.lap = Instant::now();
        Ok(runner)
    }

    fn take_stock(&mut self, path: &Path, cells: &[Cell<'_>]) -> Result<(), Failure> {
        let (here, mut stale) = (self.host.identity(), HashMap::new());
        records::read(Input::open(path)?, |record| {
            let Some((key, done)) = entry(&record) else { return Ok(()) };
            match (record.host.identity() == here, self.has_changed_input(&record)) {
                (true, false) => _ = self.done.insert(key, done),
                (true, true) => _ = stale.insert(key, "an input that has changed since"),
                (false, _) if record.host.build != self.host.build => _ = stale.insert(key, "another build"),
                (false, _) => _ = stale.insert(key, "another machine"),
            }
            Ok(())
        })?;
        for reason in self.pending(cells).into_iter().filter_map(|cell| stale.get(&key(cell))) {
            self.say(format!("{} has runs of {reason}; they stay there, and are made again", path.display()));
        }
        Ok(())
    }

    fn has_changed_input(&self, record: &Record) -> bool {
        let now = record.params.get("input").and_then(|name| self.inputs.get(name.as_str()?));
        now.is_some_and(|hash| hash.as_ref() != record.params.get("input_sha256"))
    }

    pub fn done(&self, cell: &Cell<'_>) -> Option<Done> {
        self.done.get(&key(cell)).copied()
    }

    pub fn recorded(&self) -> usize {
        self.done.len()
    }

    /// The cells that are not done. One that is listed twice counts once.
    pub fn pending<'c, 'e>(&self, cells: &'c [Cell<'e>]) -> Vec<&'c Cell<'e>> {
        let mut listed = HashSet::new();
        cells.iter().filter(|cell| self.done(cell).is_none() && listed.insert(key(cell))).collect()
    }

    /// Runs those of `cells` that are not done. One that cannot be carried out stays so.
    pub fn run(&mut self, cells: &[Cell<'_>]) -> Result<(), Failure> {
        let pending = self.pending(cells);
        self.bar.inc_length(pending.len() as u64);
        for cell in pending {
            self.bar.set_message(cell.to_string());
            match supervisor::run(cell, &mut |message| self.say(message)) {
                Ok((record, killed)) => self.record(cell, record, killed)?,
                Err(cause) => {
                    self.errors += 1;
                    self.say(format!(
                        "{}: {} could not run: {cause}",
                        cell.experiment.name, cell.arguments[0]
                    ));
                }
            }
            self.bar.inc(1);
        }
        Ok(())
    }

    pub fn finish(self) -> Result<(), Failure> {
        self.bar.finish_and_clear();
        match (self.errors, self.wrong) {
            (0, 0) => Ok(()),
            (0, wrong) => Err(Failure::Error(format!("{wrong} runs of safe engines failed verification"))),
            (errors, _) => Err(Failure::Error(format!(
                "{errors} runs could not be carried out; the same command tries them again"
            ))),
        }
    }

    fn record(&mut self, cell: &Cell<'_>, mut record: Record, killed: Option<&str>) -> Result<(), Failure> {
        let cost = std::mem::replace(&mut self.lap, Instant::now()).elapsed();
        record.run = cell.run;
        record.host.build.clone_from(&self.host.build);
        record.study = Some(tag(cell, killed, cost));
        self.file.write(&record)?;
        self.done.extend(entry(&record));
        if self.has_changed_input(&record) {
            self.say(format!(
                "{}: its input changed during the sweep; run the command again",
                cell.experiment.name
            ));
        }
        if let Some(remark) = remark(&record) {
            let is_safe = EngineInfo::find(&record.engine).is_some_and(|engine| engine.safety.is_safe());
            self.wrong += usize::from(remark == WRONG && is_safe);
            self.say(format!("{}: {} {remark}; it is recorded as such", cell.experiment.name, record.engine));
        }
        Ok(())
    }

    pub fn say(&mut self, message: String) {
        if self.said.insert(message.clone()) {
            self.bar.suspend(|| warn(message));
        }
    }
}

/// `None` for what cannot be read, or could be read only once.
fn hash_of(path: &Path) -> Option<Value> {
    let mut input = path.is_file().then(|| Input::open(path))?.ok()?;
    std::io::copy(&mut input, &mut std::io::sink()).ok()?;
    input.origin().params().get("input_sha256").cloned()
}

fn key(cell: &Cell<'_>) -> Key {
    (cell.experiment.name.clone(), cell.command(), cell.run)
}

fn entry(record: &Record) -> Option<(Key, Done)> {
    let tag = record.study.as_ref()?;
    let done = Done {
        max_time: tag.killed.is_none().then_some(record.stats.max_time_ns),
        cost: Duration::from_nanos(tag.wall_ns.unwrap_or(record.elapsed_ns)),
    };
    Some(((tag.experiment.clone(), tag.cell.clone(), record.run), done))
}

fn tag(cell: &Cell<'_>, killed: Option<&str>, cost: Duration) -> StudyTag {
    let mut tag = StudyTag::default();
    tag.experiment.clone_from(&cell.experiment.name);
    tag.title.clone_from(&cell.experiment.title);
    tag.axis = cell.experiment.axis();
    tag.cell = cell.command();
    tag.killed = killed.map(str::to_owned);
    tag.wall_ns = Some(cost.as_nanos() as u64);
    tag
}

fn remark(record: &Record) -> Option<&'static str> {
    match record.study.as_ref().and_then(|tag| tag.killed.as_deref()) {
        Some("memory") => Some("passed the memory limit"),
        _ if record.timed_out => Some("ran out of time"),
        _ => (!record.verified).then_some(WRONG),
    }
}
