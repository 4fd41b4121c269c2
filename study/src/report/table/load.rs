//! Reads records one at a time, and sorts their runs by machine.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, RandomState};
use std::rc::Rc;

use harness::{Failure, Host, Input, Record, ensure_memory};
use indexmap::{IndexMap, IndexSet};

use super::origin::Origin;
use super::{Experiment, Run, Selection, classes, group_by, speedup};
use crate::records::{self, MAX_RECORDS, machine_of};
use crate::settings::{Flags, Name, Role, Settings, Value};

const NAMES_SHOWN: usize = 8;
/// What reporting takes for a run, and for a point, beyond what has been read.
const BYTES_PER_RUN: usize = 500;
const BYTES_PER_POINT: usize = 8000;
/// Between two looks at the memory, this many records are read, and each may take this much.
const BATCH: (usize, usize) = (2000, 10_000);

/// All that was run on equal machines.
pub struct Machine {
    /// Their names and their hardware.
    pub description: String,
    pub processor: String,
    /// As their study lists them.
    pub experiments: Vec<Experiment>,
}

#[derive(Default)]
pub struct Loader {
    selection: Selection,
    runs: Vec<Run>,
    origins: HashSet<Rc<Origin>>,
    /// By their hardware, in words.
    hosts: IndexMap<String, Host>,
    /// In the order of the records.
    builds: IndexSet<Name>,
    /// Each workload's classes, and the killed runs that wait for them to be known.
    classes: HashMap<String, BTreeSet<String>>,
    killed: Vec<Record>,
    seen: HashSet<u64>,
    hasher: RandomState,
}

impl Loader {
    pub fn new(selection: &Selection) -> Self {
        Self { selection: selection.clone(), ..Self::default() }
    }

    /// `note` sees each record.
    pub fn read(&mut self, input: Input, mut note: impl FnMut(&Record)) -> Result<(), Failure> {
        let (origin, mut count) = (input.origin(), 0);
        records::read(input, |record| {
            count += 1;
            note(&record);
            self.add_by_class(record);
            if self.runs.len() > MAX_RECORDS {
                return Err(format!("more than the limit of {MAX_RECORDS} records"));
            }
            if count % BATCH.0 != 0 {
                return Ok(());
            }
            let bytes =
                self.runs.len() * BYTES_PER_RUN + self.origins.len() * BYTES_PER_POINT + BATCH.0 * BATCH.1;
            ensure_memory(bytes as u64, "reading on")
                .map_err(|cause| format!("{cause}; report fewer records at a time"))
        })?;
        if count == 0 { Err(origin.fault("the file is empty: it has no records")) } else { Ok(()) }
    }

    fn add_by_class(&mut self, record: Record) {
        if !self.selection.names("class") || record.params.contains_key("class") {
            return self.add(record);
        }
        self.classes.entry(record.workload.clone()).or_default().extend(record.classes.keys().cloned());
        match classes::is_killed(&record) {
            true => self.killed.push(record),
            false => classes::split(record, &BTreeSet::new()).into_iter().for_each(|part| self.add(part)),
        }
    }

    fn add(&mut self, mut record: Record) {
        let hardware = machine_of(&record.host);
        let host = self.hosts.get_index_of(&hardware);
        let host = host.unwrap_or_else(|| self.hosts.insert_full(hardware, record.host.clone()).0);
        let mut settings = Settings::of(&record);
        if self.selection.series() == "build" {
            // Builds have no order but that of the records.
            let build = settings.get("build").map_or("unknown", |build| build.text);
            settings
                .set("build", Value { text: build, number: Some(self.builds.insert_full(build).0 as f64) });
        }
        // Each round may draw a new input.
        let is_drawn = records::is_generated(settings.text("input"));
        let sets_apart = |name| Role::of(name).sets_runs_apart() && !(is_drawn && name == "input_sha256");
        let origin = Rc::new(Origin::new(&record, settings.only(sets_apart), host));
        let origin = self.origins.get(&origin).cloned().unwrap_or(origin);
        self.origins.insert(origin.clone());

        let command = record.study.as_ref().map(|tag| Flags::of(tag).identity());
        let versions = ["input_sha256", "machine_checksum", "build", "class"].map(|name| settings.get(name));
        let identity = self.hasher.hash_one((origin.experiment, &command, record.run, versions, host));
        let run = Run::new(&record, origin, settings.only(|name| !sets_apart(name)), identity);

        // A record given twice would narrow the intervals. So would a simulation that two sweeps ran alike.
        (record.host, record.study, record.params) = Default::default();
        let (seeds, name) = (
            settings.only(|name| Role::of(name) != Role::Limit),
            (!record.simulated).then_some(run.host_name),
        );
        let heading = (run.origin.title, run.origin.axis, run.was_killed.then_some(run.cut_by));
        if self.seen.insert(self.hasher.hash_one((
            serde_json::to_vec(&record).ok(),
            seeds,
            name,
            heading,
            identity,
        ))) {
            self.runs.push(run);
        }
    }

    pub fn finish(mut self) -> Result<Vec<Machine>, Failure> {
        for record in std::mem::take(&mut self.killed) {
            let known = self.classes[&record.workload].clone();
            classes::split(record, &known).into_iter().for_each(|part| self.add(part));
        }
        let Self { selection, mut runs, hosts, .. } = self;
        selection.check(&runs)?;
        // One thread still gives the floor, and `sequential` the speed-ups, when others are asked for.
        runs.retain(|run| {
            selection.keeps(run, |name| match name {
                "threads" => run.origin.threads > 1,
                "engine" => !speedup::is_sequential(run),
                _ => true,
            })
        });
        // Runs of one round are paired in this order. So it must not follow their figures, or the ratios would seem
        // steadier than they are; and a run that was cut short must come before its second try.
        runs.sort_by_cached_key(|run| {
            let scrambled = BuildHasherDefault::<DefaultHasher>::new().hash_one((run.elapsed, run.max_time));
            (run.round, run.cut_by.is_none(), scrambled, run.host_name, run.origin.settings.text("build"))
        });
        let processors = Vec::from_iter(hosts.values().map(|host| host.cpu_model.clone()));
        let hardware =
            if selection.series() == "build" { of_all_builds(hosts) } else { hosts.into_keys().collect() };
        let mut by_hardware = group_by(runs.into_iter().map(Rc::new), |run| &hardware[run.origin.host]);
        by_hardware.sort_keys();
        let machines = by_hardware.into_iter().map(|(hardware, runs)| Machine {
            description: host_names(&runs) + hardware,
            processor: processors[runs[0].origin.host].clone(),
            experiments: Experiment::all(runs, &selection),
        });
        let machines: Vec<_> = machines.filter(|machine| !machine.experiments.is_empty()).collect();
        if machines.is_empty() {
            let series = selection.series();
            return Err(Failure::Usage(format!(
                "{series} varies only between experiments, which are never compared"
            )));
        }
        Ok(machines)
    }
}

/// Each host's hardware, less what a new build changes.
fn of_all_builds(hosts: IndexMap<String, Host>) -> Vec<String> {
    let shared = |field: fn(&Host) -> &String| match BTreeSet::from_iter(hosts.values().map(field)) {
        all if all.len() == 1 => field(&hosts[0]).clone(),
        _ => "various".into(),
    };
    let fields = (
        shared(|host| &host.compiler),
        shared(|host| &host.program_version),
        hosts.values().any(|host| host.debug_build),
    );
    let hardware = |mut host: Host| {
        (host.compiler, host.program_version, host.debug_build) = fields.clone();
        machine_of(&host)
    };
    hosts.into_values().map(hardware).collect()
}

/// Such as "n1, n2: ", to go before the hardware.
fn host_names(runs: &[Rc<Run>]) -> String {
    let names: BTreeSet<_> = runs.iter().map(|run| run.host_name).filter(|name| !name.is_empty()).collect();
    let shown = Vec::from_iter(names.iter().copied().take(NAMES_SHOWN)).join(", ");
    match names.len() {
        0 => shown,
        1..=NAMES_SHOWN => format!("{shown}: "),
        count => format!("{shown} and {} more: ", count - NAMES_SHOWN),
    }
}
