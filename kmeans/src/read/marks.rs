//! Settles which mark a file has before its decimals, and so whether 1,234 is over one or over a thousand.

use std::collections::{BTreeMap, BTreeSet};

use harness::excerpt;

use super::numbers::{Ambiguous, Kind, Mark, Number};

const UNSETTLED: &str = "may have decimals or thousands, and no other number tells which; save the table without \
                         thousands separators, or with another number of decimals";

/// Where a cell stands.
#[derive(Clone, Copy)]
pub struct Place {
    pub line: usize,
    pub column: usize,
    /// Among all the values of the table.
    pub index: usize,
}

/// A line, and what there is to say about it.
pub type Remark = (usize, String);

/// Reads the values of one file.
#[derive(Default)]
pub struct Marks {
    /// Once some cell has shown it.
    decimal: Option<Mark>,
    /// The ambiguous cells before that, by index.
    waiting: Vec<(u32, Ambiguous)>,
    /// The line and text of each column's first ambiguous cell with each mark.
    examples: BTreeMap<(usize, Mark), (usize, String)>,
    /// The columns in which some cell surely has thousands separators.
    grouped: BTreeSet<usize>,
    /// The first cell such as `10 200`, which may be two numbers.
    spaced: Option<Remark>,
}

impl Marks {
    /// A number that is finite in 32 bits too, or `None` if it must wait for [`finish`](Self::finish).
    pub fn value(&mut self, cell: &str, place: Place) -> Result<Option<f64>, String> {
        let usual = cell.parse().ok().filter(|_| self.decimal == Some(Mark::Point));
        match usual.map_or_else(|| self.study(cell, place), |value| Ok(Some(value)))? {
            Some(value) if !(value as f32).is_finite() => {
                Err(match cell.contains(|mark: char| mark.is_ascii_digit()) {
                    true => format!("{} is too large for a 32-bit float", excerpt(cell)),
                    false => format!("{} is not a finite number", excerpt(cell)),
                })
            }
            value => Ok(value),
        }
    }

    fn study(&mut self, cell: &str, Place { line, column, index }: Place) -> Result<Option<f64>, String> {
        match Number::of(cell).ok_or_else(|| why_no_number(cell))? {
            Number::Sure { value, decimal, is_grouped } => {
                if decimal.is_some_and(|own| own != *self.decimal.get_or_insert(own)) {
                    return Err(format!(
                        "{}: numbers have both `.` and `,` as their decimal mark",
                        excerpt(cell)
                    ));
                }
                self.grouped.extend(is_grouped.then_some(column));
                if self.spaced.is_none() && cell.contains(' ') && !cell.contains(',') {
                    self.spaced = Some((
                        line,
                        format!("column {}: {} is read as one number", column + 1, excerpt(cell)),
                    ));
                }
                Ok(Some(value))
            }
            Number::Ambiguous(ambiguous) => {
                self.examples.entry((column, ambiguous.mark)).or_insert_with(|| (line, excerpt(cell)));
                if self.decimal.is_none() {
                    self.waiting.try_reserve(1).map_err(|_| "there is not enough memory for the points")?;
                    self.waiting.push((index as u32, ambiguous));
                }
                Ok(self.decimal.map(|decimal| ambiguous.value(decimal)))
            }
        }
    }

    /// Passes on the values that waited, each with its index. It returns a warning if an ambiguity remains
    /// but one reading is much the likelier.
    pub fn finish(
        self,
        has_semicolons: bool,
        mut settle: impl FnMut(usize, f64),
    ) -> Result<Option<Remark>, Remark> {
        let remark = |wanted: &dyn Fn(usize, Mark) -> bool, text: &str| {
            let (&(column, _), (line, cell)) =
                self.examples.iter().find(|&(&(column, mark), _)| wanted(column, mark))?;
            Some((*line, format!("column {}: {cell} {text}", column + 1)))
        };
        let has = |mark| self.examples.keys().any(|&(_, own)| own == mark);
        // STAMP's format has points. Semicolons are chosen because the comma is the decimal mark.
        let decimal = self.decimal.unwrap_or(if has_semicolons && !has(Mark::Point) {
            Mark::Comma
        } else {
            Mark::Point
        });
        let is_grouping = |_, mark| mark != decimal;
        let warning = if self.decimal.is_some() {
            let text = format!(
                "is read as thousands, since other numbers have `{}` before their decimals",
                decimal.symbol()
            );
            remark(&|column, mark| is_grouping(column, mark) && !self.grouped.contains(&column), &text)
        } else if let Some(fault) = remark(&is_grouping, UNSETTLED) {
            return Err(fault);
        } else {
            remark(&|_, _| has_semicolons, "is read with three decimals, though it could be thousands")
        };
        self.waiting.iter().for_each(|&(index, ambiguous)| settle(index as usize, ambiguous.value(decimal)));
        Ok(warning.or(self.spaced))
    }
}

fn why_no_number(cell: &str) -> String {
    match Kind::of(cell) {
        _ if cell.is_empty() => "the cell is missing".into(),
        Kind::Missing => format!("{} marks a missing value", excerpt(cell)),
        _ => format!("{} is not a number; --columns can leave out a column of text", excerpt(cell)),
    }
}
