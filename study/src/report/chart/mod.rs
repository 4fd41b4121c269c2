//! Which charts a panel gets, and what is in them. Each is a standalone SVG.

mod aborts;
mod bars;
mod canvas;
mod contention;
mod headline;
mod lines;
mod percentiles;
mod scale;
mod slowest;
mod style;
mod winners;

use harness::{Record, Stats};

pub use self::contention::all as of_contention;
pub use self::headline::draw as headline;
use self::lines::{Lines, Mark};
use self::scale::Unit;
use super::panel::{Panel, Series};
use super::point::Point;

/// In seconds. Shorter intervals show only the machine's noise.
const SHORTEST_INTERVAL: f64 = 0.1;

/// Each with a name for its file.
pub type Charts = Vec<(String, String)>;

/// Those that explain the ranking, and the rest.
pub fn all(panel: &Panel) -> [Charts; 2] {
    let of_class = |class: &'static str, figure: fn(&Stats) -> u64| {
        move |point: &Point| {
            point.mean_of(|record| {
                Some(figure(record.classes.get(class).filter(|_| record.classes.len() > 1)?) as f64)
            })
        }
    };
    let long_commits = of_class("long", |stats| stats.commits);
    let conflicts = [
        ("attempts", along_axis(panel, "Most attempts of a transaction", Unit::Count, Point::max_attempts)),
        ("aborts", along_axis(panel, "Aborts for each commit", Unit::Count, Point::aborts_per_commit)),
        ("causes", aborts::by_cause(panel)),
        ("long-commits", along_axis(panel, "Commits of the long transactions", Unit::Count, long_commits)),
    ];
    let hot_spots = ("hot-spots", aborts::by_variable(panel));
    let drawn = |charts: Vec<(&str, Option<_>)>| {
        charts.into_iter().filter_map(|(name, svg)| Some((name.to_owned(), svg?))).collect()
    };
    if panel.counts_steps() {
        return [conflicts.into(), vec![hot_spots]].map(drawn);
    }

    let max_time_of = |class| {
        let title = format!("Max-time of the {class} transactions");
        along_axis(panel, &title, Unit::Nanoseconds, of_class(class, |stats| stats.max_time_ns))
    };
    let mut main = vec![
        ("stability", stability(panel)),
        ("tail", percentiles::draw(panel).or_else(|| mean_percentiles(panel))),
        ("slowest", slowest::draw(panel)),
        hot_spots,
    ];
    let mut more = vec![
        ("ratio", ratios(panel)),
        ("mean", along_axis(panel, "Mean of the runs' max-times", Unit::Nanoseconds, Point::max_time)),
        ("throughput", along_axis(panel, "Commits a second", Unit::Count, Point::throughput)),
    ];
    more.extend(conflicts);
    more.extend([("long-max-time", max_time_of("long")), ("short-max-time", max_time_of("short"))]);
    // With only the floor beside it, the ranking has said all that this chart would.
    let is_a_sweep = panel.ticks.iter().filter(|&tick| panel.axis != "threads" || tick != "1").count() > 1;
    if is_a_sweep { &mut main } else { &mut more }.insert(0, ("max-time", worst_case(panel)));
    [main, more].map(drawn)
}

fn marks_along_axis(
    panel: &Panel,
    title: &str,
    unit: Unit,
    mark: impl Fn(&Series, usize, &Point) -> Option<Mark>,
) -> Option<String> {
    let chart = Lines::along_axis(panel, title, unit);
    chart.draw(|series| series.points.iter().filter_map(|(&tick, point)| mark(series, tick, point)).collect())
}

fn along_axis(
    panel: &Panel,
    title: &str,
    unit: Unit,
    figure: impl Fn(&Point) -> Option<f64>,
) -> Option<String> {
    marks_along_axis(panel, title, unit, |_, tick, point| Some(Mark::new(tick, figure(point)?, point)))
}

fn worst_case(panel: &Panel) -> Option<String> {
    marks_along_axis(panel, "Worst case: the median max-time", Unit::Nanoseconds, |_, tick, point| {
        worst_case_mark(tick, point)
    })
}

fn worst_case_mark(tick: usize, point: &Point) -> Option<Mark> {
    let median = point.median()?;
    Some(Mark {
        interval: median.interval,
        floor: point.floor_time(),
        ..Mark::new(tick, median.value, point)
    })
}

fn ratios(panel: &Panel) -> Option<String> {
    let title = format!("Worst case over {}'s, with 95% intervals", panel.baseline());
    marks_along_axis(panel, &title, Unit::Ratio, |series, tick, point| {
        let ratio = panel.compare(series, tick)?.typical;
        Some(Mark { interval: ratio.interval, ..Mark::new(tick, ratio.value, point) })
    })
}

/// Draws a row of figures from each engine's point at the panel's focus.
fn at_focus(chart: Lines<'_>, figure: impl Fn(&Record, usize) -> Option<u64>) -> Option<String> {
    let (focus, title) = (chart.panel.focus(), format!("{}, at {}", chart.title, chart.panel.at_focus()));
    Lines { title: &title, ..chart }.draw(|series: &Series| {
        let mark = |tick| {
            let point = series.points.get(&focus)?;
            Some(Mark::new(tick, point.mean_of(|record| Some(figure(record, tick)? as f64))?, point))
        };
        (0..chart.ticks.len()).filter_map(mark).collect()
    })
}

/// For records without a histogram.
fn mean_percentiles(panel: &Panel) -> Option<String> {
    let (ticks, unit) = (&["50%", "99%", "99.9%", "max"].map(str::to_owned), Unit::Nanoseconds);
    let chart = Lines {
        panel,
        title: "Commit time",
        axis: "percentile",
        ticks,
        aborts: &[],
        unit,
        is_panel_axis: false,
    };
    at_focus(chart, |Record { stats, .. }, tick| {
        Some([stats.time_ns.p50, stats.time_ns.p99, stats.time_ns.p999, stats.max_time_ns][tick])
    })
}

fn stability(panel: &Panel) -> Option<String> {
    let record = panel.at_focus_points().find_map(|(_, point)| point.runs.first())?;
    let interval = record.params.get("interval")?.as_f64().filter(|&seconds| seconds >= SHORTEST_INTERVAL)?;
    let ends =
        (1..=record.commits_by_interval.len()).map(|count| crate::text::number(count as f64 * interval));
    let chart = Lines {
        panel,
        title: "Commits in each interval",
        axis: "seconds",
        ticks: &ends.collect::<Vec<_>>(),
        aborts: &[],
        unit: Unit::Count,
        is_panel_axis: false,
    };
    at_focus(chart, |record, tick| record.commits_by_interval.get(tick).copied())
}
