//! A panel's tables, as plain text for any format to lay out.

use std::collections::BTreeSet;

use harness::Stats;

use super::breakdown::Breakdown;
use super::panel::{Panel, Series};
use super::point::Point;
use super::ranking::{RankedEngine, Ranking};
use super::verdict::Comparison;
use crate::stats;
use crate::text::{self, number};

#[derive(Default)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// Leaves out the columns that have nothing in them.
    pub fn new<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> Self {
        let rows: Vec<_> = rows.collect();
        let used: Vec<_> = (0..N).filter(|&column| rows.iter().any(|row| !row[column].is_empty())).collect();
        Self {
            header: used.iter().map(|&column| header[column].to_owned()).collect(),
            rows: rows.iter().map(|row| used.iter().map(|&column| row[column].clone()).collect()).collect(),
        }
    }
}

/// A row for each engine, best first.
pub fn ranking(ranking: &Ranking<'_>) -> Table {
    let panel = ranking.panel;
    if panel.counts_steps() {
        return conflicts(panel, ranking.order.iter().map(|ranked| (panel.focus(), ranked.series)));
    }
    let rows = ranking.order.iter().map(|&RankedEngine { series, point, comparison }| {
        let breakdown = Breakdown::of(&point.runs);
        [
            series.engine.clone(),
            worst_case(panel, point),
            ratio(comparison),
            verdict(panel, &series.engine, point, comparison),
            floor(panel, point),
            figure(point.throughput()),
            breakdown.as_ref().map(Breakdown::transaction).unwrap_or_default(),
            breakdown.as_ref().map(Breakdown::causes).unwrap_or_default(),
        ]
    });
    let ratio = format!("ratio to {}", panel.baseline());
    Table::new(
        ["engine", "worst case", &ratio, "verdict", "one thread", panel.rate_unit(), "slowest", "made of"],
        rows,
    )
}

/// Every point, and the classes if there are several.
pub fn details(panel: &Panel) -> impl Iterator<Item = Table> {
    let places =
        (0..panel.ticks.len()).flat_map(|tick| panel.series.iter().map(move |series| (tick, series)));
    let points = if panel.counts_steps() { conflicts(panel, places) } else { points(panel) };
    [points, classes(panel)].into_iter().filter(|table| !table.rows.is_empty())
}

/// Each engine's worst case at every tick.
pub fn across(panel: &Panel) -> Table {
    let ticks = 0..panel.ticks.len();
    let row = |series: &Series| {
        let at = |tick| series.points.get(&tick).map(|point| worst_case(panel, point)).unwrap_or_default();
        [series.engine.clone()].into_iter().chain(ticks.clone().map(at)).collect()
    };
    let header = ["worst case".into()].into_iter().chain(ticks.clone().map(|tick| panel.at(tick)));
    Table { header: header.collect(), rows: panel.series.iter().map(row).collect() }
}

/// What steps can tell: a row for each engine at a tick.
fn conflicts<'p>(panel: &Panel, places: impl Iterator<Item = (usize, &'p Series)>) -> Table {
    let rows = places.filter_map(|(tick, series)| {
        let point = series.points.get(&tick)?;
        Some([
            panel.ticks[tick].clone(),
            series.engine.clone(),
            point.runs.len().to_string(),
            figure(point.max_attempts()),
            figure(point.aborts_per_commit()),
            figure(point.mean(|record| record.stats.commits)),
            verdict(panel, &series.engine, point, None),
        ])
    });
    Table::new([&panel.axis, "engine", "runs", "max attempts", "aborts/commit", "commits", "remarks"], rows)
}

/// A row for each engine at each tick.
fn points(panel: &Panel) -> Table {
    let rows = (0..panel.ticks.len()).flat_map(|tick| {
        panel.series.iter().filter_map(move |series| {
            let (point, comparison) = (series.points.get(&tick)?, panel.compare(series, tick));
            Some([
                panel.ticks[tick].clone(),
                series.engine.clone(),
                point.runs.len().to_string(),
                worst_case(panel, point),
                ratio(comparison),
                floor(panel, point),
                bounded_time(panel, point, point.max_time()),
                comparison
                    .map(|found| format!("{}{}", found.bound(), number(found.mean.value)))
                    .unwrap_or_default(),
                figure(point.max_attempts()),
                figure(point.throughput()),
                figure(point.aborts_per_commit()),
                figure(point.paths_routed()),
                verdict(panel, &series.engine, point, comparison),
            ])
        })
    });
    let header = [
        &panel.axis,
        "engine",
        "runs",
        "worst case",
        &format!("ratio to {}", panel.baseline()),
        "one thread",
        "mean",
        "ratio of means",
        "max attempts",
        panel.rate_unit(),
        "aborts/commit",
        "paths routed",
        "verdict",
    ];
    Table::new(header, rows)
}

/// A row for each engine in each class, at the focus. Times are medians over the runs.
fn classes(panel: &Panel) -> Table {
    let names: BTreeSet<_> = panel
        .at_focus_points()
        .flat_map(|(_, point)| point.runs.iter())
        .flat_map(|record| record.classes.keys())
        .collect();
    let rows = names.iter().filter(|_| names.len() > 1).flat_map(|&name| {
        panel.at_focus_points().map(move |(engine, point)| {
            let time = |figure: fn(&Stats) -> u64| {
                let runs = point.runs.iter().filter_map(|record| record.classes.get(name));
                stats::median(&runs.map(figure).collect())
                    .filter(|_| !panel.counts_steps())
                    .map(|median| panel.time(median.value))
                    .unwrap_or_default()
            };
            let mean = |count: fn(&Stats) -> u64| {
                figure(point.mean_of(|record| Some(count(record.classes.get(name)?) as f64)))
            };
            [
                name.clone(),
                engine.to_owned(),
                mean(|stats| stats.commits),
                mean(|stats| stats.aborts),
                time(|stats| stats.time_ns.p50),
                time(|stats| stats.time_ns.p99),
                time(|stats| stats.max_time_ns),
            ]
        })
    });
    let class = format!("class at {}", panel.at_focus());
    Table::new([&class, "engine", "commits", "aborts", "p50", "p99", "worst case"], rows)
}

pub fn figure(value: Option<f64>) -> String {
    value.map(number).unwrap_or_default()
}

pub fn worst_case(panel: &Panel, point: &Point) -> String {
    bounded_time(panel, point, point.median().map(|median| median.value))
}

fn bounded_time(panel: &Panel, point: &Point, time: Option<f64>) -> String {
    let bound = if point.is_cut_short() { "≥ " } else { "" };
    time.map(|time| format!("{bound}{}", panel.time(time))).unwrap_or_default()
}

fn floor(panel: &Panel, point: &Point) -> String {
    let sign = if point.is_at_floor() == Some(true) { " ≈" } else { "" };
    point.floor_time().map(|time| panel.time(time) + sign).unwrap_or_default()
}

pub fn ratio(comparison: Option<Comparison>) -> String {
    comparison.map(|found| format!("{}{}", found.bound(), text::ratio(found.typical))).unwrap_or_default()
}

fn verdict(panel: &Panel, engine: &str, point: &Point, comparison: Option<Comparison>) -> String {
    let verdict = comparison.map(|comparison| comparison.in_words(engine, panel.baseline()));
    let verdict_of_means = comparison.and_then(Comparison::verdict_of_means).map(str::to_owned);
    verdict.into_iter().chain(verdict_of_means).chain(point.remarks()).collect::<Vec<_>>().join("; ")
}
