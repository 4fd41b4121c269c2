//! Turns rows of cells into points, once the table's columns are known.

use csv::StringRecord;
use harness::excerpt;
use ndarray::Axis;

use super::ids::{self, Id, IdColumn};
use super::numbers::{Numbers, is_number};
use super::shape::{Column, Shape};
use super::{Fault, Layout};
use crate::{Values, check_size};

/// How far a row of totals may lie from the sum, since tables round their numbers.
const TOTAL_TOLERANCE: f64 = 0.005;

/// What to do with a labelled row that is the sum of the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Total {
    Skip,
    Keep,
}

pub struct Table<'a> {
    shape: &'a Shape,
    layout: &'a Layout,
    /// The columns that make a point.
    pub data: Vec<usize>,
    /// The others. Without `--columns`, the id and the empty ones.
    others: Vec<usize>,
    id_column: Option<usize>,
    id_name: Option<String>,
    numbers: Numbers,
    /// Each point's id and line.
    ids: Vec<(Id, usize)>,
    /// The indices of the points that have a label, or an empty cell in its place; and whether it says "total".
    labelled: Vec<(usize, bool)>,
}

impl<'a> Table<'a> {
    pub fn new(shape: &'a Shape, layout: &'a Layout, headers: &[&StringRecord]) -> Result<Self, String> {
        let width = shape.columns.len();
        let name =
            |at: usize| headers.first().and_then(|header| header.get(at)).filter(|name| !name.is_empty());
        let mut used = (0..width).filter(|&at| shape.columns[at] != Column::Empty || name(at).is_some());
        let has_id = layout.columns.is_none() && layout.id_column != IdColumn::Absent;
        let id_column = has_id.then(|| used.next()).flatten();
        let data =
            layout.columns.as_ref().map_or_else(|| Ok(used.collect()), |own| own.resolve(width, headers))?;
        if data.is_empty() {
            return Err("there is nothing after the id; pass --no-id if the only column is data".into());
        }
        if let Some(&at) = data.iter().find(|&&at| shape.columns[at] == Column::Text) {
            let name = name(at).map(|name| format!(" ({})", excerpt(name))).unwrap_or_default();
            return Err(format!(
                "column {}{name} holds text or classes; pick the data with --columns",
                at + 1
            ));
        }
        let id_name = id_column.and_then(name).map(str::to_owned);
        let chosen = std::collections::BTreeSet::from_iter(&data);
        let others = (0..width).filter(|at| !chosen.contains(at)).collect();
        let (numbers, ids, labelled) = (Numbers::new(layout.decimal), Vec::new(), Vec::new());
        Ok(Self { shape, layout, data, others, id_column, id_name, numbers, ids, labelled })
    }

    pub fn add(&mut self, line: usize, cells: &StringRecord) -> Result<(), String> {
        if !self.shape.fits(cells) {
            let (own, width) = (cells.len(), self.shape.columns.len());
            let missing = if own < width { "a cell is missing: " } else { "" };
            return Err(format!("{missing}{own} columns, where the table has {width}"));
        }
        check_size(self.ids.len() + 1, self.data.len())?;
        let room = self.ids.try_reserve(1).and(self.labelled.try_reserve(self.others.len()));
        room.map_err(|_| "there is not enough memory for the points")?;
        let cell = |at: usize| cells.get(at).unwrap_or_default();
        for &at in &self.others {
            if self.layout.columns.is_none() && Some(at) != self.id_column && !cell(at).is_empty() {
                return Err(format!("column {} is empty above; pick the data with --columns", at + 1));
            }
            if self.shape.columns[at] != Column::Empty && !is_number(cell(at)) {
                let says_total =
                    ["total", "totals", "grand total"].iter().any(|word| cell(at).eq_ignore_ascii_case(word));
                self.labelled.push((self.ids.len(), says_total));
            }
        }
        let previous = self.ids.last().map(|&(id, _)| id);
        self.ids.push((self.id_column.map_or(Id::Invalid, |at| Id::of(cell(at), previous)), line));
        self.data.iter().try_for_each(|&at| {
            self.numbers.push(cell(at), line).map_err(|cause| format!("column {}: {cause}", at + 1))
        })
    }

    /// `may_group_by_points` says whether such a file could write a thousand as 1.000.
    pub fn finish(mut self, may_group_by_points: bool) -> Result<Values, Fault> {
        let values = self.numbers.finish(may_group_by_points)?;
        let shape = (self.ids.len(), self.data.len());
        let mut points = Values::from_shape_vec(shape, values).expect("every row is whole");
        let sums = points.sum_axis(Axis(0));
        let is_total = |&(row, says_total): &(usize, bool)| {
            let is_half = |(own, all): (&f64, &f64)| (all - 2.0 * own).abs() <= TOTAL_TOLERANCE * own.abs();
            let has_sums = shape.0 > 2 && sums.iter().any(|&sum| sum != 0.0);
            (says_total && shape.0 > 1) || (has_sums && points.row(row).iter().zip(&sums).all(is_half))
        };
        match (self.labelled.into_iter().find(is_total).map(|(row, _)| row), self.layout.total) {
            (Some(row), None) => {
                let cause =
                    "it is the total of the other rows; pass --total skip, or --total keep if it is a point";
                return Err((self.ids[row].1, cause.into()));
            }
            (Some(row), Some(Total::Skip)) => {
                self.ids.remove(row);
                points.remove_index(Axis(0), row);
            }
            _ => {}
        }
        let has_ids = self.id_column.is_some_and(|at| self.shape.columns[at] != Column::Empty);
        if has_ids && self.layout.id_column == IdColumn::Checked {
            ids::check(self.ids, self.id_name.as_deref())?;
        }
        Ok(points)
    }
}
