//! Which charts a panel gets, and what is in them.

use harness::{Record, Stats};

use super::Importance::{Detail, Rest, Support, Sweep};
use super::lines::{Lines, Mark};
use super::scale::{COMMIT_TIME, Quantity, THROUGHPUT, Unit, WORST_CASE};
use super::setting::Setting;
use super::{Chart, Importance, Plot, aborts, percentiles, slowest};
use crate::report::panel::Panel;
use crate::report::point::Point;

/// In seconds. Shorter intervals show only the machine's noise.
const SHORTEST_INTERVAL: f64 = 0.1;
const MAX_TIME: Quantity = Quantity("mean max-time", Unit::Nanoseconds);

/// All but its ranking. `is_told` if a sweep over contention has the charts along its axis already.
pub fn all(panel: &Panel, is_told: bool) -> Vec<Chart> {
    let along_axis = |quantity, figure: &dyn Fn(&Point) -> Option<f64>| {
        Lines::along_axis(panel, quantity)
            .of_points(|tick, point| Some(Mark::new(tick, figure(point)?, point)))
    };
    let of_class = |quantity, class: &str, figure: fn(&Stats) -> u64| {
        let own = |record: &Record| {
            Some(figure(record.classes.get(class).filter(|_| record.classes.len() > 1)?) as f64)
        };
        along_axis(quantity, &|point| point.mean_of(own))
    };
    let mut charts = Vec::new();
    let mut add = |name: &str, title: &str, importance, plot: Option<Plot>| {
        charts.extend(plot.map(|plot| Chart::new(panel, name.into(), title.into(), importance, plot)));
    };
    // With only the floor beside it, the ranking has said all that a chart along the axis would.
    let is_a_sweep = panel.ticks.iter().filter(|&tick| panel.axis != "threads" || tick != "1").count() > 1;
    let (if_swept, at) =
        (|importance: Importance| if is_a_sweep && !is_told { importance } else { Rest }, panel.at_focus());

    if !panel.counts_steps() {
        let worst_case = Lines::along_axis(panel, WORST_CASE).of_points(Mark::of_worst_case);
        add("worst-case", "Worst case", if_swept(Sweep), worst_case);
        add("stability", &format!("Commits in each interval, at {at}"), Sweep, stability(panel));
        add(
            "tail",
            &format!("Commit time, at {at}"),
            Support,
            percentiles::draw(panel).or_else(|| mean_percentiles(panel)),
        );
        add("throughput", "Throughput", if_swept(Support), along_axis(THROUGHPUT, &Point::throughput));
        for (class, importance) in [("long", Support), ("short", Rest)] {
            let title = format!("Max-time of the {class} transactions");
            add(
                &format!("{class}-max-time"),
                &title,
                importance,
                of_class(MAX_TIME, class, |stats| stats.max_time_ns),
            );
        }
        add("slowest", &format!("Slowest transactions of all runs, at {at}"), Detail, slowest::draw(panel));
        add("ratio", &format!("Ratio to {}", panel.baseline()), Rest, ratios(panel));
        add("mean", "Mean of the runs' max-times", Rest, along_axis(MAX_TIME, &Point::max_time));
    }
    let in_steps = if panel.counts_steps() { Importance::Ranking } else { Rest };
    let attempts =
        along_axis(Quantity("most attempts", Unit::Count("per transaction")), &Point::max_attempts);
    add("attempts", "Most attempts of a transaction", in_steps, attempts);
    add(
        "aborts",
        "Aborts",
        in_steps,
        along_axis(Quantity("aborts", Unit::Count("per commit")), &Point::aborts_per_commit),
    );
    add("hot-spots", &format!("Hot spots, at {at}"), Detail, aborts::by_variable(panel));
    add("causes", "Causes of the aborts", Rest, aborts::by_cause(panel));
    let long_commits =
        of_class(Quantity("long commits", Unit::Count("per run")), "long", |stats| stats.commits);
    add("long-commits", "Commits of the long transactions", Rest, long_commits);
    charts
}

fn ratios(panel: &Panel) -> Option<Plot> {
    Lines::along_axis(panel, Quantity("ratio", Unit::Ratio)).draw(|series| {
        let mark = |(&tick, point)| {
            let ratio = panel.compare(series, tick)?.typical;
            Some(Mark { interval: ratio.interval, ..Mark::new(tick, ratio.value, point) })
        };
        series.points.iter().filter_map(mark).collect()
    })
}

/// Draws a row of figures from each engine's point at the panel's focus.
fn at_focus(lines: Lines<'_>, figure: impl Fn(&Record, usize) -> Option<u64>) -> Option<Plot> {
    let focus = lines.panel.focus();
    lines.draw(|series| {
        let mark = |tick| {
            let point = series.points.get(&focus)?;
            Some(Mark::new(tick, point.mean_of(|record| Some(figure(record, tick)? as f64))?, point))
        };
        (0..lines.setting.values.len()).filter_map(mark).collect()
    })
}

/// For records without a histogram.
fn mean_percentiles(panel: &Panel) -> Option<Plot> {
    let values = &["50", "99", "99.9", "100"].map(str::to_owned);
    let setting = Setting { name: "percentile (%)", values, aborts: &[] };
    at_focus(Lines { panel, setting, quantity: COMMIT_TIME }, |Record { stats, .. }, tick| {
        Some([stats.time_ns.p50, stats.time_ns.p99, stats.time_ns.p999, stats.max_time_ns][tick])
    })
}

fn stability(panel: &Panel) -> Option<Plot> {
    let record = panel.at_focus_points().find_map(|(_, point)| point.runs.first())?;
    let interval = record.params.get("interval")?.as_f64().filter(|&seconds| seconds >= SHORTEST_INTERVAL)?;
    let ends = (1..=record.commits_by_interval.len())
        .map(|count| ((count as f64 * interval * 1e3).round() / 1e3).to_string());
    let setting = Setting { name: "time (s)", values: &ends.collect::<Vec<_>>(), aborts: &[] };
    let quantity = Quantity("commits", Unit::Count("per interval"));
    at_focus(Lines { panel, setting, quantity }, |record, tick| record.commits_by_interval.get(tick).copied())
}
