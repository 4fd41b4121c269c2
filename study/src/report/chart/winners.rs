//! A map of who has the lowest worst case: the panels' ticks across, and a row for each panel.

use indexmap::IndexSet;

use super::canvas::{CHARACTER, Canvas, LEFT, RIGHT, TOP, swatch};
use super::style::Style;
use crate::engines;
use crate::report::contention::Leaders;
use crate::report::panel::Panel;
use crate::report::table::worst_case;
use crate::text::{list, markup, shorten};

const QUIET: &str = r##"text-anchor="middle" font-size="10" fill="#555""##;
const TINT: &str = r#"fill-opacity=".4""#;
/// A cell is at least this high, and its markers are this far apart.
const ROW: f64 = 30.0;
const PITCH: f64 = 11.0;
const LONGEST_LABEL: usize = 12;

pub struct Winners<'a> {
    pub title: &'a str,
    /// Such as "threads".
    pub rows_are: &'a str,
    /// From the top down, each with its label. All have the same ticks.
    pub rows: &'a [(String, Panel)],
    /// For each commit, at each tick.
    pub aborts: &'a [String],
}

impl Winners<'_> {
    /// `None` if nobody leads anywhere.
    pub fn draw(&self) -> Option<String> {
        let (_, first) = self.rows.first()?;
        let cells = self.rows.iter().enumerate().flat_map(|(row, (_, panel))| {
            (0..first.ticks.len()).filter_map(move |tick| Some((row, tick, Leaders::at(panel, tick)?)))
        });
        let cells: Vec<_> = cells.collect();
        let labels: Vec<_> = self.rows.iter().map(|(label, _)| shorten(label, LONGEST_LABEL)).collect();
        let left = LEFT.max(CHARACTER * labels.iter().map(|label| label.chars().count()).max()? as f64);
        let width = (RIGHT - left) / first.ticks.len() as f64;
        let largest_tie = cells.iter().map(|(.., leaders)| leaders.tied.len()).max()?;
        let height = ROW.max(8.0 + PITCH * (1 + largest_tie.div_ceil(markers_across(width))) as f64);
        let (top, bottom) = (TOP + 8.0, TOP + 8.0 + height * self.rows.len() as f64);

        let mut canvas = Canvas::new(self.title, first, "");
        canvas.text([left - 5.0, top - 3.0], r##"text-anchor="end" fill="#555""##, self.rows_are);
        for (row, label) in labels.iter().enumerate() {
            canvas.text([left - 5.0, top + height * (row as f64 + 0.5) + 4.0], r#"text-anchor="end""#, label);
        }
        for (row, tick, leaders) in &cells {
            let (corner, (label, panel)) =
                ([left + width * *tick as f64, top + height * *row as f64], &self.rows[*row]);
            let place = format!("{}, {}={label}", panel.at(*tick), self.rows_are);
            let tooltip = format!("{place}: {}, {}", list(&leaders.tied), worst_case(panel, leaders.point));
            draw_cell(&mut canvas, corner, [width, height], leaders, &markup(&tooltip));
        }
        let below = canvas.ticks([left, bottom], &first.axis, &first.ticks, self.aborts);

        let all = || cells.iter().map(|(.., leaders)| leaders);
        let mut names: IndexSet<_> = all().flat_map(|leaders| leaders.tied.iter().copied()).collect();
        names.sort_by_key(|name| (engines::rank(name), *name));
        let sure =
            all().any(is_sure).then(|| (format!(r#"<g {TINT}>{}</g>"#, swatch("#555")), "surely ahead"));
        let close =
            all().any(is_close).then(|| (outline([-5.0; 2], [10.0; 2], "#555"), "within the model's error"));
        Some(canvas.finish(below, names.into_iter().map(Style::legend).chain(sure).chain(close)))
    }
}

/// A sure winner tints its cell, and one within the model's error only outlines it. A tie says so.
fn draw_cell(
    canvas: &mut Canvas,
    [x, y]: [f64; 2],
    [width, height]: [f64; 2],
    leaders: &Leaders<'_>,
    tooltip: &str,
) {
    let (corner, size, colour) =
        ([x + 1.5, y + 1.5], [width - 3.0, height - 3.0], Style::of(leaders.tied[0]).colour);
    if leaders.is_tie() {
        canvas.add(r##"<g stroke="#ccc">"##);
        canvas.block(corner, size, "white", tooltip);
        canvas.add("</g>");
        canvas.text([x + width / 2.0, y + 12.0], QUIET, "tie");
    } else if is_close(leaders) {
        canvas.add(&outline(corner, size, colour));
    } else {
        canvas.add(&format!("<g {TINT}>"));
        canvas.block(corner, size, colour, tooltip);
        canvas.add("</g>");
    }
    let lines = leaders.tied.chunks(markers_across(width));
    let middle = y + (height + if leaders.is_tie() { PITCH } else { 0.0 }) / 2.0;
    let centred = |index: usize, count: usize| PITCH * (index as f64 - (count - 1) as f64 / 2.0);
    for (line, names) in lines.clone().enumerate() {
        for (index, name) in names.iter().enumerate() {
            let at = [x + width / 2.0 + centred(index, names.len()), middle + centred(line, lines.len())];
            canvas.add(&Style::of(name).marker(at, false, tooltip));
        }
    }
}

fn is_sure(leaders: &Leaders<'_>) -> bool {
    !leaders.is_tie() && leaders.within_error.is_empty()
}

fn is_close(leaders: &Leaders<'_>) -> bool {
    !leaders.is_tie() && !leaders.within_error.is_empty()
}

fn markers_across(width: f64) -> usize {
    (((width - 4.0) / PITCH) as usize).max(1)
}

fn outline([x, y]: [f64; 2], [width, height]: [f64; 2], colour: &str) -> String {
    format!(
        r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="none" stroke="{colour}" stroke-dasharray="3 2"/>"#
    )
}
