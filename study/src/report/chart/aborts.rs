//! Each engine's aborts, shared out by cause and by variable.

use std::collections::BTreeMap;

use super::Plot;
use super::bars::{self, Bar, Segment};
use super::drawing::{Colour, GREY};
use super::scale::{Quantity, Unit};
use super::style::{CATEGORY_COLOURS, cause_colour};
use crate::report::panel::{Panel, Series};
use crate::report::point::Point;
use crate::text::{list, number};

const NAMED_SPOTS: usize = 6;
const SHARE: Quantity = Quantity("share of the aborts", Unit::Percent);

/// A bar at each value of the axis.
pub fn by_cause(panel: &Panel) -> Option<Plot> {
    let bars = |series: &Series| {
        let bar = |tick| {
            let aborts = series.points.get(&tick).map(Point::aborts_by_cause).unwrap_or_default();
            let parts = aborts.into_iter().map(|(cause, count)| (cause_colour(cause), cause, count));
            shared_out(&format!("{}, {}", series.engine, panel.at(tick)), parts.collect())
        };
        (0..panel.ticks.len()).map(bar).collect()
    };
    let rows: Vec<_> = panel.series.iter().map(|series| (series.engine.as_str(), bars(series))).collect();
    let (mut drawing, data) = bars::plot(panel.compares, &rows, SHARE)?;
    drawing.key.push(format!(
        "From the top, a row's bars are for {} {}. A gap means no aborts.",
        panel.axis,
        list(&panel.ticks)
    ));
    Some((drawing, data))
}

/// The hot spots at the focus. Those that weigh most over all engines get a colour each.
pub fn by_variable(panel: &Panel) -> Option<Plot> {
    let mut weights = BTreeMap::<&str, f64>::new();
    for (_, point) in panel.at_focus_points() {
        let all = point.mean(|record| record.stats.aborts).unwrap_or(0.0).max(f64::MIN_POSITIVE);
        point
            .aborts_by_variable()
            .into_iter()
            .for_each(|(name, aborts)| *weights.entry(name).or_default() += aborts / all);
    }
    let mut hottest = Vec::from_iter(weights);
    hottest.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    hottest.truncate(NAMED_SPOTS);

    let parts = |point: &Point| {
        let (unplaced, spots) =
            (point.mean_of(|record| Some(record.unplaced_aborts? as f64))?, point.aborts_by_variable());
        let named = CATEGORY_COLOURS.into_iter().zip(&hottest);
        let mut parts: Vec<_> = named
            .map(|(colour, &(name, _))| (colour, name, spots.get(name).copied().unwrap_or(0.0)))
            .collect();
        let others = point.mean(|record| record.stats.aborts)?
            - unplaced
            - parts.iter().map(|part| part.2).sum::<f64>();
        parts.extend([
            ("#c8c8c8", "others", if others > 1e-6 { others } else { 0.0 }),
            (GREY, "unplaced", unplaced),
        ]);
        Some(parts)
    };
    let row = |(engine, point)| (engine, vec![shared_out(engine, parts(point).unwrap_or_default())]);
    bars::plot(panel.compares, &panel.at_focus_points().map(row).collect::<Vec<_>>(), SHARE)
}

/// A bar of 100%, from parts with a colour, a name and the aborts of a run.
fn shared_out(whose: &str, parts: Vec<(Colour, &str, f64)>) -> Bar {
    let total = parts.iter().map(|&(.., count)| count).sum::<f64>().max(f64::MIN_POSITIVE);
    let segment = |(colour, name, count): (_, &str, f64)| Segment {
        colour,
        name: name.into(),
        value: 100.0 * (count / total),
        tooltip: format!("{whose}: {name}, {} a run", number(count)),
    };
    parts.into_iter().map(segment).collect()
}
