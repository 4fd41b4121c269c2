//! Aborts by cause: for each engine, a stacked bar at each value of the axis.

use std::collections::BTreeSet;

use super::canvas::{BOTTOM, Canvas, LEFT, RIGHT, TOP};
use super::style::cause_colour;
use crate::report::group::Panel;
use crate::report::text::{markup, number, shorten};

/// Leaves room for slanted names.
const FLOOR: f64 = BOTTOM - 24.0;

pub fn draw(panel: &Panel) -> Option<String> {
    let causes: BTreeSet<&str> =
        panel.points().flat_map(|point| point.aborts_by_cause().into_keys()).collect();
    if causes.is_empty() {
        return None;
    }
    let mut canvas = Canvas::new("Share of the aborts, by cause", panel, "no bar: no aborts");
    let y = |share: f64| FLOOR - (FLOOR - TOP) * share;
    for percent in [0, 25, 50, 75, 100] {
        canvas.grid_line(y(f64::from(percent) / 100.0), &format!("{percent}%"), "#e2e2e2");
    }
    let group = (RIGHT - LEFT) / panel.series.len() as f64;
    let bar = 0.8 * group / panel.ticks.len() as f64;
    for (rank, series) in panel.series.iter().enumerate() {
        let left = LEFT + group * (rank as f64 + 0.1);
        for (&tick, point) in &series.points {
            let aborts = point.aborts_by_cause();
            let (total, mut below) = (aborts.values().sum::<f64>().max(f64::MIN_POSITIVE), 0.0);
            for (cause, count) in aborts {
                let (x, top, height) =
                    (left + bar * tick as f64, y((below + count) / total), (FLOOR - TOP) * count / total);
                let tooltip = format!(
                    "{}, {} {}: {} {cause} a run",
                    series.engine,
                    panel.axis,
                    panel.ticks[tick],
                    number(count)
                );
                let (width, colour, tooltip) = (0.88 * bar, cause_colour(cause), markup(&tooltip));
                canvas.add(&format!(
                    r#"<rect x="{x:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}" fill="{colour}"><title>{tooltip}</title></rect>"#
                ));
                below += count;
            }
        }
        let slant = format!(
            r#"text-anchor="end" transform="translate({:.1} {}) rotate(-30)""#,
            left + 0.4 * group + 6.0,
            FLOOR + 12.0
        );
        canvas.text([0.0; 2], &slant, &shorten(&series.engine, 12));
    }
    let order = format!("bars: {} {}", panel.axis, panel.ticks.join(", "));
    canvas.centred([LEFT.midpoint(RIGHT), BOTTOM + 33.0], &shorten(&order, 50));
    let swatch =
        |cause| format!(r#"<rect x="-5" y="-5" width="10" height="10" fill="{}"/>"#, cause_colour(cause));
    Some(canvas.finish(BOTTOM + 52.0, causes.into_iter().map(|cause| (swatch(cause), cause))))
}
