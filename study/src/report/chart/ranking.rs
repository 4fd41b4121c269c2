//! A ranking as bars of the worst case, each divided as its slowest transactions were.

use super::bars::{self, Bar, Segment, THICKNESS, VISIBLE};
use super::drawing::{BLACK, Drawing, Path, Position, Tick, WHITE};
use super::lines::{MARK_COLUMNS, Mark};
use super::scale::{Scale, WORST_CASE};
use super::style::PART_COLOURS;
use super::{Plot, data};
use crate::report::breakdown::{Breakdown, PART_NAMES};
use crate::report::ranking::{RankedEngine, Ranking};
use crate::report::table::{self, Table};

const SHARE_COLUMNS: [&str; 5] =
    ["aborts_share", "policy_waits_share", "lock_waits_share", "off_cpu_share", "last_attempt_share"];

pub fn draw(Ranking { panel, order, .. }: &Ranking<'_>) -> Option<Plot> {
    let marks: Vec<_> = order.iter().map(|ranked| Mark::of_worst_case(0, ranked.point)).collect();
    let scale = Scale::linear(marks.iter().flatten().flat_map(Mark::extent), WORST_CASE)?;
    let rows: Vec<_> =
        order.iter().map(|ranked| (ranked.series.engine.as_str(), vec![bar(ranked)])).collect();
    let mut drawing = bars::draw(panel.compares, &rows, &scale);
    let header = [panel.compares].into_iter().chain(MARK_COLUMNS).chain(SHARE_COLUMNS);
    let mut table = Table { header: header.map(str::to_owned).collect(), rows: Vec::new() };

    for (row, (RankedEngine { series, point, .. }, mark)) in order.iter().zip(marks).enumerate() {
        let y = -(row as f64);
        let figure = match mark {
            _ if point.failed() > 0 => "wrong".into(),
            Some(_) => table::worst_case(panel, point),
            None => "killed".into(),
        };
        drawing.right.push(Tick::new(y, vec![figure]));
        drawing.y.ticks[row].is_bold = order.len() > 1 && series.engine == panel.baseline();
        let Some(mark) = mark else { continue };
        let ends = mark.interval.map(|(low, high)| [low, high].map(|end| [scale.place(end), y]));
        if let Some(ends) = ends.filter(|[low, high]| drawing.x.share(high[0] - low[0]) >= VISIBLE) {
            draw_over(&mut drawing, ends, 0.9, "95% interval", [[-7.0, 0.0], [7.0, 0.0]]);
            if mark.interval.is_some_and(|(_, high)| !scale.holds(high)) {
                drawing.mark_cut_off(ends[1], [1.0, 0.0], BLACK);
            }
        }
        if let Some(floor) = mark.floor {
            let ends = [-0.6, 0.6].map(|side| [scale.place(floor), y + side * THICKNESS]);
            draw_over(&mut drawing, ends, 1.8, "one thread", [[0.0, -6.0], [0.0, 6.0]]);
        }
        let shares = Breakdown::of(&point.runs).map(|breakdown| breakdown.shares);
        let shares = (0..SHARE_COLUMNS.len()).map(|part| data(shares.map(|shares| shares[part])));
        table.rows.push(
            [series.engine.clone()].into_iter().chain(mark.cells(WORST_CASE.1)).chain(shares).collect(),
        );
    }
    Some((drawing, table))
}

fn bar(RankedEngine { series, point, .. }: &RankedEngine<'_>) -> Bar {
    let parts: Vec<_> = match Breakdown::of(&point.runs) {
        Some(breakdown) => PART_COLOURS.into_iter().zip(PART_NAMES).zip(breakdown.shares).collect(),
        None => vec![(("#c8c8c8", "not broken down"), 1.0)],
    };
    let whole = point.median().map_or(0.0, |median| median.value);
    let segment = |((colour, name), share): ((_, &str), f64)| Segment {
        colour,
        name: name.into(),
        value: whole * share,
        tooltip: format!("{}: {name} {:.0}%", series.engine, 100.0 * share),
    };
    parts.into_iter().map(segment).collect()
}

/// A black line with a white rim, so that it shows on a dark bar too.
fn draw_over(drawing: &mut Drawing, ends: [Position; 2], width: f64, name: &str, symbol: [Position; 2]) {
    drawing.add(Path::line(ends, WHITE, width + 1.4));
    drawing.add(Path::line(ends, BLACK, width));
    drawing.explain(name, vec![Path::line(symbol, BLACK, width)]);
}
