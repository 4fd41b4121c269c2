//! The separator, the width and the kinds of column of a table, settled by what most lines agree on.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::cells::{Separator, filled_width};
use super::numbers::{Kind, is_grouped};

pub struct Shape {
    pub separator: Separator,
    /// For each column, whether it holds numbers and not text.
    pub is_numeric: Vec<bool>,
}

/// The lines that one separator cuts into the same number of cells.
#[derive(Default)]
struct Vote {
    lines: usize,
    /// The cells that are not numbers.
    oddities: usize,
    has_number: bool,
    first_line: usize,
    /// Without columns at the end that are empty throughout.
    width: usize,
}

impl Shape {
    /// `None` if no line has a number. `rows` gives the file's first rows, as a separator joins them.
    pub fn of(rows: impl Fn(Separator) -> Vec<String>) -> Option<Self> {
        let votes = Separator::ALL.into_iter().flat_map(|separator| {
            votes(separator, &rows(separator))
                .into_values()
                .filter(|vote| vote.has_number)
                .map(move |vote| (separator, vote))
        });
        let (separator, Vote { width, .. }) =
            votes.min_by_key(|(_, vote)| (Reverse(vote.lines), vote.oddities, vote.first_line))?;

        let mut shape = Self { separator, is_numeric: vec![true; width] };
        let lines = rows(separator);
        let rows = lines.iter().map(|line| separator.split(line)).filter(|cells| shape.fits(cells));
        let rows: Vec<Vec<_>> = rows.map(|cells| cells.into_iter().map(Kind::of).collect()).collect();
        // The first may be a header, so it has a say only if no other line has a number.
        let with_number = |kinds: &&Vec<Kind>| kinds.contains(&Kind::Number);
        let body: Vec<_> = match rows.iter().skip(1).any(|kinds| with_number(&kinds)) {
            true => rows.iter().skip(1).filter(with_number).collect(),
            false => rows.iter().take(1).collect(),
        };
        for (column, is_numeric) in shape.is_numeric.iter_mut().enumerate() {
            let count = |kind| body.iter().filter(|kinds| kinds[column] == kind).count();
            *is_numeric = count(Kind::Number) >= count(Kind::Text);
        }
        Some(shape)
    }

    pub fn width(&self) -> usize {
        self.is_numeric.len()
    }

    /// Whether a line is as wide as the table, but for empty cells at its end.
    pub fn fits(&self, cells: &[&str]) -> bool {
        (filled_width(cells)..=cells.len()).contains(&self.width())
    }
}

/// By number of cells.
fn votes(separator: Separator, lines: &[String]) -> BTreeMap<usize, Vote> {
    let mut votes = BTreeMap::<usize, Vote>::new();
    for (index, line) in lines.iter().enumerate().filter(|(_, line)| separator.may_part(line)) {
        let cells = separator.split(line);
        // STAMP's format may have a tab after the id, and then spaces or commas between the numbers.
        let may_be_two = |cell: &str| {
            separator == Separator::Tab
                && is_grouped(cell)
                && (cells.len() == 2 || (cell.contains(' ') && !cell.contains(',')))
        };
        let numbers = cells.iter().filter(|cell| Kind::of(cell) == Kind::Number && !may_be_two(cell)).count();
        let vote = votes.entry(cells.len()).or_insert(Vote { first_line: index, ..Vote::default() });
        vote.lines += line.lines().count();
        vote.oddities += filled_width(&cells) - numbers;
        // A label seldom has these, and a row cut at the wrong mark does.
        vote.oddities += cells.iter().filter(|cell| cell.contains([';', '\t'])).count();
        vote.has_number |= numbers > 0;
        vote.width = vote.width.max(filled_width(&cells));
    }
    votes
}
