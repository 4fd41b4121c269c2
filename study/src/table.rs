//! Plain text in rows, for any format to lay out.

use std::io::{self, Write};
use std::ops::Range;

use comfy_table::CellAlignment::{Left, Right};
use comfy_table::presets::NOTHING;
use itertools::Itertools;
use textwrap::core::display_width;

use crate::text::bounded;

/// The width of a terminal.
pub const COLUMNS: usize = 100;

#[derive(Clone, Default)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// So many columns at the end hold figures. Each of those ends in a mark, or in a blank that keeps its place.
    pub figures: usize,
}

impl Table {
    /// Each cell comes with its column's title. Columns that have nothing in them are left out.
    pub fn new<const N: usize>(rows: impl Iterator<Item = [(impl ToString, String); N]>) -> Self {
        let rows: Vec<_> = rows.collect();
        let used = Vec::from_iter((0..N).filter(|&column| rows.iter().any(|row| !row[column].1.is_empty())));
        Self {
            header: used.iter().map(|&column| rows[0][column].0.to_string()).collect(),
            rows: rows.iter().map(|row| used.iter().map(|&column| row[column].1.clone()).collect()).collect(),
            figures: 0,
        }
    }

    /// The columns before those of figures.
    pub fn labels(&self) -> usize {
        self.header.len() - self.figures
    }

    /// For a terminal. Columns of figures that do not fit follow beneath, with the labels again.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut first = self.labels();
        loop {
            let fits =
                |&end: &usize| self.laid_out(first..end).lines().all(|line| display_width(line) <= COLUMNS);
            let end = (first + 2..=self.header.len()).take_while(fits).last();
            let end = end.unwrap_or(self.header.len());
            writeln!(out, "{}", self.laid_out(first..end))?;
            if end == self.header.len() {
                return Ok(());
            }
            first = end;
        }
    }

    fn laid_out(&self, figures: Range<usize>) -> String {
        let (mut table, labels) = (comfy_table::Table::new(), self.labels());
        let cells = |row: &Vec<String>| {
            row[..labels].iter().chain(&row[figures.clone()]).map(|cell| bounded(cell)).collect_vec()
        };
        let mut header = cells(&self.header);
        header[labels..].iter_mut().for_each(|title| title.push(' '));
        table.load_style(NOTHING).add_row(header).add_rows(self.rows.iter().map(cells));
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((0, if index < labels { 2 } else { 1 }));
            column.set_cell_alignment(if index < labels { Left } else { Right });
        }
        table.trim_fmt()
    }
}

/// A figure of a [`Table`], and its mark if it has one.
pub fn split_mark(cell: &str) -> (&str, &str) {
    let figure = cell.trim_end_matches([' ', '-', '+', '?']);
    (figure, cell[figure.len()..].trim())
}
