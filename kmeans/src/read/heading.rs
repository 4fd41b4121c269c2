//! Judges the lines above a table against its shape: title, header or row.

use std::ops::Range;

use harness::excerpt;

use super::cells::Separator;
use super::numbers::{self, Kind};
use super::shape::Shape;

/// The most lines of title and header, not counting comments.
pub const MAX_LINES: usize = 20;
const ADVICE: &str = "pass --header if it is not a point, or --no-header if it is";

/// The lines of column names. Those before are titles, and those after are rows.
pub type Headers = Range<usize>;

/// A line that could be a row or not, by its index, and why.
pub type Ambiguity = (usize, String);

pub struct HeaderFinder<'a> {
    pub shape: &'a Shape,
    /// The cells of the file's first lines.
    pub lines: &'a [Vec<&'a str>],
    /// Whether the first column is left out of the points.
    pub skips_first: bool,
    /// Settles every ambiguity.
    pub has_header: Option<bool>,
}

impl HeaderFinder<'_> {
    pub fn headers(&self) -> Result<Headers, Ambiguity> {
        let top = &self.lines[..self.lines.len().min(MAX_LINES + 1)];
        let first_row = top.iter().position(|cells| self.is_row(cells)).unwrap_or(top.len());
        let first_with_number = top.iter().position(|cells| {
            self.shape.fits(cells) && cells.iter().any(|cell| Kind::of(cell) == Kind::Number)
        });
        let is_header = |&index: &usize| {
            self.is_names(&top[index])
                || (first_with_number == Some(index + 1) && self.is_wider_header(&top[index]))
        };
        match (0..first_row).find(is_header) {
            Some(header) if self.has_header != Some(false) => self.below_titles(header),
            _ => self.without_names(top),
        }
    }

    /// More lines of names, such as units, may follow the first.
    fn below_titles(&self, header: usize) -> Result<Headers, Ambiguity> {
        let more = self.lines[header + 1..].iter().take_while(|cells| self.is_names(cells)).count();
        let headers = header..header + 1 + more;
        let is_labelled = |&index: &usize| !self.shape.is_numeric[0] && !self.lines[index][0].is_empty();
        match headers.clone().skip(1).find(is_labelled) {
            Some(index) if self.has_header.is_none() => Err((
                index,
                "a second header, or a row without its numbers; pass --header if it is a header".into(),
            )),
            _ => Ok(headers),
        }
    }

    fn without_names(&self, top: &[Vec<&str>]) -> Result<Headers, Ambiguity> {
        let is_full = |cells: &Vec<&str>| {
            self.shape.fits(cells)
                && 2 * cells.iter().filter(|cell| !cell.is_empty()).count() > self.shape.width()
        };
        let first = top.iter().position(is_full).unwrap_or(0);
        let stray = top[..first].iter().position(|cells| self.may_be_broken_row(cells));
        let ambiguity = self.ambiguity_of_first(first);
        // R leaves the name of the id column out of its header.
        let has_short_header = first > 0 && top[first - 1].len() + 1 == self.shape.width();
        let rows_from = |index| Ok(index..index);
        match (self.has_header, stray, ambiguity) {
            (None, _, Some(ambiguity)) => Err((first, format!("{ambiguity}; {ADVICE}"))),
            (None, Some(index), _) => {
                Err((index, format!("a title, or a row with too few or too many cells; {ADVICE}")))
            }
            (None | Some(false), _, _) => rows_from(stray.unwrap_or(first)),
            (Some(true), _, None) if (stray.is_some() || has_short_header) && self.is_row(&top[first]) => {
                rows_from(first)
            }
            (Some(true), _, _) => Ok(first..first + 1),
        }
    }

    /// The cells of a line that stand in numeric columns, the first column aside if it is no data.
    fn measures<'c>(&self, cells: &[&'c str]) -> Vec<&'c str> {
        let columns = cells.iter().zip(&self.shape.is_numeric).skip(self.skips_first.into());
        columns.filter(|&(_, &is_numeric)| is_numeric).map(|(&cell, _)| cell).collect()
    }

    fn has_numeric_id(&self) -> bool {
        self.skips_first && self.shape.is_numeric[0]
    }

    fn is_row(&self, cells: &[&str]) -> bool {
        let mut measures = self.measures(cells).into_iter();
        self.shape.fits(cells) && !self.is_names(cells) && measures.all(|cell| Kind::of(cell) == Kind::Number)
    }

    /// It has words and no number where the rows have numbers, or no id where they have one.
    fn is_names(&self, cells: &[&str]) -> bool {
        if !self.shape.fits(cells) {
            return false;
        }
        let measures = self.measures(cells);
        let has = |kind| measures.iter().any(|cell| Kind::of(cell) == kind);
        match Kind::of(cells[0]) {
            Kind::Number if self.shape.is_numeric[0] => false,
            Kind::Text if self.has_numeric_id() => !has(Kind::Missing) || has(Kind::Text),
            _ if self.skips_first && cells[0].is_empty() && !has(Kind::Text) => {
                values(&measures).is_some_and(|names| is_whole(&names) && is_ordered(&names))
            }
            _ => has(Kind::Text) && !has(Kind::Number),
        }
    }

    /// Whether it names a ragged table's columns, and also one that only some rows have. A name with a blank would
    /// make it wider too, so there such a row must be in sight.
    fn is_wider_header(&self, cells: &[&str]) -> bool {
        let is_as_wide = |row: &Vec<&str>| row.len() == cells.len() && self.is_row(row);
        self.shape.is_ragged
            && cells.get(..self.shape.width()).is_some_and(|names| self.is_names(names))
            && (self.shape.separator != Separator::Blanks || self.lines.iter().any(is_as_wide))
    }

    /// It starts as a row does, and is as wide as one or half numbers.
    fn may_be_broken_row(&self, cells: &[&str]) -> bool {
        let numbers = cells.iter().filter(|cell| Kind::of(cell) == Kind::Number).count();
        let starts_as_row =
            !self.shape.is_numeric[0] || cells.first().is_some_and(|cell| Kind::of(cell) != Kind::Text);
        starts_as_row && (self.shape.fits(cells) || 2 * numbers >= cells.len())
    }

    /// Why the first line as wide as the table may not be a point.
    fn ambiguity_of_first(&self, first: usize) -> Option<String> {
        let cells = &self.lines[first];
        let measures = self.measures(cells);
        if let Some(word) = measures.iter().find(|cell| Kind::of(cell) == Kind::Text) {
            return Some(format!("{} is not a number, so this may be a header", excerpt(word)));
        }
        let own = values(&measures)?;
        let could_be_names = if self.has_numeric_id() {
            let is_stamps = matches!(self.shape.separator, Separator::Blanks | Separator::Tab);
            !is_stamps && cells[0] == "0" && own.first() == Some(&1.0) && (own.len() == 1 || counts(&own))
        } else {
            let below: Vec<_> =
                self.lines[first + 1..].iter().filter_map(|cells| values(&self.measures(cells))).collect();
            let stands_out = |has: fn(&[f64]) -> bool| {
                has(&own) && 2 * below.iter().filter(|row| has(row)).count() < below.len()
            };
            let is_series = own == [0.0] || (own.len() > 1 && is_ordered(&own));
            [counts, are_years, is_evenly_spaced].into_iter().any(stands_out)
                || (is_series && stands_out(is_whole))
        };
        could_be_names.then(|| "its numbers are unlike those below, and may name the columns".into())
    }
}

/// The fault of a first row that gives the size of what follows, as "rows columns" does.
pub fn ambiguity_of_size(first_row: &[&str], rows_below: usize) -> Option<String> {
    let sizes: Option<Vec<usize>> = first_row.iter().map(|cell| cell.parse().ok()).collect();
    let is_size = matches!(sizes?[..], [rows] | [rows, 2] | [2, rows] if rows == rows_below && rows > 1);
    is_size.then(|| format!("it may give the size of the table below; {ADVICE}"))
}

fn values(cells: &[&str]) -> Option<Vec<f64>> {
    cells
        .iter()
        .map(|cell| numbers::parse(cell))
        .collect::<Option<Vec<_>>>()
        .filter(|values| !values.is_empty())
}

fn is_whole(values: &[f64]) -> bool {
    values.iter().all(|value| value.fract() == 0.0)
}

fn is_ordered(values: &[f64]) -> bool {
    values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b)
}

/// As 0, 1, 2 do.
fn counts(values: &[f64]) -> bool {
    values.len() > 1 && is_whole(values) && values.array_windows().all(|[a, b]| a + 1.0 == *b)
}

fn are_years(values: &[f64]) -> bool {
    is_whole(values) && is_ordered(values) && values.iter().all(|year| (1800.0..=2200.0).contains(year))
}

fn is_evenly_spaced(values: &[f64]) -> bool {
    let is_even = |[a, b, c]: &[f64; 3]| ((c - b) / (b - a) - 1.0).abs() < 1e-6;
    values.len() > 2 && values.array_windows().all(is_even)
}
