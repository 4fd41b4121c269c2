//! A point as a view sees it: one of a series, with its figure by one metric.

use harness::Host;
use ksftm::EngineInfo;

use super::Metric;
use crate::report::table::Point;
use crate::settings::{Name, Value};
use crate::stats::{Estimate, Sample};

/// A figure that seems more than this many times the floor is never said to be at it.
const NEAR_THE_FLOOR: f64 = 2.0;

#[derive(Clone)]
pub struct Cell<'t> {
    pub point: &'t Point,
    /// Of the setting that is compared.
    pub value: Value,
    /// Of its series in a sentence or a legend, such as "tl2" or "versions=5".
    pub name: Name,
    pub metric: Metric,
    pub sample: Sample,
    pub estimate: Option<Estimate>,
}

impl<'t> Cell<'t> {
    pub fn new(point: &'t Point, value: Value, name: Name, metric: Metric) -> Self {
        let sample = metric.sample(point);
        Self { point, value, name, metric, estimate: metric.estimate(&sample), sample }
    }

    pub fn by(&self, metric: Metric) -> Self {
        Self::new(self.point, self.value, self.name, metric)
    }

    pub fn figure(&self) -> Option<f64> {
        Some(self.estimate?.value)
    }

    /// Less is better, and no figure is worst.
    pub fn cost(&self) -> f64 {
        self.figure().map_or(f64::INFINITY, |figure| self.metric.cost(figure))
    }

    /// Whether its true figure may be worse. A rate holds however a run ends, unless the run is killed.
    pub fn is_bound(&self) -> bool {
        match self.metric {
            Metric::Throughput | Metric::Aborts => !self.point.killed.is_empty(),
            _ => self.point.is_lower_bound(),
        }
    }

    /// Whether it can win nothing, since a result was wrong or a starved transaction is missing from its figure.
    pub fn is_out(&self) -> bool {
        self.point.failed() > 0 || (self.is_bound() && self.point.starved() > 0)
    }

    pub fn engine(&self) -> Name {
        self.point.origin.settings.text("engine")
    }

    /// Whether it is a simulated tail of an engine that can starve, and has aborts. Real threads can lose far more
    /// often in a row than the model's, so no bound on its error is known. docs/simulation.md has the evidence.
    pub fn may_hide_starvation(&self) -> bool {
        self.point.origin.source.model().is_some()
            && (self.metric.is_time() || self.metric == Metric::Attempts)
            && EngineInfo::find(self.engine()).is_none_or(|engine| engine.starvation_free == "no")
            && self.point.aborts_per_commit() > Some(0.0)
    }

    /// Whether it is a time of so few steps of the clock that rounding matters.
    pub fn is_coarse(&self) -> bool {
        let step = self.point.runs.first().and_then(|run| run.clock_step);
        self.metric.is_time() && self.figure().is_some_and(|time| Host::is_coarse(step, time))
    }

    /// The same time on one thread.
    pub fn floor(&self) -> Option<Cell<'t>> {
        let floor = self.point.floor.as_deref().filter(|_| self.metric.is_time())?;
        Some(Self::new(floor, self.value, self.name, self.metric))
    }

    /// Whether it cannot be shown to lie above the floor. `None` if the runs are too few or too noisy for that
    /// to mean anything.
    pub fn is_at_floor(&self) -> Option<bool> {
        let ratio = self.metric.ratio(&self.sample, &self.floor()?.sample)?;
        let (low, _) = ratio.interval?;
        Some(low <= 1.0).filter(|&holds| !holds || (ratio.value <= NEAR_THE_FLOOR && !self.is_bound()))
    }
}
