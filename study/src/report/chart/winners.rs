//! A map of who has the lowest worst case: the values of a setting across, and a row for each panel.

use super::drawing::{Axis, Drawing, GREY, Item, LINE_HEIGHT, Path, WHITE, WIDTH, labels_width};
use super::setting::Setting;
use super::style::Style;
use super::{Plot, data};
use crate::report::leaders::Leaders;
use crate::report::panel::Panel;
use crate::report::table::{Table, worst_case};
use crate::text::list;

/// A cell is at least this high, and its markers are this far apart.
const ROW: f64 = 30.0;
const PITCH: f64 = 11.0;

/// The `rows` go from the top down, each with its label. `None` if nobody leads anywhere.
pub fn draw(setting: Setting<'_>, rows_are: &str, rows: &[(String, Panel)]) -> Option<Plot> {
    let cells = rows.iter().enumerate().flat_map(|(row, (_, panel))| {
        (0..setting.values.len()).filter_map(move |tick| Some((row, tick, Leaders::at(panel, tick)?)))
    });
    let cells: Vec<_> = cells.collect();
    let (y, lines) = Axis::of_rows(rows_are, rows.iter().map(|(label, _)| label.as_str()));
    let plot_width = WIDTH - 40.0 - labels_width(&y.ticks);
    let width = plot_width / setting.values.len() as f64;
    let across = (((width - 4.0) / PITCH) as usize).max(1);
    let largest_tie = cells.iter().map(|(.., leaders)| leaders.tied.len()).max()?;
    let height = ROW.max(LINE_HEIGHT * lines).max(8.0 + PITCH * (1 + largest_tie.div_ceil(across)) as f64);
    let mut drawing = Drawing { y, height: (height * rows.len() as f64).max(50.0), ..Drawing::default() };
    setting.label(&mut drawing, plot_width);

    let names: indexmap::IndexSet<_> =
        rows.iter().flat_map(|(_, panel)| &panel.series).map(|series| &*series.engine).collect();
    let style = |name: &str| Style::of(name, names.get_index_of(name).unwrap_or(0));
    for name in names.iter().filter(|name| cells.iter().any(|(.., leaders)| leaders.tied.contains(name))) {
        drawing.explain(name, vec![style(name).marker(false)]);
    }
    let mut table = Vec::new();
    for (row, tick, leaders) in &cells {
        let ((label, panel), [x, y]) = (&rows[*row], [*tick as f64, -(*row as f64)]);
        let (who, time) = (list(&leaders.tied), worst_case(panel, leaders.point));
        let tooltip = format!("{}, {rows_are}={label}: {who}, {time}", panel.at(*tick));
        let (certainty, cell) = cell(leaders);
        drawing.items.push((Item::Path(cell([[x - 0.47, y - 0.45], [x + 0.47, y + 0.45]])), tooltip.clone()));
        if leaders.is_tie() {
            drawing.items.push((Item::Text([x, y + 0.5 - 9.0 / height], "tie"), String::new()));
        } else {
            drawing.explain(certainty, vec![cell([[-5.0; 2], [5.0; 2]])]);
        }
        let centred = |index: usize, count: usize| PITCH * (index as f64 - (count - 1) as f64 / 2.0);
        let (lines, drop) = (leaders.tied.chunks(across), if leaders.is_tie() { PITCH / 2.0 } else { 0.0 });
        for (line, names) in lines.clone().enumerate() {
            for (index, name) in names.iter().enumerate() {
                let at = [
                    x + centred(index, names.len()) / width,
                    y - (drop + centred(line, lines.len())) / height,
                ];
                drawing.items.push((Item::Marker(at, style(name).marker(false)), tooltip.clone()));
            }
        }
        let value = data(leaders.point.median().map(|median| median.value));
        table.push([
            label.clone(),
            setting.values[*tick].clone(),
            leaders.tied.join(" "),
            certainty.into(),
            value,
            "ns".into(),
        ]);
    }
    Some((
        drawing,
        Table::new([rows_are, setting.name, "lowest", "certainty", "value", "unit"], table.into_iter()),
    ))
}

type BoxBetween = fn([[f64; 2]; 2]) -> Path;

/// How sure a lead is, and the box between two corners that shows it.
fn cell(leaders: &Leaders<'_>) -> (&'static str, BoxBetween) {
    match leaders {
        _ if leaders.is_tie() => ("tie", |corners| Path::rectangle(corners, WHITE).outlined("#cccccc")),
        Leaders { doubt: Some(_), .. } => ("ahead, perhaps through the machine", |corners| {
            Path::rectangle(corners, WHITE).outlined(GREY).dashed(&[1.0, 1.5])
        }),
        Leaders { within_error, .. } if !within_error.is_empty() => {
            ("ahead within the model's error", |corners| {
                Path::rectangle(corners, WHITE).outlined(GREY).dashed(&[4.0, 2.0])
            })
        }
        _ => ("surely ahead", |corners| Path::rectangle(corners, "#dce8d5")),
    }
}
