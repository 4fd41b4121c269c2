//! The large chart that a report opens with: one workload's rankings, as bars of the worst case.

use super::canvas::{Canvas, swatch};
use super::scale::{INTERVAL_REACH, Scale, Unit};
use super::style::PART_COLOURS;
use crate::report::breakdown::{Breakdown, PART_NAMES};
use crate::report::outline::Topic;
use crate::report::panel::Panel;
use crate::report::ranking::RankedEngine;
use crate::report::table;
use crate::stats::Estimate;
use crate::text::{markup, number, shorten};

const WIDTH: f64 = 500.0;
/// Where the bars begin and end, and where the two columns of figures end.
const START: f64 = 78.0;
const END: f64 = 340.0;
const FIGURES: [f64; 2] = [422.0, WIDTH - 3.0];
const ROW: f64 = 16.0;
const RIGHT_ALIGNED: &str = r#"text-anchor="end""#;
const QUIET: &str = r##"font-size="11" fill="#555""##;
const FLOOR_MARK: &str =
    r##"<path d="M0-7V7" stroke="#fff" stroke-width="4"/><path d="M0-7V7" stroke="#000" stroke-width="2"/>"##;

pub fn draw(topics: &[Topic<'_>]) -> String {
    let panel = topics[0].panel();
    let title = format!("{}: worst-case commit time", panel.workload);
    let subtitle =
        format!("{} · median of the runs' maxima, with 95% interval · shorter is better", panel.source);
    let mut canvas = Canvas::with_width(WIDTH, &title, &subtitle);
    let y = topics.iter().fold(56.0, |y, topic| draw_ranking(&mut canvas, topic, y));

    let points = || topics.iter().flat_map(|topic| &topic.ranking.order).map(|ranked| ranked.point);
    let breakdowns: Vec<_> = points().filter_map(|point| Breakdown::of(&point.runs)).collect();
    let drawn =
        (0..PART_NAMES.len()).filter(|&part| breakdowns.iter().any(|breakdown| breakdown.shares[part] > 0.0));
    let parts = drawn.map(|part| (swatch(PART_COLOURS[part]), PART_NAMES[part]));
    let interval = (r##"<path d="M-6 0H6" stroke="#000"/>"##.to_owned(), "interval");
    let floor = points().any(|point| point.floor.is_some()).then(|| (FLOOR_MARK.to_owned(), "one thread"));
    canvas.finish(y - 4.0, parts.chain([interval]).chain(floor))
}

/// Draws from height `y` down, and returns where the next thing goes.
fn draw_ranking(canvas: &mut Canvas, topic: &Topic<'_>, y: f64) -> f64 {
    let (panel, order) = (topic.panel(), &topic.ranking.order);
    canvas.text([2.0, y], r#"font-weight="bold""#, &shorten(&topic.title(), 72));
    canvas.text([2.0, y + 15.0], QUIET, &shorten(&topic.ranking.place(), 58));
    for (x, heading) in FIGURES.into_iter().zip(["worst case", "commits/s"]) {
        canvas.text([x, y + 15.0], &format!("{QUIET} {RIGHT_ALIGNED}"), heading);
    }
    let times = order.iter().flat_map(|RankedEngine { point, .. }| {
        let reach = |median: Estimate| {
            median.interval.map_or(median.value, |(_, high)| high.min(INTERVAL_REACH * median.value))
        };
        [point.median().map(reach), point.floor_time()]
    });
    let (top, bottom) = (y + 21.0, y + 21.0 + ROW * order.len() as f64);
    let Some(scale) = Scale::linear(times.flatten()) else { return bottom + 32.0 };
    let x = |time: f64| START + (END - START) * scale.share(time);
    for (index, &tick) in scale.ticks.iter().enumerate() {
        canvas.add(&format!(r##"<path d="M{:.1} {top}V{bottom}" stroke="#e2e2e2"/>"##, x(tick)));
        if index % scale.ticks.len().div_ceil(5) == 0 {
            canvas.text(
                [x(tick), bottom + 12.0],
                &format!(r#"{QUIET} text-anchor="middle""#),
                &Unit::Nanoseconds.label(tick),
            );
        }
    }
    for (rank, ranked) in order.iter().enumerate() {
        draw_row(canvas, panel, ranked, top + ROW * (rank as f64 + 0.5), x);
    }
    bottom + 36.0
}

fn draw_row(canvas: &mut Canvas, panel: &Panel, ranked: &RankedEngine<'_>, y: f64, x: impl Fn(f64) -> f64) {
    let (engine, point) = (&ranked.series.engine, ranked.point);
    let style = format!(
        r#"{RIGHT_ALIGNED} font-weight="{}""#,
        if engine == panel.baseline() { "bold" } else { "normal" }
    );
    let worst = if point.failed() > 0 { "WRONG".into() } else { table::worst_case(panel, point) };
    let texts = [shorten(engine, 12), worst, point.throughput().map(number).unwrap_or_default()];
    for (x, text) in [START - 5.0, FIGURES[0], FIGURES[1]].into_iter().zip(texts) {
        canvas.text([x, y + 4.0], &style, &text);
    }
    let Some(median) = point.median() else { return };
    let parts: Vec<_> = match Breakdown::of(&point.runs) {
        Some(breakdown) => PART_COLOURS.into_iter().zip(PART_NAMES).zip(breakdown.shares).collect(),
        None => vec![(("#c8c8c8", "not taken apart"), 1.0)],
    };
    let mut left = START;
    for ((colour, name), share) in parts {
        let (width, tooltip) =
            ((x(median.value) - START) * share, format!("{engine}: {name} {:.0}%", 100.0 * share));
        canvas.block([left, y - 5.5], [width, 11.0], colour, &markup(&tooltip));
        left += width;
    }
    if let Some((low, high)) = median.interval {
        canvas.add(&format!(r##"<path d="M{:.1} {y}H{:.1}" stroke="#000"/>"##, x(low), x(high)));
    }
    if let Some(floor) = point.floor_time() {
        canvas.add(&format!(r#"<g transform="translate({:.1} {y})">{FLOOR_MARK}</g>"#, x(floor)));
    }
}
