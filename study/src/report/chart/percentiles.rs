//! Commit time against percentile, pooled over the runs and out to the maximum.

use super::canvas::{BOTTOM, Canvas, LEFT, RIGHT, TOP};
use super::scale::{Scale, Unit};
use super::style::Style;
use crate::report::distribution::Distribution;
use crate::report::panel::Panel;
use crate::report::point::Point;
use crate::text::markup;

const DASHED: &str = r##"stroke="#000" stroke-dasharray="3 2.5""##;
/// At most this many percentiles are labelled.
const LABELS: f64 = 5.0;

/// `None` unless the records have histograms.
pub fn draw(panel: &Panel) -> Option<String> {
    let pooled = |(engine, point): (_, &Point)| {
        Some((engine, point.is_cut_short(), Distribution::pool(point.runs.iter())?))
    };
    let curves: Vec<_> = panel.at_focus_points().filter_map(pooled).collect();
    let (baseline, first) = panel.at_focus_points().next()?;
    let floor = first.floor.as_ref().and_then(|floor| floor.distribution.as_ref());
    let steps = || curves.iter().map(|(.., curve)| curve).chain(floor).flat_map(|curve| &curve.steps);
    let unit = Unit::Nanoseconds;
    let scale = Scale::fit(steps().map(|&(time, _)| time), unit)?;
    let reach = steps().map(|&(_, nines)| nines).fold(1.0, f64::max);
    let x = |nines: f64| LEFT + (RIGHT - 8.0 - LEFT) * nines / reach;

    let title = format!("Commit time, at {}", panel.at_focus());
    let mut canvas = Canvas::new(&title, panel, if scale.is_logarithmic { "log scale" } else { "" });
    scale.ticks.iter().for_each(|&tick| canvas.grid_line(scale.y(tick), &unit.label(tick), "#e2e2e2"));
    for nines in 1..=reach as usize {
        let x = x(nines as f64);
        canvas.add(&format!(r##"<path d="M{x:.1} {TOP}V{BOTTOM}" stroke="#eeeeee"/>"##));
        if (nines - 1) % (reach.floor() / LABELS).ceil() as usize == 0 && x < RIGHT - 20.0 {
            let decimals = nines.saturating_sub(2);
            canvas.centred(
                [x, BOTTOM + 17.0],
                &format!("{:.decimals$}", 100.0 - 100.0 * 0.1_f64.powi(nines as i32)),
            );
        }
    }
    canvas.centred([LEFT.midpoint(RIGHT), BOTTOM + 33.0], "percentile of all runs; a marker is the maximum");

    let line = |curve: &Distribution, stroke: &str| {
        let mut points: Vec<_> = curve.steps.iter().map(|&(time, nines)| [x(nines), scale.y(time)]).collect();
        let end = points[points.len() - 1];
        points.dedup_by(|[x, y], [last_x, last_y]| (*x - *last_x).hypot(*y - *last_y) < 2.0);
        let points: String = points.iter().chain([&end]).map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
        (format!(r#"<polyline points="{points}" fill="none" stroke-width="1.3" {stroke}/>"#), end)
    };
    if let Some(floor) = floor {
        canvas.add(&line(floor, DASHED).0);
    }
    for (engine, is_cut_short, curve) in curves.iter().rev() {
        let style = Style::of(engine);
        let (polyline, end) = line(curve, &format!(r#"stroke="{}""#, style.colour));
        let tooltip =
            format!("{engine}: the slowest took {}", unit.label(curve.steps[curve.steps.len() - 1].0));
        canvas.add(&(polyline + &style.marker(end, *is_cut_short, &markup(&tooltip))));
    }
    let alone = format!("{baseline}, one thread");
    let engines = curves.iter().map(|&(engine, ..)| Style::legend(engine));
    let floor = floor.map(|_| (format!(r#"<path d="M-6 0H7" {DASHED}/>"#), alone.as_str()));
    Some(canvas.finish(BOTTOM + 52.0, engines.chain(floor)))
}
