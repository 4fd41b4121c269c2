//! Turns rows of cells into points, once the table's columns are known.

use std::ops::RangeInclusive;

use harness::{Failure, Origin, excerpt};
use ndarray::ArrayView1;

use super::cells::{filled_width, unescaped};
use super::ids::{IdColumn, Ids};
use super::marks::{Marks, Place};
use super::{Layout, Reading};
use crate::{Values, check_size};

pub const EMPTY: &str = "the file is empty: it has no points";

pub struct Table {
    origin: Origin,
    width: usize,
    /// The cells that a row may have. With `--columns`, any that reach the last of those.
    widths: RangeInclusive<usize>,
    ragged: Option<Ragged>,
    /// The columns that make a point.
    data: Vec<usize>,
    /// `Some` if the first column must look like ids.
    ids: Option<Ids>,
    marks: Marks,
    values: Vec<f64>,
    last_line: usize,
    pub warnings: Vec<String>,
}

/// The rows that are not as wide as the table.
struct Ragged {
    first_line: usize,
    first_width: usize,
    rows: usize,
}

impl Table {
    /// `is_numeric` tells each column's kind, and `headers` any names.
    pub fn new(
        origin: Origin,
        layout: &Layout,
        is_numeric: &[bool],
        headers: &[Vec<&str>],
    ) -> Result<Self, String> {
        let width = is_numeric.len();
        let data = match &layout.columns {
            Some(columns) => columns.resolve(width, headers)?,
            None => all_but_id(layout.id_column, is_numeric, headers)?,
        };
        let widths = match layout.columns {
            Some(_) => data.iter().max().map_or(0, |last| last + 1)..=usize::MAX,
            None => width..=width,
        };
        Ok(Self {
            origin,
            width,
            widths,
            ragged: None,
            data,
            ids: (layout.columns.is_none() && layout.id_column == IdColumn::Checked).then(Ids::default),
            marks: Marks::default(),
            values: Vec::new(),
            last_line: 0,
            warnings: Vec::new(),
        })
    }

    /// For a format that declares its columns, and in which a missing cell shifts the rest.
    pub fn with_declared_width(self) -> Self {
        Self { widths: self.width..=self.width, ..self }
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.data.len()
    }

    /// Whether these cells have a number wherever a point has.
    pub fn would_take(&self, cells: &[&str]) -> bool {
        let is_number =
            |&column: &usize| cells.get(column).and_then(|cell| super::numbers::parse(cell)).is_some();
        filled_width(cells) <= *self.widths.end() && self.data.iter().all(is_number)
    }

    pub fn add(&mut self, line: usize, cells: &[&str]) -> Result<(), Failure> {
        self.last_line = line;
        self.take(line, cells).map_err(|cause| self.origin.fault_at(line, cause))
    }

    pub fn warn_at(&mut self, line: usize, warning: impl std::fmt::Display) {
        self.warnings.push(self.origin.fault_at(line, warning).to_string());
    }

    pub fn finish(mut self, has_semicolons: bool) -> Result<Reading, Failure> {
        let shape = (self.rows(), self.data.len());
        if self.values.is_empty() {
            return Err(self.origin.fault(EMPTY));
        }
        if let Some(Ragged { first_line, first_width, rows }) = self.ragged {
            let (width, all) = (self.width, shape.0);
            let warning = format!(
                "{first_width} columns, where the table has {width}; in such rows ({rows} of {all}) the chosen \
                 columns are counted from the left"
            );
            self.warn_at(first_line, warning);
        }
        let settle = |index: usize, wide| self.values[index] = wide;
        let ambiguity = self
            .marks
            .finish(has_semicolons, settle)
            .map_err(|(line, cause)| self.origin.fault_at(line, cause))?;
        self.warnings
            .extend(ambiguity.map(|(line, ambiguity)| self.origin.fault_at(line, ambiguity).to_string()));
        self.ids.map_or(Ok(()), Ids::finish).map_err(|(line, cause)| self.origin.fault_at(line, cause))?;
        let points = Values::from_shape_vec(shape, self.values).map_err(|error| self.origin.fault(error))?;
        if ends_with_totals(&points) {
            let warning =
                "taken as a point, but it is the sum of all the others; delete it if it is a row of totals";
            self.warnings.push(self.origin.fault_at(self.last_line, warning).to_string());
        }
        Ok(Reading { points, warnings: self.warnings })
    }

    fn take(&mut self, line: usize, cells: &[&str]) -> Result<(), String> {
        let width = self.width;
        // Empty cells at the end make a row no wider.
        let own_width = filled_width(cells).max(cells.len().min(width));
        if own_width < width && cells.last().is_some_and(|cell| cell.starts_with('"')) {
            return Err("a quote is not closed".into());
        }
        if own_width < *self.widths.start() {
            return Err(format!("a cell is missing: {own_width} columns, where the table has {width}"));
        }
        if own_width > *self.widths.end() {
            return Err(format!("{own_width} columns, where the table has {width}"));
        }
        if own_width != width {
            self.ragged.get_or_insert(Ragged { first_line: line, first_width: own_width, rows: 0 }).rows += 1;
        }
        check_size(self.rows() + 1, self.data.len())?;
        self.values.try_reserve(self.data.len()).map_err(|_| "there is not enough memory for the points")?;
        self.ids.as_mut().map_or(Ok(()), |ids| ids.add(cells[0], line))?;
        for &column in &self.data {
            let place = Place { line, column, index: self.values.len() };
            let value = self
                .marks
                .value(cells[column], place)
                .map_err(|cause| format!("column {}: {cause}", column + 1))?;
            self.values.push(value.unwrap_or(0.0));
        }
        Ok(())
    }
}

fn ends_with_totals(points: &Values) -> bool {
    let last = points.nrows() - 1;
    let is_total = |column: ArrayView1<'_, f64>| {
        let (sum, total) = (column.iter().take(last).sum::<f64>(), column[last]);
        (sum - total).abs() <= 1e-4 * total.abs()
    };
    last >= 2
        && points.row(last).iter().any(|&total| total != 0.0)
        && points.columns().into_iter().all(is_total)
}

fn all_but_id(id_column: IdColumn, is_numeric: &[bool], headers: &[Vec<&str>]) -> Result<Vec<usize>, String> {
    let data = usize::from(id_column != IdColumn::Absent)..is_numeric.len();
    if data.is_empty() {
        return Err("there is nothing after the id; pass --no-id if the only column is data".into());
    }
    let Some(text) = data.clone().find(|&column| !is_numeric[column]) else { return Ok(data.collect()) };
    let name =
        headers.first().map(|header| format!(" ({})", excerpt(&unescaped(header[text])))).unwrap_or_default();
    Err(format!("column {}{name} holds text or classes, not numbers; pick the data with --columns", text + 1))
}
