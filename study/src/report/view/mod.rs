//! Points become views. The engine, the policy, the build, the class and K are all just settings to the pivot.

mod cell;
mod comparison;
mod metric;
mod pivot;
mod row;

use std::collections::HashSet;

pub use self::cell::{Cell, SKEW};
pub use self::comparison::{Comparison, Verdict};
pub use self::metric::Metric;
pub use self::pivot::{Pivot, View};
pub use self::row::{Row, ends};
use super::table::{Experiment, Selection, Source};
use crate::settings::{Role, Settings, intern, roles};

/// One experiment, laid out as the user has asked.
pub struct Study<'t> {
    pub experiment: &'t Experiment,
    pub pivot: Pivot,
    pub views: Vec<View<'t>>,
}

impl<'t> Study<'t> {
    pub fn new(experiment: &'t Experiment, selection: &Selection, metric: Metric) -> Self {
        let baseline = selection.baseline.as_deref().map(intern);
        let metric = if experiment.source == Source::Steps { Metric::Attempts } else { metric };
        let pivot = Pivot { series: selection.series(), axis: experiment.axis, metric, baseline };
        Self { experiment, pivot, views: labelled(pivot.views(&experiment.points), selection) }
    }

    /// One for each setting, with those that differ only in their threads together.
    pub fn all_rows(&self) -> Vec<Row<'_>> {
        let of_view = |view| Row::all_of(self.experiment, view);
        let mut rows = Vec::from_iter(self.views.iter().flat_map(of_view));
        rows.sort_by(|a, b| a.settings.order(&b.settings).then(a.threads().cmp(&b.threads())));
        rows
    }

    /// Less those of one thread, which only give the floor, unless there are no others.
    pub fn rows(&self) -> Vec<Row<'_>> {
        let is_concurrent = |row: &Row<'_>| row.cells().any(|cell| cell.point.is_concurrent());
        let (concurrent, alone): (Vec<_>, _) = self.all_rows().into_iter().partition(is_concurrent);
        if concurrent.is_empty() { alone } else { concurrent }
    }

    /// Whether a view has the first value of each setting, such as the policy, that changes neither the work nor the
    /// threads. Such views stand for the rest in figures.
    pub fn is_main(&self, view: &View<'_>) -> bool {
        let is_setup = |name| name != "threads" && !Role::of(name).changes_transactions();
        view.apart.only(is_setup) == self.views[0].apart.only(is_setup)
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
