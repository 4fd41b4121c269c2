//! Judges the lines above a table against its shape: title, header or row.

use std::ops::Range;

use super::numbers::{is_number, is_text, number};
use super::rows::{Row, Separator};
use super::shape::{Column, Shape};
use super::{Fault, IdColumn, Layout};

/// The most lines of title and header.
pub const MAX_LINES: usize = 20;
pub const ADVICE: &str = "pass --header if it is not a point, or --no-header if it is";

pub struct Heading<'a> {
    pub shape: &'a Shape,
    pub layout: &'a Layout,
    /// The file's first rows.
    pub rows: &'a [Row],
}

impl Heading<'_> {
    /// The rows of column names and units. Those before are titles, and those after are points.
    pub fn headers(&self) -> Result<Range<usize>, Fault> {
        let top = &self.rows[..self.rows.len().min(MAX_LINES + 1)];
        let titles = top.iter().take_while(|row| !self.is_point(row) || self.is_names(row));
        let (first, has_header) = (titles.clone().count(), self.layout.has_header);
        let header = titles.clone().position(|row| self.is_names(row)).filter(|_| has_header != Some(false));
        let stray = titles.clone().position(|row| self.is_names(row) || self.may_be_broken_point(row));
        let doubt = |index: usize, cause: &str| Err((top[index].line, format!("{cause}; {ADVICE}")));
        // R leaves the name of the id column out of its header.
        let has_short_header =
            titles.last().is_some_and(|row| row.cells.len() + 1 == self.shape.columns.len());
        let may_be_names = first < top.len() && self.may_be_names(first);
        match (header, has_header, stray) {
            (Some(header), ..) => self.with_units(header),
            (_, None, Some(stray)) => {
                doubt(stray, "a title, a header, or a row with a cell wrong or missing")
            }
            (_, None, _) if may_be_names => {
                doubt(first, "its numbers are unlike those below, and may name the columns")
            }
            (_, Some(true), Some(stray)) if self.shape.fits(&top[stray].cells) && !may_be_names => {
                self.with_units(stray)
            }
            (_, Some(true), _)
                if first < top.len() && (may_be_names || (stray.is_none() && !has_short_header)) =>
            {
                self.with_units(first)
            }
            (_, Some(false), Some(stray)) => Ok(stray..stray),
            _ => Ok(first..first),
        }
    }

    /// More lines without numbers, such as units, may follow the names.
    fn with_units(&self, header: usize) -> Result<Range<usize>, Fault> {
        let is_units = |row: &&Row| {
            let has_words = self.measures(row).any(is_text) || self.id(row) == Some("");
            self.shape.fits(&row.cells) && has_words && !row.cells.iter().any(is_number)
        };
        let more = self.rows[header + 1..].iter().take_while(is_units);
        let is_labelled = |row: &&Row| !self.has_numeric_ids() && self.id(row).is_some_and(is_text);
        match more.clone().find(is_labelled).filter(|_| self.layout.has_header.is_none()) {
            Some(row) => {
                Err((row.line, "a row without its numbers, or of units; pass --header to skip it".into()))
            }
            None => Ok(header..header + 1 + more.count()),
        }
    }

    /// The first column that is not empty, unless it is data.
    fn id_column(&self) -> Option<usize> {
        let has_id = self.layout.id_column != IdColumn::Absent;
        self.shape
            .filled()
            .next()
            .filter(|&first| self.layout.columns.as_ref().map_or(has_id, |own| own.skips(first)))
    }

    fn id<'r>(&self, row: &'r Row) -> Option<&'r str> {
        row.cells.get(self.id_column()?)
    }

    pub fn has_numeric_ids(&self) -> bool {
        self.id_column().is_some_and(|column| self.shape.columns[column] == Column::Numbers)
    }

    /// A row's cells in the columns of numbers, but for the id.
    fn measures<'r>(&self, row: &'r Row) -> impl Iterator<Item = &'r str> {
        let is_measure =
            |&at: &usize| self.shape.columns[at] == Column::Numbers && Some(at) != self.id_column();
        self.shape.filled().filter(is_measure).map(|at| row.cells.get(at).unwrap_or_default())
    }

    fn values(&self, row: &Row) -> Option<Vec<f64>> {
        self.measures(row).map(number).collect()
    }

    fn is_point(&self, row: &Row) -> bool {
        self.shape.fits(&row.cells) && self.measures(row).all(is_number)
    }

    /// It has words where the rows have numbers, or is pandas's numbered columns beside a missing id.
    fn is_names(&self, row: &Row) -> bool {
        let (id, width) = (self.id(row), self.shape.columns.len());
        let has_words = self.measures(row).any(is_text)
            && if self.has_numeric_ids() {
                !id.is_some_and(is_number)
            } else {
                !self.measures(row).any(is_number)
            };
        let is_numbered = id == Some("") && self.values(row).is_some_and(|names| is_series(&names));
        // In a ragged table it may name a label that few rows have. With blanks, a name of two words would look alike.
        let is_as_wide = |other: &Row| other.cells.len() == row.cells.len() && self.is_point(other);
        let is_wider =
            self.shape.is_ragged && row.cells.len() > width && self.shape.separator != Separator::Blanks;
        (has_words || is_numbered)
            && (self.shape.fits(&row.cells) || is_wider || self.rows.iter().any(is_as_wide))
    }

    /// It starts as a point does, and is as wide as one or half numbers.
    fn may_be_broken_point(&self, row: &Row) -> bool {
        let numbers = row.cells.iter().filter(|cell| is_number(cell)).count();
        let starts_as_point = self.shape.columns[0] != Column::Numbers || !is_text(&row.cells[0]);
        let fits = self.shape.fits(&row.cells);
        (fits && self.measures(row).any(is_number) && self.shape.separator != Separator::Blanks)
            || (starts_as_point && (fits || 2 * numbers >= row.cells.len()))
    }

    /// Whether the numbers of the first point could name the columns, as years do.
    fn may_be_names(&self, first: usize) -> bool {
        let (row, own) = (&self.rows[first], self.values(&self.rows[first]).unwrap_or_default());
        if let Some(id) = self.id(row).filter(|_| self.has_numeric_ids()) {
            let is_stamps = matches!(self.shape.separator.delimiter(), ' ' | '\t');
            return is_text(id)
                || (!is_stamps && id == "0" && (1..).zip(&own).all(|(at, &name)| name == f64::from(at)));
        }
        let below = Vec::from_iter(self.rows[first + 1..].iter().filter_map(|row| self.values(row)));
        let is_rare = |has: fn(&[f64]) -> bool| 2 * below.iter().filter(|row| has(row)).count() < below.len();
        let stands_out = |has: fn(&[f64]) -> bool| !own.is_empty() && has(&own) && is_rare(has);
        let counts =
            |row: &[f64]| row.len() > 1 && is_whole(row) && row.array_windows().all(|[a, b]| a + 1.0 == *b);
        let are_years =
            |row: &[f64]| is_series(row) && row.iter().all(|year| (1800.0..=2200.0).contains(year));
        let is_even = |row: &[f64]| {
            row.len() > 2 && row.array_windows().all(|[a, b, c]| ((c - b) / (b - a) - 1.0).abs() < 1e-6)
        };
        [counts, are_years, is_even].into_iter().any(stands_out)
            || ((own == [0.0] || own.len() > 1) && is_series(&own) && stands_out(is_whole))
    }
}

fn is_whole(values: &[f64]) -> bool {
    values.iter().all(|value| value.fract() == 0.0)
}

/// Whole numbers that rise or fall.
fn is_series(values: &[f64]) -> bool {
    is_whole(values) && (values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b))
}
