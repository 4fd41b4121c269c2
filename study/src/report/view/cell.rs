//! A point as a view sees it: one of a series, with its figure by one metric.

use ksftm::EngineInfo;

use super::Metric;
use crate::report::table::Point;
use crate::settings::{Name, Value};
use crate::stats::{self, Estimate};

/// A mean of over this many medians shows rare runs that the median hides.
pub const SKEW: f64 = 5.0;

#[derive(Clone, Copy)]
pub struct Cell<'t> {
    pub point: &'t Point,
    /// Of the setting that is compared.
    pub value: Value,
    /// Of its series in a sentence or a legend, such as "tl2" or "versions=5".
    pub name: Name,
    pub metric: Metric,
    pub estimate: Option<Estimate>,
    pub mean: Option<f64>,
}

impl<'t> Cell<'t> {
    pub fn new(point: &'t Point, value: Value, name: Name, metric: Metric) -> Self {
        let figures = point.runs.iter().filter_map(|run| metric.of(run));
        let mean = stats::mean(figures.clone());
        let estimate = match metric {
            Metric::MeanMaxTime => mean.map(|value| Estimate { value, interval: None }),
            _ => stats::median(figures),
        };
        Self { point, value, name, metric, estimate, mean }
    }

    pub fn by(&self, metric: Metric) -> Self {
        if metric == self.metric { *self } else { Self::new(self.point, self.value, self.name, metric) }
    }

    pub fn figure(&self) -> Option<f64> {
        Some(self.estimate?.value)
    }

    /// Whether its true figure may be worse. A rate holds however a run ends, unless the run is killed.
    pub fn is_bound(&self) -> bool {
        match self.metric {
            Metric::Throughput | Metric::Aborts | Metric::Fairness => !self.point.killed.is_empty(),
            _ => self.point.is_lower_bound(),
        }
    }

    /// Its mean, if rare bad runs put that far above its median.
    pub fn skewed_mean(&self) -> Option<f64> {
        let median = self.figure().filter(|_| !self.metric.is_better_higher())?;
        self.mean.filter(|&mean| mean > SKEW * median)
    }

    /// Whether it is a simulated tail of an engine that can starve, and has aborts. Real threads can lose far more
    /// often in a row than the model's, so no bound on its error is known. docs/simulation.md has the evidence.
    pub fn may_hide_starvation(&self) -> bool {
        let engine = EngineInfo::find(self.point.origin.settings.text("engine"));
        self.point.origin.source.model().is_some()
            && (self.metric.is_time() || self.metric == Metric::Attempts)
            && engine.is_none_or(|engine| engine.starvation_free == "no")
            && self.point.runs.iter().any(|run| run.aborts > 0)
    }

    /// The same on one thread, unless it counts conflicts.
    pub fn floor(&self) -> Option<Self> {
        let is_of_conflicts = matches!(self.metric, Metric::Aborts | Metric::Attempts | Metric::Fairness);
        let floor = self.point.floor.as_deref().filter(|_| !is_of_conflicts)?;
        Some(Self::new(floor, self.value, self.name, self.metric))
    }
}
