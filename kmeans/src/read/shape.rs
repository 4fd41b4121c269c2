//! The separator of a table and the kinds of its columns, settled by what most of its first rows agree on.

use std::cmp::Reverse;

use csv::StringRecord;
use itertools::Itertools;

use super::numbers::{Mark, is_number, is_text};
use super::rows::{Row, Separator};
use super::{Fault, Layout};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Numbers,
    Text,
    Empty,
}

pub struct Shape {
    pub separator: Separator,
    pub columns: Vec<Column>,
    /// Whether only some rows need have the labels that follow the numbers, as with `--columns`.
    pub is_ragged: bool,
}

impl Shape {
    /// `sample` gives the first rows as a separator cuts them. `None` if none has a number.
    pub fn of(sample: impl Fn(Separator) -> Vec<Row>, layout: &Layout) -> Result<Option<Self>, Fault> {
        let ranked = Separator::ALL.into_iter().filter_map(|own| Self::cut_by(own, &sample(own), layout));
        let best = ranked.min_set_by_key(|(rank, _)| *rank);
        let has = |separator| best.iter().any(|(_, shape)| shape.separator == separator);
        if has(Separator::COMMA) && has(Separator::Blanks) && layout.decimal.is_none() {
            let cause = "its commas may part cells (--decimal point) or mark decimals (--decimal comma)";
            return Err((sample(Separator::COMMA)[0].line, cause.into()));
        }
        Ok(best.into_iter().next().map(|(_, shape)| shape))
    }

    /// The shape that this separator gives, with a rank that is lower the better it fits.
    fn cut_by(
        separator: Separator,
        rows: &[Row],
        layout: &Layout,
    ) -> Option<(impl Ord + Copy + use<>, Self)> {
        let last_number = |cells: &StringRecord| cells.iter().positions(is_number).last();
        // A mark that is not there parts nothing.
        let all =
            rows.iter().map(|row| &row.cells).filter(|row| row.len() > 1 || separator == Separator::Blanks);
        let most_common = most_common(all.clone().filter_map(last_number))?;
        let alike = Vec::from_iter(all.clone().filter(|cells| last_number(cells) == Some(most_common)));
        let width = self::most_common(alike.iter().map(|cells| cells.len()))?;
        let cells = || alike.iter().copied().flatten();
        let rank = (
            // A label seldom has these marks, and a row that is cut at the wrong one does.
            all.clone().all(|cells| cells.as_slice().contains([';', '\t'])),
            Reverse(alike.len()),
            Reverse(all.clone().filter(|cells| cells.len() == width).count()),
            cells().filter(|cell| is_text(cell)).count(),
            separator == Separator::COMMA && layout.decimal == Some(Mark::Comma),
            // STAMP's `1\t100 200` is three numbers.
            separator == Separator::BlanksOrCommas || cells().any(|cell| cell.parse::<f64>().is_err()),
        );
        let body = Vec::from_iter(all.filter(|cells| cells.len() == width && last_number(cells).is_some()));
        let kind = |column: usize| {
            let count = |is: fn(&str) -> bool| body.iter().filter(|cells| is(&cells[column])).count();
            match count(str::is_empty) == body.len() {
                true => Column::Empty,
                false if count(is_text) > count(is_number) => Column::Text,
                false => Column::Numbers,
            }
        };
        let columns = (0..width).map(kind).collect();
        Some((rank, Self { separator, columns, is_ragged: layout.columns.is_some() }))
    }

    /// The indices of the columns that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().positions(|&column| column != Column::Empty)
    }

    /// Whether a line is as wide as the table. If that is ragged, it is enough that the numbers line up.
    pub fn fits(&self, cells: &StringRecord) -> bool {
        let mut surplus = cells.iter().skip(self.columns.len());
        let is_long_enough = self.filled().last().is_some_and(|last| last < cells.len());
        let mut numbers = self.columns.iter().positions(|&column| column == Column::Numbers);
        (is_long_enough && surplus.clone().all(str::is_empty))
            || (self.is_ragged
                && numbers.all(|at| cells.get(at).is_some_and(is_number))
                && !surplus.any(is_number))
    }
}

/// Of equally common values, the first.
fn most_common(values: impl Iterator<Item = usize> + Clone) -> Option<usize> {
    let counts = values.clone().counts();
    values.min_by_key(|value| Reverse(counts[value]))
}
