//! The worst cases of one setting as bars that lie on their side, each divided as its slowest transactions were.

use harness::format_time;

use super::drawing::{Axis, BLACK, Colour, Drawing, LINE_HEIGHT, Path, Position, Tick, WHITE};
use super::mark::{MARK_COLUMNS, Mark};
use super::scale::Scale;
use super::style::PART_COLOURS;
use super::{Plot, data};
use crate::report::table::PART_NAMES;
use crate::report::view::{Metric, Row};
use crate::settings::roles;
use crate::table::Table;

const SHARE_COLUMNS: [&str; 6] = [
    "aborts_share",
    "policy_waits_share",
    "lock_waits_share",
    "off_cpu_share",
    "backlog_share",
    "last_attempt_share",
];
/// A part is drawn, and named in the legend, if it takes this much of the axis or half of its bar.
const VISIBLE: f64 = 0.004;
/// The share of a row that its bar fills.
const THICKNESS: f64 = 0.72;
const PLAIN: Colour = "#c8c8c8";

/// `None` if there is nothing above zero to show.
pub fn draw(setting: &Row<'_>) -> Option<Plot> {
    let (view, mut order) =
        (setting.view, Vec::from_iter(setting.cells().map(|cell| cell.by(Metric::WorstCase))));
    order.sort_by_key(|cell| cell.figure().map_or(u64::MAX, f64::to_bits));
    let extent = order.iter().filter_map(Mark::of).flat_map(|mark| mark.extent());
    let scale = &Scale::linear(extent, Metric::WorstCase.into())?;
    let (y, lines) =
        Axis::of_rows(roles::title(view.pivot.series), order.iter().map(|cell| cell.value.to_string()));
    let height = (order.len() as f64 * (1.0 + LINE_HEIGHT * lines)).max(50.0);
    let mut drawing = Drawing { x: scale.axis(6), y, height, ..Drawing::default() };
    let header = [view.pivot.series].into_iter().chain(MARK_COLUMNS).chain(SHARE_COLUMNS);
    let mut table = Table { header: header.map(str::to_owned).collect(), ..Table::default() };

    for (row, cell) in order.iter().enumerate() {
        let (y, mark) = (-(row as f64), Mark::of(cell));
        let figure = match mark {
            _ if cell.point.failed() > 0 => "wrong".into(),
            Some(Mark { value, is_bound, .. }) => {
                format!("{}{}", if is_bound { "≥ " } else { "" }, format_time(value))
            }
            None => "killed".into(),
        };
        drawing.right.push(Tick::new(y, vec![figure]));
        drawing.y.ticks[row].is_bold = order.len() > 1 && cell.value == view.baseline().value;
        let Some(mark) = mark else { continue };
        let shares = cell.point.breakdown().map(|breakdown| breakdown.shares);
        draw_bar(&mut drawing, scale, [mark.value, y], shares);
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
        let shares = (0..SHARE_COLUMNS.len()).map(|part| data(shares.map(|shares| shares[part])));
        table.rows.push(
            [cell.value.to_string()].into_iter().chain(mark.cells(scale.quantity.1)).chain(shares).collect(),
        );
    }
    drawing
        .legend
        .sort_by_key(|(_, name)| PART_NAMES.iter().position(|part| part == name).unwrap_or(usize::MAX));
    Some(Plot { drawing, data: table })
}

fn draw_bar(drawing: &mut Drawing, scale: &Scale, [length, y]: Position, shares: Option<[f64; 6]>) {
    let block = |[left, right]: [f64; 2], colour| {
        let corners = [[scale.place(left), y - THICKNESS / 2.0], [scale.place(right), y + THICKNESS / 2.0]];
        Path::rectangle(corners, colour).outlined("#333333")
    };
    let Some(shares) = shares else { return drawing.add(block([0.0, length], PLAIN)) };
    let mut left = 0.0;
    for ((colour, name), share) in PART_COLOURS.into_iter().zip(PART_NAMES).zip(shares) {
        if drawing.x.share(scale.place(length * share)) >= VISIBLE || share > 0.5 {
            drawing.add(block([left, left + length * share], colour));
            drawing.explain(name, vec![Path::swatch(colour)]);
        }
        left += length * share;
    }
}

/// A black line with a white rim, so that it shows on a dark bar too.
fn draw_over(drawing: &mut Drawing, ends: [Position; 2], width: f64, name: &str, symbol: [Position; 2]) {
    drawing.add(Path::line(ends, WHITE, width + 1.4));
    drawing.add(Path::line(ends, BLACK, width));
    drawing.explain(name, vec![Path::line(symbol, BLACK, width)]);
}
