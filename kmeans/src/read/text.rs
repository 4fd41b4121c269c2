//! Points as text: STAMP's format, and tables as spreadsheets save them.

use harness::{Failure, Input, Line, Origin, excerpt, warn};

use super::cells::Separator;
use super::ids::{IdColumn, Ids};
use super::numbers::{self, Numbers};
use crate::{Points, check_size};

/// The most lines of title and header, not counting comments.
const MAX_HEADING_LINES: usize = 20;

pub fn text(input: Input, id_column: IdColumn) -> Result<Points, Failure> {
    let origin = input.origin();
    let mut lines = input.lines()?.with_binary_hint("; pass -b for STAMP's binary format");
    let mut heading: Vec<(usize, String)> = Vec::new();
    let mut table: Option<Table> = None;
    while let Some(line) = lines.next_line()? {
        if is_comment_or_empty(line.text) {
            continue;
        }
        if let Some(table) = &mut table {
            table.add(line)?;
        } else if is_data(&Separator::of(line.text).split(line.text)) {
            table.insert(Table::new(line, &heading, id_column, &origin)?).add(line)?;
        } else if heading.len() < MAX_HEADING_LINES {
            heading.push((line.number, line.text.to_owned()));
        } else {
            break;
        }
    }
    match (table, heading.first()) {
        (Some(table), _) => table.finish(&origin),
        (None, Some((line, text))) => Err(origin
            .fault_at(*line, format_args!("{} is not a row of numbers, and none follows", excerpt(text)))),
        (None, None) => Err(origin.fault("the file is empty: it has no points")),
    }
}

fn is_comment_or_empty(line: &str) -> bool {
    let line = line.trim_start();
    // A spreadsheet's `#N/A` starts a bad row, not a comment.
    let is_comment =
        line.strip_prefix('#').is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_uppercase()));
    is_comment || line.chars().all(|mark| matches!(mark, ',' | ';' | '"') || mark.is_whitespace())
}

/// Tells a row, even a faulty one, from a title or a header.
fn is_data(cells: &[&str]) -> bool {
    let is_number = |cell: &&&str| numbers::parse(cell).is_some();
    match cells {
        [label, names @ ..] if !is_number(&label) && are_column_numbers(names) => false,
        [_, value] if value.contains(['.', ',']) && is_number(&value) => true,
        _ => {
            2 * cells.iter().filter(is_number).count() > cells.iter().filter(|cell| !cell.is_empty()).count()
        }
    }
}

/// Columns named 0, 1, 2 or 1, 2, 3.
fn are_column_numbers(cells: &[&str]) -> bool {
    (0..=1)
        .any(|first| cells.iter().zip(first..).all(|(cell, number)| cell.parse() == Ok::<usize, _>(number)))
}

struct Table {
    separator: Separator,
    id_column: IdColumn,
    first_line: usize,
    /// The cells in each row, with the id.
    width: usize,
    /// Whether the first row could be a header of column numbers.
    first_counts_columns: bool,
    ids: Ids,
    numbers: Numbers,
    values: Vec<f32>,
    rows: usize,
}

impl Table {
    fn new(
        first: Line<'_>,
        heading: &[(usize, String)],
        id_column: IdColumn,
        origin: &Origin,
    ) -> Result<Self, Failure> {
        let separator = Separator::of(first.text);
        let cells = separator.split(first.text);
        if cells.len() == 1 && id_column != IdColumn::Absent {
            return Err(first.fault("there is nothing after the id; pass --no-id if the only column is data"));
        }
        let named = heading.last().map_or(0, |(_, header)| separator.split(header).len());
        if named > cells.len() && first.text.trim_end().ends_with([',', ';']) {
            return Err(first.fault(format_args!("column {}: the cell is missing", cells.len() + 1)));
        }
        // A first row with a typing error must not pass for a header.
        for (line, text) in heading {
            let above = separator.split(text);
            let starts_as_row = above.len() == cells.len() && numbers::parse(above[0]).is_some();
            if let Some(word) = above.iter().find(|cell| starts_as_row && numbers::parse(cell).is_none()) {
                return Err(origin.fault_at(*line, format_args!("{} is not a number", excerpt(word))));
            }
        }
        Ok(Self {
            separator,
            id_column,
            first_line: first.number,
            width: cells.len(),
            first_counts_columns: heading.is_empty() && cells.len() > 2 && are_column_numbers(&cells),
            ids: Ids::default(),
            numbers: Numbers::default(),
            values: Vec::new(),
            rows: 0,
        })
    }

    fn id_cells(&self) -> usize {
        usize::from(self.id_column != IdColumn::Absent)
    }

    fn add(&mut self, line: Line<'_>) -> Result<(), Failure> {
        let cells = self.separator.split(line.text);
        if cells.len() != self.width {
            let (found, expected, first) = (cells.len(), self.width, self.first_line);
            let missing = if found < expected { "a cell is missing: " } else { "" };
            return Err(
                line.fault(format_args!("{missing}{found} columns, where line {first} has {expected}"))
            );
        }
        self.rows += 1;
        check_size(self.rows, self.width - self.id_cells()).map_err(|excess| line.fault(excess))?;
        self.values
            .try_reserve(self.width)
            .map_err(|_| line.fault("there is not enough memory for the points"))?;
        if self.id_column == IdColumn::Checked {
            self.ids.add(cells[0], line.number).map_err(|cause| line.fault(cause))?;
        }
        for (column, cell) in (1..).zip(&cells).skip(self.id_cells()) {
            let value = self
                .numbers
                .value(cell)
                .map_err(|cause| line.fault(format_args!("column {column}: {cause}")))?;
            self.values.push(value);
        }
        Ok(())
    }

    fn finish(self, origin: &Origin) -> Result<Points, Failure> {
        let shape = (self.rows, self.width - self.id_cells());
        if self.numbers.is_ambiguous(self.separator) {
            let cause = "commas as in 1,234 may mark decimals or thousands; write the numbers without them";
            return Err(origin.fault_at(self.first_line, cause));
        }
        self.ids.finish().map_err(|(line, cause)| origin.fault_at(line, cause))?;
        if self.first_counts_columns && self.values.iter().any(|value| value.fract() != 0.0) {
            warn(
                origin
                    .fault_at(self.first_line, "taken as a point, but it may be a header of column numbers"),
            );
        }
        Points::from_shape_vec(shape, self.values).map_err(|error| origin.fault(error))
    }
}
