//! A panel's tables and notes, as plain text for any format to lay out.

use harness::{Record, format_time};

use super::group::{Panel, Series};
use super::point::Point;
use super::ratio::{self, Ratio};
use super::text::number;

pub const LEGEND: &str = "Max-time is the longest from a transaction's first begin to its commit, as a mean over the runs. \
    A ratio is an engine's max-time over the baseline's, so above 1 is worse than the baseline. \
    Its interval is at 95% confidence; an overall ratio is the geometric mean along the axis, leaving out one thread.";

pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// Leaves out the columns that have nothing in them.
    fn new<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> Self {
        let rows: Vec<_> = rows.collect();
        let used: Vec<_> = (0..N).filter(|&column| rows.iter().any(|row| !row[column].is_empty())).collect();
        Self {
            header: used.iter().map(|&column| header[column].to_owned()).collect(),
            rows: rows.iter().map(|row| used.iter().map(|&column| row[column].clone()).collect()).collect(),
        }
    }
}

fn ratio_heading(panel: &Panel) -> String {
    format!("ratio to {}", panel.series[0].engine)
}

/// The ratio, its interval and the verdict.
fn ratio_cells(ratio: Option<Ratio>) -> [String; 3] {
    ratio.map_or_else(Default::default, |ratio| {
        let interval = ratio.interval().map(|(low, high)| format!("{} to {}", number(low), number(high)));
        [
            format!("{}{}", ratio.bound(), number(ratio.value())),
            interval.unwrap_or_default(),
            ratio.verdict().into(),
        ]
    })
}

/// A row for each engine.
pub fn overview(panel: &Panel) -> Table {
    let focus = panel.focus();
    let row = |series: &Series| {
        let [ratio, interval, verdict] = ratio_cells(Ratio::overall(panel, series));
        let paper = ratio::in_the_paper(panel, series).map(|ratio| ratio.to_string()).unwrap_or_default();
        let [max_time, attempts] =
            series.points.get(&focus).map(|point| maxima(panel, point)).unwrap_or_default();
        [series.engine.clone(), max_time, attempts, ratio, interval, paper, verdict]
    };
    let (max_time, ratio) =
        (format!("max-time at {}={}", panel.axis, panel.ticks[focus]), ratio_heading(panel));
    let header =
        ["engine", &max_time, "max attempts", &format!("overall {ratio}"), "interval", "paper", "verdict"];
    Table::new(header, panel.series.iter().map(row))
}

/// A row for each engine at each tick.
pub fn details(panel: &Panel) -> Table {
    let mut points: Vec<_> = panel
        .series
        .iter()
        .flat_map(|series| series.points.iter().map(move |(&tick, point)| (tick, series, point)))
        .collect();
    points.sort_by_key(|&(tick, ..)| tick);
    let rows = points.into_iter().map(|(tick, series, point)| {
        let figure = |value: Option<f64>| value.map(number).unwrap_or_default();
        let [max_time, attempts] = maxima(panel, point);
        let [ratio, interval, verdict] = ratio_cells(Ratio::at(panel, series, tick));
        [
            panel.ticks[tick].clone(),
            series.engine.clone(),
            point.runs.len().to_string(),
            max_time,
            attempts,
            figure(point.throughput()),
            figure(point.aborts_per_commit()),
            ratio,
            interval,
            [verdict]
                .into_iter()
                .filter(|verdict| !verdict.is_empty())
                .chain(point.remarks())
                .collect::<Vec<_>>()
                .join("; "),
        ]
    });
    let (rate, ratio) =
        (if panel.simulated { "commits/1k steps" } else { "commits/s" }, ratio_heading(panel));
    let header = [
        &panel.axis,
        "engine",
        "runs",
        "max-time",
        "max attempts",
        rate,
        "aborts/commit",
        &ratio,
        "interval",
        "verdict",
    ];
    Table::new(header, rows)
}

fn maxima(panel: &Panel, point: &Point) -> [String; 2] {
    let bound = if point.is_cut_short() { "≥ " } else { "" };
    let max_time = point.max_time().map(|time| format!("{bound}{}", format_time(time, panel.simulated)));
    [max_time.unwrap_or_default(), point.max_attempts().map(number).unwrap_or_default()]
}

/// What a reader must know before trusting the panel.
pub fn cautions(panel: &Panel) -> Vec<String> {
    let engines = |test: fn(&Point) -> bool| {
        let affected = panel.series.iter().filter(|series| series.points.values().any(test));
        affected.map(|series| series.engine.as_str()).collect::<Vec<_>>().join(", ")
    };
    let is_crowded = |tick: &usize| {
        panel.series.iter().any(|series| series.points.get(tick).is_some_and(Point::is_oversubscribed))
    };
    let crowded: Vec<_> =
        (0..panel.ticks.len()).filter(is_crowded).map(|tick| panel.ticks[tick].as_str()).collect();
    let crowded_at = format!("More threads than CPUs at {}=", panel.axis);
    let is_one_shot = |record: &Record| record.params.get("transactions") == Some(&1.into());
    let advice = if panel.points().filter_map(Point::any_record).all(is_one_shot) {
        ". With one transaction each they hardly overlap, and max-time measures the scheduler; simulate it."
    } else {
        ". There max-time mostly measures the scheduler; compare attempts too, and try --backoff yield."
    };
    let cautions = [
        (
            "FAILED VERIFICATION: ",
            engines(|point| point.failed() > 0),
            ". These figures are for wrong results.",
        ),
        (
            "Starved or ran out of time: ",
            engines(|point| point.starved() > 0),
            ". Max-time is then a lower bound.",
        ),
        (
            "Killed at a time or memory limit: ",
            engines(|point| !point.killed.is_empty()),
            ". Those runs have no figures.",
        ),
        (&crowded_at, crowded.join(", "), advice),
    ];
    cautions
        .into_iter()
        .filter(|(_, who, _)| !who.is_empty())
        .map(|(before, who, after)| format!("{before}{who}{after}"))
        .collect()
}
