//! Points as text: STAMP's format, and tables as spreadsheets save them.
//!
//! The first lines are held back. Most of them settle the table's [`Shape`], against which a
//! [`Judge`] tells the top ones for titles, headers or rows. All later lines are rows.

use harness::{Failure, Input, Lines, Origin, excerpt};

use super::cells::{Separator, filled_width};
use super::heading::{self, Judge};
use super::shape::Shape;
use super::table::Table;
use super::{Columns, IdColumn, Layout, Reading, arff, numbers};

pub const EMPTY: &str = "the file is empty: it has no points";
/// The lines held back: enough for rows to outnumber any heading, and few if they are huge.
const SAMPLE_LINES: usize = 5 * heading::MAX_LINES;
const SAMPLE_BYTES: usize = 32 << 20;

/// Lines with their numbers.
type Held = Vec<(usize, String)>;

pub fn read(input: Input, layout: &Layout) -> Result<Reading, Failure> {
    let origin = input.origin();
    let mut lines = input.lines()?.with_binary_hint("; pass -b for STAMP's binary format");
    let (mut sample, mut comments, mut bytes) = (Held::new(), Held::new(), 0);
    while sample.len() < SAMPLE_LINES && (bytes < SAMPLE_BYTES || sample.len() < 3) {
        let Some(line) = lines.next_line()? else { break };
        if sample.is_empty() && arff::opens(line.text) {
            return arff::read(lines, origin, layout);
        }
        let is_comment = is_comment(line.text) || (sample.is_empty() && arff::is_comment(line.text));
        let held = if is_comment { &mut comments } else { &mut sample };
        if !is_empty(line.text) && held.len() < SAMPLE_LINES && (!is_comment || bytes < SAMPLE_BYTES) {
            bytes += line.text.len();
            held.push((line.number, line.text.to_owned()));
        }
    }
    let texts: Vec<_> = sample.iter().map(|(_, text)| text.as_str()).collect();
    match (Shape::of(&texts), sample.first()) {
        (Some(shape), _) => Body { origin, layout, shape }.read(&sample, &comments, lines),
        (None, Some((line, text))) => Err(origin
            .fault_at(*line, format_args!("{} is not a row of numbers, and none follows", excerpt(text)))),
        (None, None) => Err(origin.fault(EMPTY)),
    }
}

/// A spreadsheet's `#N/A` starts a bad row, not a comment.
fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with('#')
        && !["#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#DIV/0!"]
            .iter()
            .any(|error| line.starts_with(error))
}

fn is_empty(line: &str) -> bool {
    line.chars().all(|mark| matches!(mark, ',' | ';' | '"') || mark.is_whitespace())
}

struct Body<'a> {
    origin: Origin,
    layout: &'a Layout,
    shape: Shape,
}

impl Body<'_> {
    fn read(&self, sample: &Held, comments: &Held, mut rest: Lines) -> Result<Reading, Failure> {
        let separator = self.shape.separator;
        let cells: Vec<_> = sample.iter().map(|(_, text)| separator.split(text)).collect();
        let judge = Judge {
            shape: &self.shape,
            lines: &cells,
            skips_first: self.skips_first(),
            has_header: self.layout.has_header,
        };
        let headers =
            judge.headers().map_err(|(index, doubt)| self.origin.fault_at(sample[index].0, doubt))?;
        // A column that starts with a number is not refused whole: its first fault is shown.
        let starts_with_number =
            |column: usize| cells.get(headers.end).and_then(|row| numbers::parse(row.get(column)?)).is_some();
        let is_numeric: Vec<_> = (0..self.shape.width())
            .map(|column| self.shape.is_numeric[column] || starts_with_number(column))
            .collect();
        let mut table = Table::new(self.origin.clone(), self.layout, &is_numeric, &cells[headers.clone()])
            .map_err(|cause| self.origin.fault_at(sample[headers.start].0, cause))?;

        for index in (0..headers.end).filter(|&index| cells[index].len() >= self.shape.width()) {
            let role = if headers.contains(&index) { "a header" } else { "a title" };
            // Only the first line is sure to be the one that the flag meant.
            if index > 0 || self.layout.has_header != Some(true) {
                table.warn_at(
                    sample[index].0,
                    format_args!("{} is taken as {role}, not a point", excerpt(&sample[index].1)),
                );
            }
        }
        if headers.is_empty() && self.layout.has_header == Some(true) {
            table.warn_at(
                sample[headers.end].0,
                "the header is taken to stand above this line, the first point",
            );
        }
        let is_hidden_row = |table: &Table, text: &str| table.would_take(&separator.split(text));
        let mut hidden_row =
            comments.iter().find(|(_, text)| is_hidden_row(&table, text)).map(|&(line, _)| line);
        for ((line, _), cells) in sample.iter().zip(&cells).skip(headers.end) {
            table.add(*line, cells)?;
        }
        while let Some(line) = rest.next_line()? {
            if is_comment(line.text) {
                hidden_row = hidden_row.or(is_hidden_row(&table, line.text).then_some(line.number));
            } else if !is_empty(line.text) {
                table.add(line.number, &separator.split(line.text))?;
            }
        }
        if let Some(line) = hidden_row {
            table.warn_at(
                line,
                "skipped as a comment, though it looks like a row; so is any other that starts alike",
            );
        }
        if headers.is_empty() && self.layout.has_header.is_none() && !self.skips_first() {
            let first = &cells[headers.end];
            if let Some(doubt) = heading::doubt_of_size(&first[..filled_width(first)], table.rows() - 1) {
                return Err(self.origin.fault_at(sample[headers.end].0, doubt));
            }
        }
        // Semicolons are chosen because the comma is the decimal mark.
        table.finish(separator == Separator::Semicolon)
    }

    fn skips_first(&self) -> bool {
        self.layout.columns.as_ref().map_or(self.layout.id_column != IdColumn::Absent, Columns::skips_first)
    }
}
