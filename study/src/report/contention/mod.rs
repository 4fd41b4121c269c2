//! Who wins where: an experiment seen across its panels, from low contention to high and over policies.

mod sentences;
mod tables;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use harness::Record;

use super::group::{self, Experiment, Ticks};
use super::leaders::Leaders;
use super::panel::{Panel, Series};
use super::point::Point;
use super::settings;
use super::source::Source;
use crate::{engines, policies};

/// Settings of the engine, the machine or the measuring. They leave the transactions as they are.
const BESIDE_THE_WORKLOAD: [&str; 16] = [
    "threads",
    "versions",
    "drift",
    "policy",
    "backoff",
    "policy_after",
    "machine",
    "pin",
    "place",
    "interruptions",
    "interruption_length",
    "warmup",
    "duration",
    "kernel",
    "history",
    "trace",
];

/// Points that differ only in one setting, the threads, the engine and the policy.
pub struct Contention {
    pub workload: String,
    pub source: Source,
    /// What sets it apart from the experiment's others.
    pub label: String,
    /// The setting that grades contention. If none varies, the threads do.
    pub axis: String,
    /// Its values: in order if they are numbers, and otherwise from the least contended to the most.
    pub ticks: Vec<String>,
    /// Rising. If the axis is the threads, there is only `None`.
    pub threads: Vec<Option<usize>>,
    /// The first is the baseline.
    pub engines: Vec<String>,
    /// The others are compared with the first, which is `none` if that ran.
    pub policies: Vec<String>,
    /// The threads of which the sentences and most charts speak: the most that each had a CPU.
    pub focus: Option<usize>,
    entries: Vec<Entry>,
}

struct Entry {
    tick: usize,
    threads: Option<usize>,
    engine: String,
    policy: String,
    point: Point,
}

impl Contention {
    /// None unless a setting of the workload or the policy varies, among several threads.
    pub fn all(experiment: &Experiment) -> Vec<Self> {
        let points = experiment.panels.iter().filter(|panel| !panel.counts_steps()).flat_map(Panel::points);
        let points: Vec<_> = points
            .filter(|point| point.is_concurrent())
            .filter_map(|point| Some((point.any_record()?, point)))
            .collect();
        let Some(axis) = choose_axis(&experiment.panels[0], &points) else { return Vec::new() };
        let (_, groups) = group::split(points, |(record, _)| {
            let mut fixed = settings::fixed(record, &axis);
            fixed.retain(|name, _| name != "threads" && !policies::SETTINGS.contains(&name.as_str()));
            fixed
        });
        let all = groups.into_iter().map(|(label, points)| Self::new(label, &axis, &points));
        all.filter(|contention| contention.ticks.len() > 1 || contention.policies.len() > 1).collect()
    }

    fn new(label: String, axis: &str, points: &[(&Record, &Point)]) -> Self {
        let ticks = Ticks::of(axis, points.iter().map(|&(record, _)| record));
        let entry = |&(record, point): &(&Record, &Point)| Entry {
            tick: ticks.index_of(record),
            threads: (axis != "threads").then_some(record.threads),
            engine: record.engine.clone(),
            policy: settings::policy(record).to_owned(),
            point: point.clone(),
        };
        let entries: Vec<_> = points.iter().map(entry).collect();
        let names = |name: fn(&Entry) -> &String, rank: fn(&str) -> usize| {
            let ranked: BTreeSet<_> = entries.iter().map(name).map(|name| (rank(name), name)).collect();
            ranked.into_iter().map(|(_, name)| name.clone()).collect()
        };
        let focus = entries.iter().map(|entry| (!entry.point.is_oversubscribed(), entry.threads)).max();
        let (first, _) = points[0];
        let mut contention = Self {
            workload: first.workload.clone(),
            source: Source::of(&Vec::from_iter(points.iter().map(|&(record, _)| record))),
            label,
            axis: axis.to_owned(),
            ticks: ticks.labels.into_iter().collect(),
            threads: Vec::from_iter(BTreeSet::from_iter(entries.iter().map(|entry| entry.threads))),
            engines: names(|entry| &entry.engine, engines::rank),
            policies: names(|entry| &entry.policy, policies::rank),
            focus: focus.and_then(|(_, threads)| threads),
            entries,
        };
        if contention.ticks.iter().any(|tick| tick.parse::<f64>().is_err()) {
            contention.sort_by_contention();
        }
        contention
    }

    fn sort_by_contention(&mut self) {
        let mut order: Vec<_> = (0..self.ticks.len()).collect();
        order.sort_by_cached_key(|&tick| self.level(tick));
        self.ticks = order.iter().map(|&tick| self.ticks[tick].clone()).collect();
        for entry in &mut self.entries {
            entry.tick = order.iter().position(|&tick| tick == entry.tick).unwrap_or(0);
        }
    }

    /// The point by which a tick's contention is told: the baseline's, under the first policy.
    fn reference(&self, tick: usize) -> Option<&Point> {
        self.point(tick, &self.engines[0], &self.policies[0])
    }

    fn point(&self, tick: usize, engine: &str, policy: &str) -> Option<&Point> {
        let is_it = |entry: &&Entry| {
            (entry.tick, entry.threads, &*entry.engine, &*entry.policy) == (tick, self.focus, engine, policy)
        };
        self.entries.iter().find(is_it).map(|entry| &entry.point)
    }

    pub fn aborts_per_commit(&self, tick: usize) -> Option<f64> {
        self.reference(tick)?.aborts_per_commit()
    }

    fn level(&self, tick: usize) -> Option<u64> {
        settings::contention(&self.axis, &self.ticks[tick], self.aborts_per_commit(tick))
    }

    /// The least and the most contended tick. Where some have a CPU for each thread, the others are
    /// passed over.
    pub fn low_and_high(&self) -> [usize; 2] {
        let is_telling = |tick: &usize| {
            self.reference(*tick).is_some_and(|point| !point.runs.is_empty() && !point.is_oversubscribed())
        };
        let mut ticks: Vec<_> = (0..self.ticks.len()).filter(is_telling).collect();
        if ticks.is_empty() {
            ticks.extend(0..self.ticks.len());
        }
        ticks.sort_by_cached_key(|&tick| self.level(tick));
        [ticks[0], ticks[ticks.len() - 1]]
    }

    /// Of all but the first, those that give the baseline its lowest worst case at high contention. If
    /// several tie, the one with the most throughput comes first.
    fn best_policies(&self) -> Vec<&str> {
        let (engine, [_, high]) = (&self.engines[0], self.low_and_high());
        let mut panel = self.policies_of(engine, self.focus);
        panel.series.retain(|series| series.engine != self.policies[0]);
        let tied = Leaders::at(&panel, high).map(|leaders| leaders.tied).unwrap_or_default();
        let mut best: Vec<_> =
            self.policies.iter().map(String::as_str).filter(|name| tied.contains(name)).collect();
        best.sort_by_cached_key(|policy| {
            std::cmp::Reverse(self.point(high, engine, policy).and_then(Point::throughput).map(f64::to_bits))
        });
        best
    }

    /// The first policy, and the best of the others.
    pub fn main_policies(&self) -> Vec<&str> {
        [self.policies[0].as_str()].into_iter().chain(self.best_policies().into_iter().take(1)).collect()
    }

    /// Those who are compared at the focus: the engines under the first policy, or a lone engine's policies.
    pub fn main_panel(&self) -> Panel {
        match (&self.engines[..], self.policies.len()) {
            ([engine], 2..) => self.policies_of(engine, self.focus),
            _ => self.engines_under(&self.policies[0], self.focus),
        }
    }

    /// A line for each engine.
    pub fn engines_under(&self, policy: &str, threads: Option<usize>) -> Panel {
        self.panel("engine", &self.engines, |entry| {
            (entry.policy == policy && entry.threads == threads).then_some(&entry.engine)
        })
    }

    /// A line for each policy.
    pub fn policies_of(&self, engine: &str, threads: Option<usize>) -> Panel {
        self.panel("policy", &self.policies, |entry| {
            (entry.engine == engine && entry.threads == threads).then_some(&entry.policy)
        })
    }

    fn panel(
        &self,
        compares: &'static str,
        names: &[String],
        line_of: impl Fn(&Entry) -> Option<&String>,
    ) -> Panel {
        let series = names.iter().map(|name| {
            let own = self.entries.iter().filter(|entry| line_of(entry) == Some(name));
            let points: BTreeMap<_, _> = own.map(|entry| (entry.tick, entry.point.clone())).collect();
            Series { engine: name.clone(), points }
        });
        Panel {
            workload: self.workload.clone(),
            source: self.source.clone(),
            label: self.label.clone(),
            axis: self.axis.clone(),
            ticks: self.ticks.clone(),
            compares,
            series: series.filter(|series| !series.points.is_empty()).collect(),
        }
    }

    /// Such as "clusters=2".
    pub fn at(&self, tick: usize) -> String {
        format!("{}={}", self.axis, self.ticks[tick])
    }

    /// Such as " on 56 threads".
    pub fn on_threads(&self) -> String {
        self.focus.map(|threads| format!(" on {threads} threads")).unwrap_or_default()
    }
}

/// Such as "under queue".
pub fn under(policy: &str) -> String {
    if policy == policies::NONE { "with no policy".into() } else { format!("under {policy}") }
}

/// The panels' own if it is the workload's, or else a number or the input that varies. Policies alone
/// are compared along the threads.
fn choose_axis(panel: &Panel, points: &[(&Record, &Point)]) -> Option<String> {
    let records = || points.iter().map(|&(record, _)| record);
    let varies = |name: &String| {
        records().map(|record| settings::of(record).remove(name)).collect::<BTreeSet<_>>().len() > 1
    };
    let candidates = [panel.axis.clone()].into_iter().chain(settings::varying_numbers(records()));
    let mut candidates = candidates.chain(["input".into()]);
    candidates.find(|name| !BESIDE_THE_WORKLOAD.contains(&name.as_str()) && varies(name)).or_else(|| {
        (records().map(settings::policy).collect::<BTreeSet<_>>().len() > 1).then(|| "threads".into())
    })
}
