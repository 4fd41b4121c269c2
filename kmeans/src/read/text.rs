//! Points as text: STAMP's format, and tables as spreadsheets save them.
//!
//! The first lines are held back. Most of them settle the table's [`Shape`], against which a
//! [`HeaderFinder`] tells the top ones for titles, headers or rows. All later lines are rows.

use harness::{Failure, Input, Origin, excerpt};

use super::cells::{Separator, filled_width};
use super::heading::{self, HeaderFinder};
use super::rows::{self, Numbered, Rows};
use super::shape::Shape;
use super::table::{EMPTY, Table};
use super::{Columns, IdColumn, Layout, Reading, arff, numbers};

/// The lines held back: enough for rows to outnumber any heading, and few if they are huge.
const SAMPLE_LINES: usize = 5 * heading::MAX_LINES;
const SAMPLE_BYTES: usize = 32 << 20;

pub fn read(input: Input, layout: &Layout) -> Result<Reading, Failure> {
    let origin = input.origin();
    let mut lines = input.lines()?.with_binary_hint("; pass -b for STAMP's binary format");
    let (mut head, mut comments, mut count, mut bytes) = (Vec::new(), Vec::new(), 0, 0);
    while count < SAMPLE_LINES && (bytes < SAMPLE_BYTES || count < 3) {
        let Some(line) = lines.next_line()? else { break };
        if count == 0 && arff::opens(line.text) {
            return arff::read(lines, origin, layout);
        }
        let is_comment = rows::is_comment(line.text) || (count == 0 && arff::is_comment(line.text));
        count += usize::from(!is_comment && !rows::is_empty(line.text));
        // Below the first row, what looks like a comment may be the rest of a quoted cell.
        let held = if is_comment && count == 0 { &mut comments } else { &mut head };
        if !is_comment || count > 0 || bytes < SAMPLE_BYTES / 2 {
            bytes += line.text.len() + size_of::<Numbered>();
            held.push((line.number, line.text.to_owned()));
        }
    }
    let first_rows = |separator| {
        let mut rows = Rows::new(separator, head.clone(), None);
        std::iter::from_fn(move || rows.next_row().ok()?).filter(|(_, text)| !rows::is_comment(text))
    };
    match (
        Shape::of(
            |separator| first_rows(separator).map(|(_, text)| text).collect(),
            layout.columns.is_some(),
        ),
        first_rows(Separator::Blanks).next(),
    ) {
        (Some(shape), _) => {
            let (count, rows) =
                (first_rows(shape.separator).count(), Rows::new(shape.separator, head, Some(lines)));
            Body { origin, layout, shape }.read(rows, count, comments)
        }
        (None, Some((line, text))) => Err(origin
            .fault_at(line, format_args!("{} is not a row of numbers, and none follows", excerpt(&text)))),
        (None, None) => Err(origin.fault(EMPTY)),
    }
}

struct Body<'a> {
    origin: Origin,
    layout: &'a Layout,
    shape: Shape,
}

impl Body<'_> {
    /// The first `held` rows are judged for titles and headers.
    fn read(&self, mut rows: Rows, held: usize, mut comments: Vec<Numbered>) -> Result<Reading, Failure> {
        let (separator, mut sample) = (self.shape.separator, Vec::new());
        while sample.len() < held
            && let Some(row) = rows.next_row()?
        {
            if rows::is_comment(&row.1) { comments.push(row) } else { sample.push(row) }
        }
        let cells: Vec<_> = sample.iter().map(|(_, text)| separator.split(text)).collect();
        let finder = HeaderFinder {
            shape: &self.shape,
            lines: &cells,
            skips_first: self.skips_first(),
            has_header: self.layout.has_header,
        };
        let headers = finder
            .headers()
            .map_err(|(index, ambiguity)| self.origin.fault_at(sample[index].0, ambiguity))?;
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
        if let Some((line, _)) = sample.first().filter(|_| self.may_have_cut_numbers(&sample)) {
            table.warn_at(
                *line,
                "a comma or a space is taken to part two numbers, though it could group thousands",
            );
        }
        for (line, text) in sample.iter().skip(headers.end) {
            self.add(&mut table, *line, text)?;
        }
        while let Some((line, text)) = rows.next_row()? {
            if rows::is_comment(&text) {
                hidden_row = hidden_row.or(is_hidden_row(&table, &text).then_some(line));
            } else {
                self.add(&mut table, line, &text)?;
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
            if let Some(ambiguity) =
                heading::ambiguity_of_size(&first[..filled_width(first)], table.rows() - 1)
            {
                return Err(self.origin.fault_at(sample[headers.end].0, ambiguity));
            }
        }
        table.finish(separator == Separator::Semicolon)
    }

    fn add(&self, table: &mut Table, line: usize, row: &str) -> Result<(), Failure> {
        let separator = self.shape.separator;
        let is_row = |text: &&str| {
            ["", "-"].iter().any(|mark| table.would_take(&separator.split(&text.replace('"', mark))))
        };
        // Two stray quotes would swallow the rows between them.
        if row.contains('\n') && row.lines().filter(is_row).count() > 1 {
            table.warn_at(line, "a quote joins lines into one row, though they look like several");
        }
        table.add(line, &separator.split(row))
    }

    /// Whether another separator would find a number with thousands in every row.
    fn may_have_cut_numbers(&self, rows: &[Numbered]) -> bool {
        let is_grouped = |cell: &&str| cell.contains(',') && numbers::is_grouped(cell);
        let finds_them = |other: Separator| {
            rows.iter().all(|(_, row)| {
                let cells = other.split(row);
                cells.iter().skip(1).any(is_grouped) && cells != self.shape.separator.split(row)
            })
        };
        match self.shape.separator {
            Separator::Comma => finds_them(Separator::Blanks),
            Separator::Blanks => finds_them(Separator::Tab),
            _ => false,
        }
    }

    fn skips_first(&self) -> bool {
        self.layout.columns.as_ref().map_or(self.layout.id_column != IdColumn::Absent, Columns::skips_first)
    }
}
