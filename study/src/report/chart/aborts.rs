//! Each engine's aborts, shared out by cause and by variable.

use std::collections::{BTreeMap, BTreeSet};

use super::bars::{Bar, Bars, Segment};
use super::scale::Unit;
use super::style::{CATEGORY_COLOURS, cause_colour};
use crate::report::panel::{Panel, Series};
use crate::report::point::Point;
use crate::text::number;

const NAMED_SPOTS: usize = 6;
const REMARK: &str = "no bar: no aborts";

/// A bar at each value of the axis.
pub fn by_cause(panel: &Panel) -> Option<String> {
    let causes: BTreeSet<&str> =
        panel.points().flat_map(|point| point.aborts_by_cause().into_keys()).collect();
    let bars = |series: &Series| {
        let bar = |tick| {
            let aborts = series.points.get(&tick).map(Point::aborts_by_cause).unwrap_or_default();
            let parts = aborts.into_iter().map(|(cause, count)| (cause_colour(cause), cause, count));
            shared_out(&format!("{}, {}", series.engine, panel.at(tick)), parts.collect())
        };
        (0..panel.ticks.len()).map(bar).collect()
    };
    let chart = Bars {
        panel,
        title: "Share of the aborts, by cause".into(),
        remark: REMARK,
        caption: format!("bars: {} {}", panel.axis, panel.ticks.join(", ")),
        unit: Unit::Percent,
        groups: panel.series.iter().map(|series| (series.engine.as_str(), bars(series))).collect(),
        legend: causes.into_iter().map(|cause| (cause_colour(cause), cause)).collect(),
    };
    chart.draw()
}

/// The hot spots at the focus. Those that weigh most over all engines get a colour each.
pub fn by_variable(panel: &Panel) -> Option<String> {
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
    let named =
        CATEGORY_COLOURS.into_iter().zip(hottest).take(NAMED_SPOTS).map(|(colour, (name, _))| (colour, name));
    let (named, rest): (Vec<_>, _) = (named.collect(), [("#c8c8c8", "others"), ("#555555", "unplaced")]);

    let counts = |point: &Point| {
        let unplaced = point.mean_of(|record| Some(record.unplaced_aborts? as f64))?;
        let spots = point.aborts_by_variable();
        let mut counts: Vec<_> =
            named.iter().map(|(_, name)| spots.get(name).copied().unwrap_or(0.0)).collect();
        let others = point.mean(|record| record.stats.aborts)? - unplaced - counts.iter().sum::<f64>();
        counts.extend([if others > 1e-6 { others } else { 0.0 }, unplaced]);
        Some(counts)
    };
    let kinds = || named.iter().copied().chain(rest);
    let groups = panel.at_focus_points().map(|(engine, point)| {
        let parts = kinds()
            .zip(counts(point).unwrap_or_default())
            .map(|((colour, name), count)| (colour, name, count));
        (engine, vec![shared_out(engine, parts.collect())])
    });
    let groups: Vec<_> = groups.collect();
    let is_used = |colour| {
        groups.iter().flat_map(|(_, bars)| &bars[0]).any(|part| part.colour == colour && part.value > 0.0)
    };
    let legend = kinds().filter(|&(colour, _)| is_used(colour)).collect();
    let title = format!("Hot spots, at {}", panel.at_focus());
    let caption = "share of the aborts, by variable".into();
    Bars { panel, title, remark: REMARK, caption, unit: Unit::Percent, groups, legend }.draw()
}

/// A bar of 100%, from parts with a colour, a name and the aborts of a run.
fn shared_out(whose: &str, parts: Vec<(&'static str, &str, f64)>) -> Bar {
    let total = parts.iter().map(|&(.., count)| count).sum::<f64>().max(f64::MIN_POSITIVE);
    let segment = |(colour, name, count): (_, &str, f64)| Segment {
        colour,
        value: 100.0 * (count / total),
        tooltip: format!("{whose}: {name}, {} a run", number(count)),
    };
    parts.into_iter().map(segment).collect()
}
