//! Commit time against percentile, pooled over the runs and out to the maximum.

use super::drawing::{Axis, Drawing, GREY, Item, Path, Position, Tick};
use super::lines::{HEIGHT, draw_marker};
use super::scale::{COMMIT_TIME, Scale};
use super::style::Style;
use super::{Plot, data};
use crate::report::distribution::Distribution;
use crate::report::panel::Panel;
use crate::report::point::Point;
use crate::report::table::Table;

/// At most this many percentiles are labelled.
const LABELS: usize = 5;

/// `None` unless the records have histograms.
pub fn draw(panel: &Panel) -> Option<Plot> {
    let pooled = |(engine, point): (_, &Point)| {
        Some((engine, point.is_cut_short(), Distribution::pool(point.runs.iter())?))
    };
    let curves: Vec<_> = panel.at_focus_points().filter_map(pooled).collect();
    let (baseline, first) = panel.at_focus_points().next()?;
    let alone = format!("{baseline}, one thread");
    let floor = first.floor.as_ref().and_then(|floor| floor.distribution.as_ref());
    let all = || {
        curves.iter().map(|(engine, _, curve)| (*engine, curve)).chain(floor.map(|floor| (&*alone, floor)))
    };
    let steps = || all().flat_map(|(name, curve)| from_median(curve).iter().map(move |&step| (name, step)));
    let scale = Scale::fit(steps().map(|(_, (time, _))| time), COMMIT_TIME)?;
    let reach = steps().map(|(_, (_, nines))| nines).fold(1.0, f64::max);
    let mut drawing = Drawing { x: axis(reach), y: scale.axis(10), height: HEIGHT, ..Drawing::default() };

    let points = |drawing: &Drawing, curve: &Distribution| {
        let mut points: Vec<_> =
            from_median(curve).iter().map(|&(time, nines)| [nines, scale.place(time)]).collect();
        let end = points[points.len() - 1];
        let shares = |[x, y]: Position| [drawing.x.share(x), drawing.y.share(y)];
        points.dedup_by(|a, b| (0..2).all(|at| (shares(*a)[at] - shares(*b)[at]).abs() < 0.01));
        points.push(end);
        (points, end)
    };
    for (place, (engine, ..)) in curves.iter().enumerate() {
        drawing.explain(engine, Style::of(engine, place).glyph());
    }
    if let Some(floor) = floor {
        let line = |points| Path::line(points, GREY, 1.0).dashed(&[6.0, 2.0, 1.0, 2.0]);
        drawing.add(line(points(&drawing, floor).0));
        drawing.explain(&alone, vec![line(vec![[-10.0, 0.0], [10.0, 0.0]])]);
    }
    for (place, (engine, is_cut_short, curve)) in curves.iter().enumerate().rev() {
        let (style, (points, end)) = (Style::of(engine, place), points(&drawing, curve));
        // In grey the lines need a marker to tell them apart, and their ends often coincide.
        let wanted = end[0] * (0.3 + 0.6 * place as f64 / curves.len() as f64);
        let middle = points.iter().copied().find(|&[nines, _]| nines >= wanted).unwrap_or(end);
        drawing.add(style.line(points));
        drawing
            .items
            .extend((middle != end).then(|| (Item::Marker(middle, style.marker(false)), String::new())));
        let slowest = COMMIT_TIME.1.label(curve.steps[curve.steps.len() - 1].0);
        draw_marker(&mut drawing, end, style, *is_cut_short, format!("{engine}: the slowest took {slowest}"));
    }
    let row = |(name, (time, nines)): (&str, _)| {
        [name.into(), data(Some(percentile(nines))), data(Some(time)), "ns".into()]
    };
    Some((drawing, Table::new([panel.compares, "percentile", "value", "unit"], steps().map(row))))
}

/// The quicker half would stretch the axis, and tell nothing of the tail.
fn from_median(Distribution { steps }: &Distribution) -> &[(f64, f64)] {
    &steps[steps.partition_point(|&(_, nines)| percentile(nines) < 50.0).min(steps.len() - 1)..]
}

fn percentile(nines: f64) -> f64 {
    100.0 - 100.0 * 0.1_f64.powf(nines)
}

/// Each tick leaves a tenth as many transactions above it as the one before.
fn axis(reach: f64) -> Axis {
    // Beyond 14 nines the labels would all be 100.
    let last = (reach as usize).min(14);
    let tick = |nines: usize| {
        let label = format!("{:.*}", nines.saturating_sub(2), percentile(nines as f64));
        Tick::new(nines as f64, vec![label])
    };
    Axis {
        title: "percentile (%); each line ends at its maximum".into(),
        range: [0.0, 1.05 * reach],
        ticks: (1..=last).step_by(last.div_ceil(LABELS)).map(tick).collect(),
        has_grid: true,
        is_logarithmic: false,
    }
}
