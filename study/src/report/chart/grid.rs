//! For each rival, a grid of the threads against the other settings, coloured by its ratio to the baseline.

use itertools::Itertools;

use super::Plot;
use super::drawing::{Axis, Colour, Drawing, Item, LINE_HEIGHT, Path, Tick, WHITE};
use super::mark::{MARK_COLUMNS, Mark};
use super::scale::Unit;
use crate::report::table::group_by;
use crate::report::view::{Cell, Comparison, Row};
use crate::table::Table;
use crate::text::{number, rounded};

/// Each colour with the ratio at which the next begins. They are light enough for black text.
const COLOURS: [(f64, Colour, &str); 7] = [
    (0.25, "#5a9bd0", "under 0.25"),
    (0.5, "#9cc6e4", "to 0.5"),
    (1.0 / 1.1, "#d6e8f4", "to 0.9"),
    (1.1, "#f2f2f2", "to 1.1"),
    (2.0, "#fde2c5", "to 2"),
    (4.0, "#f9b377", "to 4"),
    (f64::INFINITY, "#ec7f3c", "more"),
];
/// With more columns, a cell has room only for its mark.
const COLUMNS_WITH_FIGURES: usize = 7;

/// Each row comes with the name of its setting. `None` unless there are several numbers of threads, and a ratio.
pub fn draw(rows: &[(String, &Row<'_>)], rivals: &[Cell<'_>]) -> Option<Plot> {
    let threads = rows.iter().filter_map(|(_, row)| row.threads()).sorted().dedup().collect_vec();
    let (settings, view) = (group_by(rows, |(name, _)| name.clone()), rows.first()?.1.view);
    // A lone setting stands in the row of its rival's name.
    let headings = usize::from(settings.len() > 1);
    let below = settings.keys().filter(|_| headings > 0).cloned();
    let names = rivals.iter().flat_map(|rival| [rival.name.to_owned()].into_iter().chain(below.clone()));
    let (y, lines) = Axis::of_rows("", names);
    let height = y.ticks.len() as f64 * (1.0 + LINE_HEIGHT * lines);
    let mut drawing = Drawing { x: threads_axis(&threads), y, height, ..Drawing::default() };
    let mut data = Vec::new();
    for (block, rival) in rivals.iter().enumerate() {
        let top = block * (settings.len() + headings);
        drawing.y.ticks[top].is_bold = headings > 0;
        for (below, (name, row)) in
            (headings..).zip(settings.values()).flat_map(|(at, own)| own.iter().map(move |&own| (at, own)))
        {
            let Some(found) = row.cell(rival.value, rival.metric).and_then(|cell| row.compare(&cell)) else {
                continue;
            };
            let column = threads.binary_search(&row.threads()?).ok()?;
            draw_cell(&mut drawing, [column as f64, -((top + below) as f64)], found, threads.len());
            let (value, interval) = (found.ratio.value, found.ratio.interval);
            let mark = Mark { value, interval, floor: None, is_bound: found.bounds != (false, false) };
            let place = [rival.value.to_string(), name.clone(), threads[column].to_string()];
            let verdict = found.verdict.map(|verdict| verdict.to_string()).unwrap_or_default();
            data.push(place.into_iter().chain(mark.cells(Unit::Count("ratio"))).chain([verdict]).collect());
        }
    }
    drawing.notes.push(format!("Each {} over {}'s, sure or not.", view.pivot.metric, view.baseline().name));
    COLOURS.iter().for_each(|&(_, colour, name)| drawing.explain(name, vec![Path::swatch(colour)]));
    let header = [view.pivot.series, "setting", "threads"].into_iter().chain(MARK_COLUMNS).chain(["verdict"]);
    let data = Table { header: header.map(str::to_owned).collect(), rows: data, ..Table::default() };
    (threads.len() > 1 && !data.rows.is_empty()).then_some(Plot { drawing, data })
}

fn draw_cell(drawing: &mut Drawing, [x, y]: [f64; 2], found: Comparison, columns: usize) {
    let ratio = found.ratio.value;
    let &(_, colour, _) = COLOURS.iter().find(|&&(end, ..)| ratio < end).unwrap_or(&COLOURS[6]);
    drawing.add(Path::rectangle([[x - 0.5, y - 0.5], [x + 0.5, y + 0.5]], colour).outlined(WHITE));
    let figure = match ratio {
        0.995..9.95 => format!("{ratio:.1}"),
        ..99.5 => rounded(ratio, 2),
        _ => number(ratio),
    };
    let figure = if columns <= COLUMNS_WITH_FIGURES { figure } else { String::new() };
    drawing.items.push(Item::Text([x, y], figure + found.mark().trim()));
}

fn threads_axis(threads: &[usize]) -> Axis {
    let ticks = threads.iter().enumerate().map(|(at, count)| Tick::new(at as f64, vec![count.to_string()]));
    // Beyond about ten, their labels would touch.
    let ticks = ticks.rev().step_by(threads.len().div_ceil(11).max(1)).collect();
    Axis { title: "threads".into(), range: [-0.5, threads.len() as f64 - 0.5], ticks, ..Axis::default() }
}
