//! Points become views. The engine, the policy, the build and K are all just settings to the pivot.

mod cell;
mod comparison;
mod metric;
mod pivot;

use std::collections::HashSet;

pub use self::cell::Cell;
pub use self::comparison::{Comparison, Doubt, Verdict};
pub use self::metric::Metric;
pub use self::pivot::{Pivot, View};
use super::table::{Experiment, Selection, Source};
use crate::settings::{Role, Settings, intern, roles};

/// One experiment, laid out as the user has asked.
pub struct Study<'t> {
    pub experiment: &'t Experiment,
    pub pivot: Pivot,
    pub views: Vec<View<'t>>,
    /// The baseline engine's policies against each other, if engines are compared and policies vary.
    pub policies: Vec<View<'t>>,
    /// Whether it is a sweep of engines over contention or policies, seen as it was made. Such a sweep has
    /// many views, and is told at one number of threads.
    pub is_of_contention: bool,
    /// That number: the most that each had a CPU.
    pub threads: usize,
}

impl<'t> Study<'t> {
    pub fn new(experiment: &'t Experiment, selection: &Selection, metric: Option<Metric>) -> Self {
        let baseline = selection.baseline.as_deref().map(intern);
        let (pauses, metric) = (metric.is_none().then_some(experiment.pauses), metric.unwrap_or_default());
        let pivot = Pivot { series: selection.series(), axis: experiment.axis, metric, baseline, pauses };
        let views = labelled(pivot.views(&experiment.points), selection);
        let busiest = experiment.points.iter().max_by_key(|point| (point.is_telling(), point.origin.threads));
        let threads = busiest.map_or(1, |point| point.origin.threads);
        let is_as_made =
            pivot.series == "engine" && !experiment.has_other_axis && selection.filters.is_empty();
        let is_as_made = is_as_made && experiment.source != Source::Steps;
        let has_policies = is_as_made && experiment.varies("policy");

        let axis = if pivot.axis == "policy" { "threads" } else { pivot.axis };
        let points = experiment.points.iter().filter(|point| {
            let is_baseline = point.settings.get("engine") == Some(views[0].baseline().value);
            has_policies && is_baseline && (axis == "threads" || point.origin.threads == threads)
        });
        let policies =
            labelled(Pivot { series: "policy", axis, baseline: None, ..pivot }.views(points), selection);
        let is_of_contention = has_policies || is_as_made && views.iter().any(View::grades_contention);
        Self { experiment, pivot, views, policies, is_of_contention, threads }
    }

    /// The views that get charts. One thread only gives the floor, unless there is nothing else.
    pub fn charted(&self) -> impl Iterator<Item = &View<'t>> {
        let is_along_threads = [self.pivot.series, self.pivot.axis].contains(&"threads");
        self.views.iter().filter(move |view| match view.baseline().point.origin.threads {
            threads if is_along_threads || threads == self.threads => true,
            threads => threads > 1 && !self.is_of_contention,
        })
    }

    /// Those that stand for the rest: in a sweep over policies, the engines under the first, or a lone
    /// engine's policies.
    pub fn main(&self) -> Vec<&View<'t>> {
        if !self.policies.is_empty() && !self.experiment.varies("engine") {
            return self.policies.iter().collect();
        }
        let first =
            self.charted().filter_map(|view| view.apart.get("policy")).min_by(|a, b| a.order(*b, "policy"));
        self.charted().filter(|view| !self.is_of_contention || view.apart.get("policy") == first).collect()
    }

    /// The settings that all its points share, but for the series and the axis.
    pub fn common(&self) -> Settings {
        self.views[0].fixed().beyond(&self.views[0].apart)
    }
}

fn labelled<'t>(mut views: Vec<View<'t>>, selection: &Selection) -> Vec<View<'t>> {
    let is_free = |apart: &Settings, name| roles::sources(name).iter().all(|from| apart.get(from).is_none());
    let short = |view: &View<'_>| view.apart.only(|name| is_free(&view.apart, name));
    let is_enough = HashSet::<_>::from_iter(views.iter().map(short)).len() == views.len();
    for view in &mut views {
        if is_enough {
            view.label = short(view);
        }
        let fixed = view.baseline().point.origin.settings.beside(&[view.pivot.series, view.pivot.axis]);
        view.label.extend(fixed.only(|name| selection.filters.iter().any(|&(own, _)| own == name)).iter());
        view.label.extend(selection.filters_on(|name| !Role::of(name).sets_runs_apart()));
    }
    views
}
