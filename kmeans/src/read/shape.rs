//! The separator, the width and the kinds of column of a table, settled by what most lines agree on.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::cells::{Separator, filled_width};
use super::numbers::{Kind, is_grouped};

pub struct Shape {
    pub separator: Separator,
    /// For each column, whether it holds numbers and not text.
    pub is_numeric: Vec<bool>,
    /// Whether rows may differ in the cells that follow their numbers, as they may with `--columns`.
    pub is_ragged: bool,
}

/// The lines that one separator cuts into the same number of cells.
#[derive(Default)]
struct Vote {
    lines: usize,
    /// The cells that are not numbers.
    oddities: usize,
    /// Past the last cell that is a number in any of them.
    numbers_end: usize,
    first_line: usize,
    /// Without columns at the end that are empty throughout.
    width: usize,
}

impl Shape {
    /// `None` if no line has a number. `rows` gives the file's first rows, as a separator joins them.
    pub fn of(rows: impl Fn(Separator) -> Vec<String>, is_ragged: bool) -> Option<Self> {
        let candidates = Separator::ALL.into_iter().filter_map(|separator| {
            let mut votes = votes(separator, &rows(separator));
            votes.retain(|_, vote| vote.numbers_end > 0);
            let (&cells, best) =
                votes.iter().min_by_key(|(_, vote)| (Reverse(vote.lines), vote.oddities, vote.first_line))?;
            // Rows that differ only in a label at their end speak for the same separator.
            let is_alike = |&(&own, vote): &(&usize, &Vote)| {
                own == cells || (is_ragged && vote.numbers_end == best.numbers_end)
            };
            let near = || votes.iter().filter(is_alike).map(|(_, vote)| vote);
            let (lines, oddities): (usize, usize) =
                (near().map(|vote| vote.lines).sum(), near().map(|vote| vote.oddities).sum());
            Some(((Reverse(lines), oddities, best.first_line), separator, best.width))
        });
        let (_, separator, width) = candidates.min_by_key(|&(rank, ..)| rank)?;

        let mut shape = Self { separator, is_numeric: vec![true; width], is_ragged: false };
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
        Some(Self { is_ragged, ..shape })
    }

    pub fn width(&self) -> usize {
        self.is_numeric.len()
    }

    /// Whether a line is as wide as the table, but for empty cells at its end. In a ragged table it is enough
    /// to have all of a row's numbers.
    pub fn fits(&self, cells: &[&str]) -> bool {
        let has_number = |column: usize| cells.get(column).is_some_and(|cell| Kind::of(cell) == Kind::Number);
        let has_all_numbers = || (0..self.width()).filter(|&column| self.is_numeric[column]).all(has_number);
        (filled_width(cells)..=cells.len()).contains(&self.width()) || (self.is_ragged && has_all_numbers())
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
        let is_number = |cell: &&str| Kind::of(cell) == Kind::Number && !may_be_two(cell);
        let numbers = cells.iter().filter(|cell| is_number(cell)).count();
        let vote = votes.entry(cells.len()).or_insert(Vote { first_line: index, ..Vote::default() });
        vote.lines += line.lines().count();
        vote.oddities += filled_width(&cells) - numbers;
        // A label seldom has these, and a row cut at the wrong mark does.
        vote.oddities += cells.iter().filter(|cell| cell.contains([';', '\t'])).count();
        vote.numbers_end = vote.numbers_end.max(cells.iter().rposition(is_number).map_or(0, |last| last + 1));
        vote.width = vote.width.max(filled_width(&cells));
    }
    votes
}
