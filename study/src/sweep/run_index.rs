//! Which runs of a sweep are on record.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;
use std::time::Duration;

use harness::system::machine_file;
use harness::{Failure, Host, Input, Record};
use serde_json::Value;

use super::capacity::Capacity;
use super::experiment::{Experiment, PlannedRun};
use crate::programs;
use crate::records::{self, machine_of};
use crate::settings::{self, Flags, Limit, Limits};

/// The setting that names a file, the one that holds its hash, and how to take that.
type FileKind = (&'static str, &'static str, fn(&str) -> Option<Value>);
const FILES: [FileKind; 2] =
    [("input", "input_sha256", hash_of_input), ("machine", "machine_checksum", hash_of_machine)];

/// The experiment, the command less its limits, and the run.
pub type Key = (String, String, u64);

/// What a sweep must remember of a run.
#[derive(Clone, Copy)]
pub struct Done {
    /// `None` if it was killed.
    pub max_time: Option<f64>,
    pub is_oversubscribed: bool,
    pub cost: Duration,
    /// Its record keeps the one that the sweep had then.
    axis: settings::Name,
    /// The limit that cut it short, and how high they all were.
    cut: Option<(Limit, Limits)>,
}

/// Whose runs count, given that they are of this build and of the inputs as they are now.
#[derive(Clone, Copy)]
pub enum Scope {
    /// Those of this machine and its equals.
    Machine,
    /// Those that Slurm's tasks made, on whatever node.
    Cluster,
}

pub struct RunIndex {
    pub host: Host,
    scope: Scope,
    /// By kind and name, the hash of each file that runs read, as a record would give it.
    inputs: HashMap<(&'static str, String), Option<Value>>,
    /// The same for inputs of several files, which only their records list.
    parts: RefCell<HashMap<String, Option<Value>>>,
    /// Each workload's, when the sweep began.
    builds: HashMap<String, String>,
    /// Several if it was cut short and made again.
    done: HashMap<Key, Vec<Done>>,
    /// Runs on record that do not count, with where they come from.
    stale: HashMap<Key, &'static str>,
    /// The identity and the capacity of each kind of machine whose runs count.
    pub machines: BTreeSet<(String, Capacity)>,
}

impl RunIndex {
    pub fn new(experiments: &[Experiment], scope: Scope) -> Self {
        let mut inputs = HashMap::new();
        for (kind, _, hash_of) in FILES {
            let settings = experiments.iter().filter_map(|experiment| experiment.settings.get(kind));
            for name in settings.flat_map(|setting| &setting.values) {
                inputs.entry((kind, name.clone())).or_insert_with(|| hash_of(name));
            }
        }
        let workloads = experiments.iter().flat_map(|experiment| &experiment.workloads);
        Self {
            builds: workloads.map(|workload| (workload.clone(), programs::build(workload))).collect(),
            host: Host::detect(),
            scope,
            inputs,
            parts: RefCell::default(),
            done: HashMap::new(),
            stale: HashMap::new(),
            machines: BTreeSet::new(),
        }
    }

    /// Reads a file of records, if it is one.
    pub fn read(&mut self, path: &Path) -> Result<(), Failure> {
        if !records::exist_in(path) {
            return Ok(());
        }
        let here = machine_of(&self.host);
        records::read(Input::open(path)?, |record| {
            match self.reason_to_repeat(&record, &here) {
                None => self.add(&record),
                Some(origin) => self.stale.extend(entry(&record).map(|(key, _)| (key, origin))),
            }
            Ok(())
        })
    }

    fn reason_to_repeat(&self, record: &Record, here: &str) -> Option<&'static str> {
        let is_in_scope = match self.scope {
            Scope::Machine => machine_of(&record.host) == here,
            Scope::Cluster => record.study.as_ref()?.slurm_task.is_some(),
        };
        let workload = &Flags::of(record.study.as_ref()?).program;
        match (self.builds.get(workload) == Some(&record.host.build), is_in_scope) {
            (false, _) => Some("another build"),
            (true, false) => Some("another machine, or of other system settings"),
            (true, true) => self.has_changed_input(record).then_some("an input that has changed since"),
        }
    }

    pub fn add(&mut self, record: &Record) {
        if let Some((key, done)) = entry(record) {
            self.done.entry(key).or_default().push(done);
            let capacity = record.study.as_ref().and_then(|tag| tag.capacity);
            let capacity = capacity.map_or(Capacity::flat(record.host.usable_cpus), Capacity);
            self.machines.insert((machine_of(&record.host), capacity));
        }
    }

    /// Why some of `planned_runs` are made again, though `path` has them.
    pub fn repeats(&self, planned_runs: &[PlannedRun<'_>], path: &Path) -> BTreeSet<String> {
        let origins =
            self.pending(planned_runs).into_iter().filter_map(|planned| self.stale.get(&key(planned)));
        let was_cut = self.pending(planned_runs).into_iter().any(|planned| self.has_tried(planned));
        let kinds = origins
            .map(|origin| format!("of {origin}"))
            .chain(was_cut.then(|| "that a lower limit cut short".into()));
        kinds
            .map(|kind| format!("{} has runs {kind}; they stay there, and are made again", path.display()))
            .collect()
    }

    /// Tells of each experiment whose runs on record have another axis than it has now.
    pub fn other_axes(&self, planned_runs: &[PlannedRun<'_>]) -> BTreeSet<String> {
        let of_experiment = |runs: &[PlannedRun<'_>]| {
            let (name, axis) = (&runs[0].experiment.name, settings::name_of(&runs[0].experiment.axis()));
            let old =
                runs.iter().filter_map(|planned| self.done(planned)).find(|done| done.axis != axis)?.axis;
            Some(format!(
                "{name}: the runs on record keep their axis, {old}; `stm-study report --axis {axis}` shows all runs along {axis}"
            ))
        };
        planned_runs
            .chunk_by(|a, b| std::ptr::eq(a.experiment, b.experiment))
            .filter_map(of_experiment)
            .collect()
    }

    pub fn has_changed_input(&self, record: &Record) -> bool {
        let absent = record.params.get("input_absent").and_then(Value::as_array).into_iter().flatten();
        if absent.filter_map(Value::as_str).any(|name| Path::new(name).exists()) {
            return true;
        }
        FILES.iter().any(|&(kind, hash_name, _)| {
            let whole =
                record.params.get(kind).and_then(|name| self.inputs.get(&(kind, name.as_str()?.to_owned())));
            let parts = record.params.get(&format!("{kind}_files")).and_then(Value::as_array);
            let now = whole.map(|hash| parts.map_or_else(|| hash.clone(), |parts| self.hash_of_parts(parts)));
            now.is_some_and(|hash| hash.as_ref() != record.params.get(hash_name))
        })
    }

    fn hash_of_parts(&self, names: &[Value]) -> Option<Value> {
        let mut known = self.parts.borrow_mut();
        let hashes = names.iter().map(|name| {
            let hash = known.entry(name.as_str()?.to_owned()).or_insert_with_key(|name| hash_of_input(name));
            Some(hash.as_ref()?.as_str()?.to_owned())
        });
        Some(hashes.collect::<Option<Vec<_>>>()?.join(",").into())
    }

    /// The run that counts, with the cost of all tries. One that was cut short counts until that limit
    /// is raised.
    pub fn done(&self, planned: &PlannedRun<'_>) -> Option<Done> {
        let tries = self.done.get(&key(planned))?;
        let counts =
            |done: &&Done| done.cut.is_none_or(|(limit, limits)| !planned.limits().exceeds(limits, limit));
        let best = tries.iter().filter(counts).max_by_key(|done| done.cut.is_none())?;
        Some(Done {
            cost: tries.iter().fold(Duration::ZERO, |sum, done| sum.saturating_add(done.cost)),
            ..*best
        })
    }

    /// Whether it is done, or was under a lower limit.
    pub fn has_tried(&self, planned: &PlannedRun<'_>) -> bool {
        self.done.contains_key(&key(planned))
    }

    pub fn recorded(&self) -> usize {
        self.done.len()
    }

    /// The runs that are not done. One that is listed twice counts once.
    pub fn pending<'c, 'e>(&self, planned_runs: &'c [PlannedRun<'e>]) -> Vec<&'c PlannedRun<'e>> {
        let mut listed = HashSet::new();
        planned_runs
            .iter()
            .filter(|planned| self.done(planned).is_none() && listed.insert(key(planned)))
            .collect()
    }
}

fn hash_of_input(name: &str) -> Option<Value> {
    records::hash_of_file(Path::new(name)).map(Value::from)
}

fn hash_of_machine(name: &str) -> Option<Value> {
    let machine = (name != machine_file::HOST).then(|| machine_file::load(name))?.ok()?;
    Some(machine_file::checksum(&machine).into())
}

pub fn key(planned: &PlannedRun<'_>) -> Key {
    (planned.experiment.name.clone(), planned.flags.identity(), planned.run)
}

fn entry(record: &Record) -> Option<(Key, Done)> {
    let tag = record.study.as_ref()?;
    let done = Done {
        max_time: tag.killed.is_none().then_some(record.stats.max_time_ns as f64),
        is_oversubscribed: record.is_oversubscribed(),
        cost: Duration::from_nanos(tag.wall_ns.unwrap_or(record.elapsed_ns)),
        axis: settings::name_of(&tag.axis),
        cut: Limit::that_cut(record).zip(Limits::of(record)),
    };
    Some(((tag.experiment.clone(), Flags::of(tag).identity(), record.run), done))
}
