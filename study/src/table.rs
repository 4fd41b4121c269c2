//! Plain text in rows, for any format to lay out.

use std::io::{self, Write};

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
    /// The title of one of those that a terminal goes without, if the rest then fit a line.
    pub spare: Option<&'static str>,
}

impl Table {
    /// Each cell comes with its column's title. Columns that have nothing in them are left out.
    pub fn new<const N: usize>(rows: impl Iterator<Item = [(impl ToString, String); N]>) -> Self {
        let rows: Vec<_> = rows.collect();
        let used = Vec::from_iter((0..N).filter(|&column| rows.iter().any(|row| !row[column].1.is_empty())));
        Self {
            header: used.iter().map(|&column| rows[0][column].0.to_string()).collect(),
            rows: rows.iter().map(|row| used.iter().map(|&column| row[column].1.clone()).collect()).collect(),
            ..Self::default()
        }
    }

    /// The columns before those of figures.
    pub fn labels(&self) -> usize {
        self.header.len() - self.figures
    }

    /// For a terminal. Columns of figures that do not fit follow beneath, with the labels again.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let all = (self.labels()..self.header.len()).collect_vec();
        let fits =
            |figures: &[usize]| self.laid_out(figures).lines().all(|line| display_width(line) <= COLUMNS);
        let needed = Vec::from_iter(all.iter().copied().filter(|&at| Some(&*self.header[at]) != self.spare));
        let mut rest = if !fits(&all) && fits(&needed) { &needed[..] } else { &all };
        loop {
            let count = (2..=rest.len()).take_while(|&count| fits(&rest[..count])).last();
            let (figures, later) = rest.split_at(count.unwrap_or(rest.len()));
            writeln!(out, "{}", self.laid_out(figures))?;
            if later.is_empty() {
                return Ok(());
            }
            rest = later;
        }
    }

    fn laid_out(&self, figures: &[usize]) -> String {
        let (mut table, labels) = (comfy_table::Table::new(), self.labels());
        let cells = |row: &Vec<String>| {
            row[..labels]
                .iter()
                .chain(figures.iter().map(|&at| &row[at]))
                .map(|cell| bounded(cell))
                .collect_vec()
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
