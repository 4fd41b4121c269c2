//! One setting at which the series are compared: a row of the report's tables.

use std::collections::HashMap;

use itertools::Itertools;

use super::{Cell, Comparison, Metric, View};
use crate::report::table::{Experiment, Origin, group_by};
use crate::settings::{Name, Settings, Value};

#[derive(Clone)]
pub struct Row<'v> {
    pub experiment: &'v Experiment,
    pub view: &'v View<'v>,
    pub tick: usize,
    /// What sets it apart within its experiment, but for the threads.
    pub settings: Settings,
}

impl<'v> Row<'v> {
    pub fn all_of(experiment: &'v Experiment, view: &'v View<'v>) -> impl Iterator<Item = Self> {
        let is_axis_varied = view.ticks.len() > 1 || experiment.varies_its_axis;
        (0..view.ticks.len()).map(move |tick| {
            let mut settings = view.label.clone();
            settings.extend(is_axis_varied.then_some((view.pivot.axis, view.ticks[tick])));
            Self {
                experiment,
                view,
                tick,
                settings: settings.only(|name| !["threads", "workload"].contains(&name)),
            }
        })
    }

    pub fn cells(&self) -> impl Iterator<Item = &'v Cell<'v>> + Clone + use<'v> {
        self.view.cells_at(self.tick)
    }

    /// The baseline's cell, or any other if that did not run here.
    pub fn lead(&self) -> &'v Cell<'v> {
        self.view.baseline_at(self.tick).or(self.cells().next()).expect("a tick has a cell")
    }

    pub fn origin(&self) -> &'v Origin {
        &self.lead().point.origin
    }

    /// `None` if the threads are what is compared.
    pub fn threads(&self) -> Option<usize> {
        (self.view.pivot.series != "threads").then(|| self.origin().threads)
    }

    pub fn cell(&self, series: Value, metric: Metric) -> Option<Cell<'v>> {
        self.cells().find(|cell| cell.value == series).map(|cell| cell.by(metric))
    }

    pub fn compare(&self, cell: &Cell<'_>) -> Option<Comparison> {
        self.view.compare(cell, self.tick)
    }

    /// Whether some of labyrinth's threads must find no path to route.
    pub fn has_idle_threads(&self) -> bool {
        let paths = self.origin().settings.get("paths").and_then(|paths| paths.number);
        paths.is_some_and(|paths| paths < self.origin().threads as f64)
    }

    fn coordinates(&self) -> impl Iterator<Item = (Name, Value)> {
        self.settings.iter().chain(self.origin().settings.get("threads").map(|threads| ("threads", threads)))
    }
}

/// The rows that stand for all in a table of at most `limit`, as far as one of each experiment allows. They are
/// the corners of each experiment, or else its first row and its last, or else its last.
pub fn ends<'v>(rows: &[Row<'v>], limit: usize) -> Vec<Row<'v>> {
    if rows.len() <= limit {
        return rows.to_vec();
    }
    let experiments = group_by(rows, |row| std::ptr::from_ref(row.experiment));
    let corners = Vec::from_iter(experiments.values().map(|own| corners(own)));
    let pick = |of: fn(&[&Row<'v>]) -> Vec<Row<'v>>| Vec::from_iter(corners.iter().flat_map(|own| of(own)));
    let choices = [
        pick(|own| own.iter().copied().cloned().collect()),
        pick(|own| [0, own.len() - 1].into_iter().dedup().map(|end| own[end].clone()).collect()),
    ];
    let fitting = choices.into_iter().find(|own| own.len() <= limit);
    fitting.unwrap_or_else(|| pick(|own| vec![own[own.len() - 1].clone()]))
}

/// Those whose settings all have their first value or their last, of the rows with a CPU for each thread if there are any.
fn corners<'r, 'v>(rows: &[&'r Row<'v>]) -> Vec<&'r Row<'v>> {
    let rows = rows.iter().copied().min_set_by_key(|row| row.origin().is_oversubscribed);
    let values = rows.iter().flat_map(|row| row.coordinates()).into_grouping_map();
    let extremes: HashMap<_, _> = values.minmax_by(|name, a, b| a.order(*b, name));
    let is_end =
        |(name, value)| extremes[name].into_option().is_some_and(|(low, high)| [low, high].contains(&value));
    let found = rows.iter().copied().filter(|row| row.coordinates().all(is_end)).collect_vec();
    if found.is_empty() { rows } else { found }
}
