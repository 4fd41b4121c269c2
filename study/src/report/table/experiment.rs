//! The points of one experiment, and the setting that is its axis.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use indexmap::IndexSet;
use ksftm::PolicyInfo;

use super::{Point, Run, Selection, Source, group_by, speedup};
use crate::policies;
use crate::records::is_generated;
use crate::settings::{Limit, Name, Settings, Value, roles};

/// Its runs are from equal machines, and all from one kind of source.
pub struct Experiment {
    pub name: Name,
    pub title: Name,
    pub source: Source,
    pub axis: Name,
    pub varies_its_axis: bool,
    pub points: Vec<Point>,
}

impl Experiment {
    /// With `--compare`, only those in which that setting varies.
    pub fn all(runs: Vec<Rc<Run>>, selection: &Selection) -> Vec<Self> {
        let keeps_own_axis = selection.axis.is_none() && selection.compare.is_none();
        let mut groups = group_by(runs, |run| {
            let origin = &run.origin;
            (origin.experiment, origin.title, origin.axis.filter(|_| keeps_own_axis), origin.source.kind())
        });
        groups.sort_keys();
        groups.sort_by_cached_key(|_, runs| {
            runs.iter().filter_map(|run| run.origin.position).min().unwrap_or(usize::MAX)
        });
        let all = groups.into_values().filter_map(|runs| Self::new(runs, selection));
        let varied = selection.compare.as_deref().filter(|&name| name != "engine");
        all.filter(|experiment| varied.is_none_or(|name| experiment.varies(name))).collect()
    }

    fn new(mut runs: Vec<Rc<Run>>, selection: &Selection) -> Option<Self> {
        remove_superseded(&mut runs);
        speedup::enter(&runs);
        let (runs, only_floors): (Vec<_>, Vec<_>) =
            runs.into_iter().partition(|run| selection.keeps(run, |_| true));
        let (first, series) = (runs.first()?.origin.clone(), selection.series());
        let own_axis = runs.iter().filter_map(|run| run.origin.axis).min();
        let commands: IndexSet<_> = runs.iter().map(|run| &run.origin.settings).collect();
        let is_pinned = |axis| {
            selection.filters.iter().any(|&(name, _)| name == axis) && !varies(commands.iter().copied(), axis)
        };
        let chosen = selection.axis().or(own_axis.filter(|&axis| axis != series && !is_pinned(axis)));
        let spelling = Spelling::of(&commands, [series, chosen.unwrap_or_default()]);
        let axis = chosen.unwrap_or_else(|| {
            // Records that no sweep made may differ in anything, so there only a number is taken for an axis.
            let all: Vec<_> =
                commands.iter().map(|settings| spelling.apply(settings).beside(&[series])).collect();
            choose_axis(&all, own_axis.is_some()).unwrap_or(if series == "threads" {
                "engine"
            } else {
                "threads"
            })
        });

        let floor_key = |run: &Rc<Run>| spelling.apply(&run.origin.settings).beside(&["threads"]);
        let alone = runs.iter().chain(&only_floors).filter(|run| run.origin.threads == 1 && !run.was_killed);
        let floor = |(key, runs)| (key, Rc::new(Point::new(Settings::default(), runs, None)));
        let floors: HashMap<_, _> = group_by(alone.cloned(), floor_key).into_iter().map(floor).collect();
        let point = |(settings, runs): (_, Vec<Rc<Run>>)| {
            let floor = floors.get(&floor_key(&runs[0])).filter(|_| runs[0].origin.threads > 1);
            Point::new(settings, runs, floor.cloned())
        };
        let points = group_by(runs.iter().cloned(), |run| point_of(run, &spelling, [series, axis]));
        Some(Self {
            name: first.experiment,
            title: first.title,
            source: Source::of_all(runs.iter().map(|run| run.origin.source)),
            axis,
            varies_its_axis: varies(points.keys(), axis),
            points: points.into_iter().map(point).collect(),
        })
    }

    pub fn varies(&self, name: &str) -> bool {
        varies(self.points.iter().map(|point| &point.settings), name)
    }

    pub fn workload(&self) -> Name {
        self.points[0].settings.text("workload")
    }
}

fn varies<'s>(all: impl Iterator<Item = &'s Settings>, name: &str) -> bool {
    HashSet::<_>::from_iter(all.map(|settings| settings.get(name))).len() > 1
}

/// The settings that all runs of its point share, while these two are `varied`.
fn point_of(run: &Run, spelling: &Spelling, varied: [Name; 2]) -> Settings {
    let follows = |name| roles::sources(name).iter().any(|source| varied.contains(source));
    let is_kept = |name| !follows(name) || varied.contains(&name) || roles::CHECKSUMS.contains(&name);
    let mut settings = spelling.apply(&run.origin.settings).only(is_kept);
    settings.extend(run.own_settings.only(|name| varied.contains(&name)).iter());
    settings
}

/// The setting to put along the axis. Of several that would do, it takes the one with the most values.
fn choose_axis(all: &[Settings], may_be_text: bool) -> Option<Name> {
    let mut values = BTreeMap::<Name, Vec<Value>>::new();
    all.iter().flat_map(Settings::iter).for_each(|(name, value)| values.entry(name).or_default().push(value));
    let has_own_input =
        values.get("input").is_some_and(|inputs| !inputs.iter().all(|input| is_generated(input.text)));
    let is_free = |name| match name {
        "input" => has_own_input,
        "paths" => !has_own_input,
        _ => name != "build" && roles::sources(name).is_empty(),
    };
    let in_all = values.into_iter().filter(|(name, values)| values.len() == all.len() && is_free(name));
    let mut distinct: Vec<_> = in_all.map(|(name, values)| (name, HashSet::<_>::from_iter(values))).collect();
    distinct.sort_by_key(|(_, values)| Reverse(values.len()));
    let varying = distinct.iter().filter(|(_, values)| values.len() > 1);
    let kinds = varying.map(|(name, values)| (*name, values.iter().all(|value| value.number.is_some())));
    roles::choose_axis(kinds.filter(|&(_, is_numeric)| is_numeric || may_be_text))
}

/// One way to say what can be said in two, so that an experiment's runs pool.
struct Spelling {
    /// Some run names these settings, so one that does not has none.
    named: Vec<Name>,
    dropped: Vec<Name>,
}

impl Spelling {
    fn of(all: &IndexSet<&Settings>, varied: [Name; 2]) -> Self {
        let has_default_after = |settings: &&Settings| {
            let default = PolicyInfo::find(settings.text("policy")).and_then(|policy| policy.after);
            settings.get("policy_after").is_none_or(|after| after.number == default.map(f64::from))
        };
        let clusters: Option<HashSet<_>> = all.iter().map(|settings| settings.get("clusters")).collect();
        let is_by_range = varied.iter().any(|name| name.ends_with("_clusters"));
        let is_graded =
            varied.contains(&"clusters") || (!is_by_range && clusters.is_some_and(|all| all.len() > 1));
        let dropped = [
            ("policy_after", !varied.contains(&"policy_after") && all.iter().all(has_default_after)),
            ("clusters", !is_graded && all.iter().any(|settings| settings.get("min_clusters").is_some())),
        ];
        Self {
            named: roles::OPTIONAL
                .into_iter()
                .filter(|name| all.iter().any(|own| own.get(name).is_some()))
                .collect(),
            dropped: dropped
                .into_iter()
                .filter_map(|(name, is_dropped)| is_dropped.then_some(name))
                .collect(),
        }
    }

    fn apply(&self, settings: &Settings) -> Settings {
        let has_clusters = settings.get("clusters").is_some() && !self.dropped.contains(&"clusters");
        let is_said_twice = |name| has_clusters && ["min_clusters", "max_clusters"].contains(&name);
        let mut spelled = settings.only(|name| !self.dropped.contains(&name) && !is_said_twice(name));
        let unnamed = self.named.iter().filter(|name| settings.get(name).is_none());
        spelled.extend(unnamed.map(|&name| (name, Value::new(policies::NONE))));
        spelled
    }
}

/// Takes out each run that a limit cut short and that was made again under a higher one. A measured run that
/// ran out of time stays: its second try is another draw, and to keep only that would hide an engine's slowest runs.
fn remove_superseded(runs: &mut Vec<Rc<Run>>) {
    let tries = runs.iter().filter_map(|run| Some((run.attempt?, run.cut_by)));
    let tries = group_by(tries, |&((identity, _), _)| identity);
    let is_superseded = |run: &Rc<Run>| {
        let Some(((identity, own), limit)) = run.attempt.zip(run.cut_by) else { return false };
        if limit == Limit::Time && run.origin.source == Source::Measured {
            return false;
        }
        // A try that another limit cut short counts only if none of its limits is lower. Otherwise each of two
        // could replace the other, and both would be dropped.
        tries[&identity].iter().any(|&((_, other), cut)| {
            other.exceeds(own, limit) && (cut.is_none_or(|cut| cut == limit) || other.is_nowhere_below(own))
        })
    };
    runs.retain(|run| !is_superseded(run));
}
