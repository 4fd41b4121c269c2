//! Sorts records into what may be compared: experiments, their panels, and points.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use harness::{Record, format_time};
use indexmap::IndexMap;
use serde_json::Value;

use super::floor::Floor;
use super::point::{Point, killed_by};
use super::source::Source;
use super::verdict::Comparison;
use super::{builds, hosts, repeats};
use crate::engines;
use crate::records::machine_of;

/// Settings that differ between repetitions, only bound them, or only serve a sweep that resumes.
const INCIDENTAL: [&str; 5] = ["seed", "timing_seed", "timeout", "max_events", "input_absent"];
/// Settings that follow from another, and so cannot be held fixed while that one is the axis.
const DERIVED: [(&str, &str); 9] = [
    ("input", "input_sha256"),
    ("input", "input_files"),
    ("input", "points"),
    ("input", "dimensions"),
    ("input", "grid"),
    ("input", "paths"),
    ("machine", "machine_checksum"),
    ("duration", "interval"),
    ("stall_chance", "stall_steps"),
];

pub type Settings = BTreeMap<String, String>;
/// By engine, and all settings but the threads.
type Floors = HashMap<(String, Settings), Rc<Floor>>;

/// The records of one experiment on equal machines, all from one kind of source.
pub struct Experiment {
    pub machine: String,
    pub name: String,
    pub title: String,
    /// What all its panels have in common.
    pub settings: Settings,
    pub panels: Vec<Panel>,
    /// The engine of each run that is left out, since it was made again under a higher limit.
    pub superseded: Vec<String>,
}

/// Records that differ only in the engine and along one axis.
pub struct Panel {
    pub workload: String,
    pub source: Source,
    /// What sets it apart from the experiment's other panels.
    pub label: String,
    pub axis: String,
    /// The values along the axis, in order.
    pub ticks: Vec<String>,
    /// In the registry's order. The first is the baseline, so that is KSFTM if it ran.
    pub series: Vec<Series>,
}

pub struct Series {
    pub engine: String,
    /// By index into `ticks`.
    pub points: BTreeMap<usize, Point>,
}

impl Panel {
    /// The tick that stands for the panel: the last with several threads that each had a CPU, or
    /// else the last.
    pub fn focus(&self) -> usize {
        let points = self.series.iter().flat_map(|series| &series.points);
        let is_telling = |point: &Point| point.is_concurrent() && !point.is_oversubscribed();
        points
            .filter(|(_, point)| is_telling(point))
            .map(|(&tick, _)| tick)
            .max()
            .unwrap_or(self.ticks.len() - 1)
    }

    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().flat_map(|series| series.points.values())
    }

    /// Each engine that ran at the focus, with its point there.
    pub fn at_focus_points(&self) -> impl Iterator<Item = (&str, &Point)> {
        let focus = self.focus();
        self.series
            .iter()
            .filter_map(move |series| Some((series.engine.as_str(), series.points.get(&focus)?)))
    }

    /// Such as "threads=2".
    pub fn at(&self, tick: usize) -> String {
        format!("{}={}", self.axis, self.ticks[tick])
    }

    pub fn at_focus(&self) -> String {
        self.at(self.focus())
    }

    pub fn baseline(&self) -> &str {
        &self.series[0].engine
    }

    /// An engine against the baseline at one tick. Ticks are never pooled.
    pub fn compare(&self, series: &Series, tick: usize) -> Option<Comparison> {
        let baseline = Some(&self.series[0]).filter(|baseline| baseline.engine != series.engine)?;
        Comparison::of(series.points.get(&tick)?, baseline.points.get(&tick)?, self.source.known_error())
    }

    pub fn counts_steps(&self) -> bool {
        self.source == Source::Steps
    }

    pub fn time(&self, time: f64) -> String {
        format_time(time, self.counts_steps())
    }

    pub fn rate_unit(&self) -> &'static str {
        if self.counts_steps() { "commits/1k steps" } else { "commits/s" }
    }
}

pub fn experiments(records: Vec<Record>) -> Vec<Experiment> {
    let by_machine = group_by(repeats::distinct(records), |record| machine_of(&record.host));
    let by_experiment = by_machine.into_iter().flat_map(|(hardware, records)| {
        let machine = hosts::names(&records) + &hardware;
        let groups = group_by(records, |record| {
            let (name, title, axis) = match &record.study {
                Some(tag) => (&tag.experiment, &tag.title, tag.axis.as_str()),
                None => (&record.workload, &record.workload, "threads"),
            };
            let workload = &record.workload;
            let title =
                if title.contains(workload) { title.clone() } else { format!("{title} · {workload}") };
            (name.clone(), title, axis.to_owned(), Source::kind_of(record))
        });
        groups.into_iter().map(move |(key, records)| (machine.clone(), key, records))
    });
    let experiment = |(machine, (name, title, axis, _), mut records): (_, (_, String, String, _), Vec<_>)| {
        let superseded =
            repeats::remove_superseded(&mut records).into_iter().map(|record| record.engine).collect();
        let title = format!("{title} ({})", Source::of(&records));
        let floors = floors(&records);
        let groups = group_by(records, |record| fixed_settings(record, &axis));
        let common = in_common(groups.keys());
        let panels = groups.into_iter().map(|(mut settings, records)| {
            settings.retain(|name, _| !common.contains_key(name));
            panel(describe(&settings), &axis, records, &floors)
        });
        Experiment { machine, name, title, panels: panels.collect(), settings: common, superseded }
    };
    by_experiment.map(experiment).collect()
}

fn floors(records: &[Record]) -> Floors {
    let alone = records.iter().filter(|record| record.threads == 1 && killed_by(record).is_none());
    let groups = group_by(alone, |record| floor_key(record));
    groups.into_iter().map(|(key, runs)| (key, Rc::new(Floor::new(&runs)))).collect()
}

fn floor_key(record: &Record) -> (String, Settings) {
    (record.engine.clone(), fixed_settings(record, "threads"))
}

fn panel(label: String, axis: &str, records: Vec<Record>, floors: &Floors) -> Panel {
    let (workload, source) = (records[0].workload.clone(), Source::of(&records));
    let tick = tick_of(axis, &records);
    let mut ticks = group_by(&records, |record| tick(record));
    let number = |tick: &str| tick.parse().unwrap_or(f64::INFINITY);
    ticks.sort_by(|a, _, b, _| number(a).total_cmp(&number(b)));
    let ticks: indexmap::IndexSet<String> = ticks.into_keys().collect();

    let mut engines = group_by(records, |record| record.engine.clone());
    engines.sort_by_cached_key(|name, _| engines::rank(name));
    let point = |records: Vec<Record>| {
        let floor = floors.get(&floor_key(&records[0])).filter(|_| records[0].threads > 1).cloned();
        Point::new(records, floor)
    };
    let series = engines.into_iter().map(|(engine, records)| {
        let points = group_by(records, |record| ticks.get_index_of(&tick(record)).unwrap_or(0));
        Series { engine, points: points.into_iter().map(|(at, records)| (at, point(records))).collect() }
    });
    Panel {
        workload,
        source,
        label,
        axis: axis.to_owned(),
        series: series.collect(),
        ticks: ticks.into_iter().collect(),
    }
}

/// A record's value along the axis. A file whose contents changed is told apart by its hash.
fn tick_of<'a>(axis: &'a str, records: &[Record]) -> impl Fn(&Record) -> String + use<'a> {
    let parts = move |record: &Record| {
        let mut settings = settings(record);
        let hash = match axis {
            "input" => settings.remove("input_sha256"),
            "machine" => settings.remove("machine_checksum"),
            _ => None,
        };
        (settings.remove(axis).unwrap_or_default(), hash.unwrap_or_default())
    };
    let mut hashes = HashMap::<String, HashSet<String>>::new();
    records.iter().map(parts).for_each(|(value, hash)| _ = hashes.entry(value).or_default().insert(hash));
    move |record| match parts(record) {
        (value, hash) if hashes[&value].len() > 1 => format!("{value} ({hash:.8})"),
        (value, _) => value,
    }
}

fn settings(record: &Record) -> Settings {
    let spell = |value: &Value| match value {
        Value::String(text) => text.clone(),
        Value::Number(number) => number.to_string().trim_end_matches(".0").to_owned(),
        other => other.to_string(),
    };
    let params = record.params.iter().map(|(name, value)| (name.clone(), spell(value)));
    let has_build = !record.host.build.is_empty() && !builds::is_compared(record);
    params
        .chain(has_build.then(|| ("build".into(), record.host.build.clone())))
        .chain([("workload".into(), record.workload.clone()), ("threads".into(), record.threads.to_string())])
        .collect()
}

/// All that may not differ within a point, but for `axis`.
pub fn fixed_settings(record: &Record, axis: &str) -> Settings {
    let mut settings = settings(record);
    settings.retain(|name, _| {
        name != axis && !INCIDENTAL.contains(&name.as_str()) && !DERIVED.contains(&(axis, name))
    });
    settings
}

pub fn in_common<'s>(mut all: impl Iterator<Item = &'s Settings>) -> Settings {
    let mut common = all.next().cloned().unwrap_or_default();
    all.for_each(|other| common.retain(|name, value| other.get(name) == Some(value)));
    common
}

pub fn describe(settings: &Settings) -> String {
    let shown = settings.iter().filter(|(name, value)| *name != "workload" && *value != "false").map(
        |(name, value)| {
            let length = if name == "input_sha256" { 8 } else { usize::MAX };
            format!("{name}={}", value.chars().take(length).collect::<String>())
        },
    );
    settings.get("workload").cloned().into_iter().chain(shown).collect::<Vec<_>>().join(", ")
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
