//! A panel: what one set of charts shows. It has a line for each engine, along one axis.

use std::collections::BTreeMap;

use harness::format_time;

use super::point::Point;
use super::settings;
use super::source::Source;
use super::verdict::Comparison;

#[derive(Clone)]
pub struct Panel {
    pub workload: String,
    pub source: Source,
    /// What sets it apart from the experiment's other panels.
    pub label: String,
    pub axis: String,
    /// The values along the axis, in order.
    pub ticks: Vec<String>,
    /// What each series is: "engine" or "policy".
    pub compares: &'static str,
    /// In the registry's order. The first is the baseline, so that is KSFTM if it ran.
    pub series: Vec<Series>,
}

#[derive(Clone)]
pub struct Series {
    /// Or the policy, in a panel that compares those.
    pub engine: String,
    /// By index into `ticks`.
    pub points: BTreeMap<usize, Point>,
}

impl Panel {
    /// The tick that stands for the panel, of those where several threads each had a CPU if there are
    /// any. That is the one with most threads, or on another axis the most contended.
    pub fn focus(&self) -> usize {
        let is_telling = |point: &Point| point.is_concurrent() && !point.is_oversubscribed();
        let aborts = |tick| self.aborts_per_commit(tick).filter(|_| self.axis != "threads");
        let contention = |tick: usize| settings::contention(&self.axis, &self.ticks[tick], aborts(tick));
        let weight = |&tick: &usize| (self.points_at(tick).any(is_telling), contention(tick));
        (0..self.ticks.len()).max_by_key(weight).unwrap_or(0)
    }

    /// How contended a tick is: the figure of the first engine that ran there.
    pub fn aborts_per_commit(&self, tick: usize) -> Option<f64> {
        self.points_at(tick).find_map(Point::aborts_per_commit)
    }

    pub fn points_at(&self, tick: usize) -> impl Iterator<Item = &Point> {
        self.series.iter().filter_map(move |series| series.points.get(&tick))
    }

    pub fn is_oversubscribed(&self, tick: usize) -> bool {
        self.points_at(tick).any(Point::is_oversubscribed)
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
