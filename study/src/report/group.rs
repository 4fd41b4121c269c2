//! Sorts records into what may be compared: experiments, their panels, and points. Nothing here depends
//! on the order of the records.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use harness::Record;
use indexmap::{IndexMap, IndexSet};

use super::floor::Floor;
use super::panel::{Panel, Series};
use super::point::{Point, killed_by};
use super::settings::{self, Settings};
use super::source::Source;
use super::{builds, repeats};
use crate::records::{UNNAMED_SWEEP, machine_of};
use crate::{engines, policies};

const NAMES_SHOWN: usize = 8;

/// By engine, and all settings but the threads.
type Floors = HashMap<(String, Settings), Rc<Floor>>;

/// The records of one experiment on equal machines, all from one kind of source.
pub struct Experiment {
    pub machine: String,
    pub name: String,
    /// Without its source.
    pub title: String,
    /// What all its panels have in common.
    pub settings: Settings,
    pub panels: Vec<Panel>,
    /// The engine of each run that is left out, since it was made again under a higher limit.
    pub superseded: Vec<String>,
}

impl Experiment {
    /// Such as "The paper's kmeans, pin=scatter (measured)". `label` is that of one of its parts, or empty.
    pub fn heading(&self, label: &str, source: &Source) -> String {
        format!("{} ({source})", self.title_of(label))
    }

    /// For the files of its part of this number, from 1.
    pub fn name_of(&self, number: usize) -> String {
        let name = match &self.panels[0].workload {
            workload if self.name == UNNAMED_SWEEP => workload.clone(),
            workload if self.name.contains(workload) => self.name.clone(),
            workload => format!("{}-{workload}", self.name),
        };
        if number == 1 { name } else { format!("{name}-{number}") }
    }

    pub fn title_of(&self, label: &str) -> String {
        if label.is_empty() { self.title.clone() } else { format!("{}, {label}", self.title) }
    }
}

/// What the records of one experiment share.
#[derive(PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Heading {
    name: String,
    title: String,
    /// `None` if no sweep chose one.
    axis: Option<String>,
    kind: (bool, Option<u32>),
}

impl Heading {
    fn of(record: &Record) -> Self {
        let (workload, tag) = (&record.workload, record.study.as_ref());
        let (name, title) = tag.map_or((workload, workload), |tag| (&tag.experiment, &tag.title));
        let [policy, backoff] = policies::SETTINGS;
        Self {
            name: name.clone(),
            title: match title.as_str() {
                UNNAMED_SWEEP => workload.clone(),
                _ if title.contains(workload) => title.clone(),
                _ => format!("{title} · {workload}"),
            },
            axis: tag.map(|tag| if tag.axis == backoff { policy } else { &tag.axis }.to_owned()),
            kind: Source::kind_of(record),
        }
    }
}

/// By machine, and then as their study lists them.
pub fn experiments(mut records: Vec<Record>) -> Vec<Experiment> {
    // Builds that are compared have no order but that of the records.
    if !records.first().is_some_and(builds::is_compared) {
        records.sort_by_cached_key(|record| {
            let figures = [record.run, record.elapsed_ns, record.stats.max_time_ns, record.stats.aborts];
            (record.engine.clone(), figures, record.host.name.clone(), record.host.build.clone())
        });
    }
    let mut by_machine = group_by(repeats::distinct(records), |record| machine_of(&record.host));
    by_machine.sort_keys();
    let experiments = by_machine.into_iter().flat_map(|(hardware, records)| {
        let machine = host_names(&records) + &hardware;
        let mut groups = group_by(records, Heading::of);
        groups.sort_keys();
        groups.sort_by_cached_key(|_, records| {
            records.iter().filter_map(|record| record.study.as_ref()?.position).min().unwrap_or(usize::MAX)
        });
        groups.into_iter().map(move |(heading, records)| experiment(machine.clone(), heading, records))
    });
    experiments.collect()
}

/// Such as "n1, n2: ", to go before the hardware.
fn host_names(records: &[Record]) -> String {
    let names: BTreeSet<_> =
        records.iter().map(|record| record.host.name.as_str()).filter(|name| !name.is_empty()).collect();
    let shown = Vec::from_iter(names.iter().copied().take(NAMES_SHOWN)).join(", ");
    match names.len() {
        0 => shown,
        1..=NAMES_SHOWN => format!("{shown}: "),
        count => format!("{shown} and {} more: ", count - NAMES_SHOWN),
    }
}

fn experiment(
    machine: String,
    Heading { name, title, axis, .. }: Heading,
    mut records: Vec<Record>,
) -> Experiment {
    let superseded =
        repeats::remove_superseded(&mut records).into_iter().map(|record| record.engine).collect();
    let chosen = settings::unify(&mut records, axis.as_deref().unwrap_or_default());
    let axis = if axis.is_some() { chosen } else { settings::choose_axis(&records) };
    let floors = floors(&records);
    let (common, groups) = split(records, |record| settings::fixed(record, &axis));
    let panels = groups.into_iter().map(|(label, records)| panel(label, &axis, records, &floors)).collect();
    Experiment { machine, name, title, panels, settings: common, superseded }
}

/// Groups `items` by their settings. Gives those that all share, and in order each group with its others
/// as a label.
pub fn split<T>(items: Vec<T>, settings_of: impl Fn(&T) -> Settings) -> (Settings, Vec<(String, Vec<T>)>) {
    let mut groups = group_by(items, settings_of);
    groups.sort_by(|a, _, b, _| settings::order_all(a, b));
    let common = settings::in_common(groups.keys());
    let labelled = groups.into_iter().map(|(mut own, items)| {
        own.retain(|name, _| !common.contains_key(name));
        (settings::describe(&own), items)
    });
    let labelled = labelled.collect();
    (common, labelled)
}

fn floors(records: &[Record]) -> Floors {
    let alone = records.iter().filter(|record| record.threads == 1 && killed_by(record).is_none());
    let groups = group_by(alone, |record| floor_key(record));
    groups.into_iter().map(|(key, runs)| (key, Rc::new(Floor::new(&runs)))).collect()
}

fn floor_key(record: &Record) -> (String, Settings) {
    (record.engine.clone(), settings::fixed(record, "threads"))
}

fn panel(label: String, axis: &str, records: Vec<Record>, floors: &Floors) -> Panel {
    let (workload, source) = (records[0].workload.clone(), Source::of(&records));
    let ticks = Ticks::of(axis, records.iter());
    let mut engines = group_by(records, |record| record.engine.clone());
    engines.sort_by_cached_key(|name, _| engines::rank(name));
    let point = |records: Vec<Record>| {
        let floor = floors.get(&floor_key(&records[0])).filter(|_| records[0].threads > 1).cloned();
        Point::new(records, floor)
    };
    let series = engines.into_iter().map(|(engine, records)| {
        let points = group_by(records, |record| ticks.index_of(record));
        Series { engine, points: points.into_iter().map(|(at, records)| (at, point(records))).collect() }
    });
    let series = series.collect();
    Panel {
        workload,
        source,
        label,
        axis: axis.to_owned(),
        compares: "engine",
        series,
        ticks: ticks.labels.into_iter().collect(),
    }
}

/// The values along an axis. A file whose contents changed is told apart by its hash.
pub struct Ticks<'a> {
    axis: &'a str,
    hashes: HashMap<String, HashSet<String>>,
    /// In order.
    pub labels: IndexSet<String>,
}

impl<'a> Ticks<'a> {
    pub fn of<'r>(axis: &'a str, records: impl Iterator<Item = &'r Record> + Clone) -> Self {
        let mut ticks = Self { axis, hashes: HashMap::new(), labels: IndexSet::new() };
        for record in records.clone() {
            let (value, hash) = ticks.value_and_hash(record);
            ticks.hashes.entry(value).or_default().insert(hash);
        }
        ticks.labels = records.map(|record| ticks.label(record)).collect();
        ticks.labels.sort_by(|a, b| settings::order(axis, a, b));
        ticks
    }

    pub fn index_of(&self, record: &Record) -> usize {
        self.labels.get_index_of(&self.label(record)).unwrap_or(0)
    }

    fn label(&self, record: &Record) -> String {
        match self.value_and_hash(record) {
            (value, hash) if self.hashes[&value].len() > 1 => format!("{value} ({hash:.8})"),
            (value, _) => value,
        }
    }

    fn value_and_hash(&self, record: &Record) -> (String, String) {
        let mut settings = settings::of(record);
        let name =
            ["input_sha256", "machine_checksum"].into_iter().find(|name| settings::follows(self.axis, name));
        let hash = name.and_then(|name| settings.remove(name));
        (settings.remove(self.axis).unwrap_or_default(), hash.unwrap_or_default())
    }
}

/// Keeps the order of first appearance.
fn group_by<T, K: std::hash::Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> IndexMap<K, Vec<T>> {
    let mut groups = IndexMap::<K, Vec<T>>::new();
    items.into_iter().for_each(|item| groups.entry(key(&item)).or_default().push(item));
    groups
}
