//! Which charts a panel gets, and what is in them.

mod canvas;
mod causes;
mod lines;
mod scale;
mod style;

use harness::Record;

use self::lines::{Lines, Mark};
use self::scale::Unit;
use super::group::{Panel, Series};
use super::point::Point;
use super::ratio::Ratio;

/// In seconds. Shorter intervals show only the machine's noise.
const SHORTEST_INTERVAL: f64 = 0.1;

/// Each chart as a standalone SVG, with a name for its file.
pub fn all(panel: &Panel) -> Vec<(&'static str, String)> {
    let time = if panel.simulated { Unit::Steps } else { Unit::Nanoseconds };
    let rate = if panel.simulated { "Commits in 1,000 steps" } else { "Commits a second" };
    let of_class = |class: &'static str, figure: fn(&harness::Stats) -> u64| {
        move |point: &Point| {
            point.mean_of(|record| {
                Some(figure(record.classes.get(class).filter(|_| record.classes.len() > 1)?) as f64)
            })
        }
    };
    let charts = [
        ("stability", stability(panel)),
        ("max-time", along_axis(panel, "Max-time", time, Point::max_time)),
        ("ratio", ratios(panel)),
        ("attempts", along_axis(panel, "Most attempts of a transaction", Unit::Count, Point::max_attempts)),
        ("throughput", along_axis(panel, rate, Unit::Count, Point::throughput)),
        ("aborts", along_axis(panel, "Aborts for each commit", Unit::Count, Point::aborts_per_commit)),
        ("causes", causes::draw(panel)),
        ("tail", tail(panel, time)),
        (
            "long-commits",
            along_axis(
                panel,
                "Commits of the long transactions",
                Unit::Count,
                of_class("long", |stats| stats.commits),
            ),
        ),
        (
            "long-max-time",
            along_axis(
                panel,
                "Max-time of the long transactions",
                time,
                of_class("long", |stats| stats.max_time_ns),
            ),
        ),
        (
            "short-max-time",
            along_axis(
                panel,
                "Max-time of the short transactions",
                time,
                of_class("short", |stats| stats.max_time_ns),
            ),
        ),
    ];
    charts.into_iter().filter_map(|(name, svg)| Some((name, svg?))).collect()
}

fn along_axis(
    panel: &Panel,
    title: &str,
    unit: Unit,
    figure: impl Fn(&Point) -> Option<f64>,
) -> Option<String> {
    let chart = Lines { panel, title, axis: &panel.axis, ticks: &panel.ticks, unit };
    chart.draw(|series| {
        series
            .points
            .iter()
            .filter_map(|(&tick, point)| Some(Mark::new(tick, figure(point)?, point)))
            .collect()
    })
}

fn ratios(panel: &Panel) -> Option<String> {
    let title = format!("Max-time over {}'s, with 95% intervals", panel.series[0].engine);
    Lines { panel, title: &title, axis: &panel.axis, ticks: &panel.ticks, unit: Unit::Ratio }.draw(|series| {
        let mark = |(&tick, point): (&usize, &Point)| {
            let ratio = Ratio::at(panel, series, tick)?;
            Some(Mark { interval: ratio.interval(), ..Mark::new(tick, ratio.value(), point) })
        };
        series.points.iter().filter_map(mark).collect()
    })
}

/// Draws a row of figures from each engine's point at the panel's focus.
fn at_focus(chart: Lines<'_>, figure: impl Fn(&Record, usize) -> Option<u64>) -> Option<String> {
    let focus = chart.panel.focus();
    let title = format!("{}, at {}={}", chart.title, chart.panel.axis, chart.panel.ticks[focus]);
    Lines { title: &title, ..chart }.draw(|series: &Series| {
        let mark = |tick| {
            let point = series.points.get(&focus)?;
            Some(Mark::new(tick, point.mean_of(|record| Some(figure(record, tick)? as f64))?, point))
        };
        (0..chart.ticks.len()).filter_map(mark).collect()
    })
}

fn tail(panel: &Panel, unit: Unit) -> Option<String> {
    let ticks = ["50%", "99%", "99.9%", "max"].map(str::to_owned);
    at_focus(
        Lines { panel, title: "Commit time", axis: "percentile", ticks: &ticks, unit },
        |record, tick| {
            let stats = &record.stats;
            Some([stats.time_ns.p50, stats.time_ns.p99, stats.time_ns.p999, stats.max_time_ns][tick])
        },
    )
}

fn stability(panel: &Panel) -> Option<String> {
    let record = panel.series.iter().find_map(|series| series.points.get(&panel.focus())?.runs.first())?;
    let interval = record.params.get("interval")?.as_f64().filter(|&seconds| seconds >= SHORTEST_INTERVAL)?;
    let ends =
        (1..=record.commits_by_interval.len()).map(|count| super::text::number(count as f64 * interval));
    let chart = Lines {
        panel,
        title: "Commits in each interval",
        axis: "seconds",
        ticks: &ends.collect::<Vec<_>>(),
        unit: Unit::Count,
    };
    at_focus(chart, |record, tick| record.commits_by_interval.get(tick).copied())
}
