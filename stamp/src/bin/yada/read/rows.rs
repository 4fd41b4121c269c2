//! The lines of one of Triangle's files, as numbers.

use std::ops::RangeInclusive;
use std::path::Path;

use harness::{Failure, Input, Lines, Origin, excerpt};

/// No count in a heading may be higher.
const MAX_ROWS: u64 = 100_000_000;

pub struct Rows {
    pub origin: Origin,
    lines: Lines,
    cells: Vec<String>,
    /// Of the row in `cells`.
    pub line: usize,
}

impl Rows {
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let input = Input::open(path)?;
        Ok(Self {
            origin: input.origin(),
            lines: input.lines()?.without_comments(),
            cells: Vec::new(),
            line: 1,
        })
    }

    /// Moves to the next row, if there is one. Blanks, commas and semicolons part its cells.
    pub fn advance(&mut self) -> Result<bool, Failure> {
        self.cells.clear();
        while self.cells.is_empty() {
            let Some(line) = self.lines.next_line()? else { return Ok(false) };
            let has_decimal_commas =
                line.text.contains(';') || line.text.split_whitespace().skip(1).any(is_comma_decimal);
            let text = if has_decimal_commas { line.text.replace(',', ".") } else { line.text.to_owned() };
            let cells = text.split(|letter: char| letter.is_whitespace() || ",;\"".contains(letter));
            self.cells.extend(cells.filter(|cell| !cell.is_empty()).map(str::to_owned));
            self.line = line.number;
        }
        Ok(true)
    }

    /// Moves to a row that must be there, and have so many `cells`.
    pub fn expect(&mut self, cells: RangeInclusive<usize>, what: impl Fn() -> String) -> Result<(), Failure> {
        if !self.advance()? {
            return Err(self.fault(format!("the file ends before {}", what())));
        }
        let (found, (fewest, most)) = (self.cells.len(), cells.clone().into_inner());
        let wanted = || if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
        if cells.contains(&found) {
            Ok(())
        } else {
            Err(self.fault(format!("{} needs {} numbers, and has {found}", what(), wanted())))
        }
    }

    /// Reads to the end, which must be here. If `holes` may follow, a row with their number may be here too.
    pub fn finish(mut self, count: usize, what: &str, holes: bool) -> Result<Origin, Failure> {
        if self.advance()? && !(holes && self.cells.len() == 1) {
            return Err(self.fault(format!("there are more than the {count} {what} that were announced")));
        }
        while self.advance()? {}
        Ok(self.origin)
    }

    /// A whole number, or `default` if the row is shorter.
    pub fn count(&self, at: usize, default: usize) -> Result<usize, Failure> {
        let Some(cell) = self.cells.get(at) else { return Ok(default) };
        match cell.parse::<f64>() {
            Ok(count) if count.fract() == 0.0 && (0.0..=MAX_ROWS as f64).contains(&count) => {
                Ok(count as usize)
            }
            _ => Err(self.fault(format!("{} is not a whole number from 0 to {MAX_ROWS}", excerpt(cell)))),
        }
    }

    pub fn coordinate(&self, at: usize) -> Result<f64, Failure> {
        let value = self.cells[at].parse::<f64>().ok().filter(|value| value.abs() <= 1e100);
        value.ok_or_else(|| {
            self.fault(format!("{} is not a coordinate within ±1e100", excerpt(&self.cells[at])))
        })
    }

    pub fn fault(&self, cause: String) -> Failure {
        self.origin.fault_at(self.line, cause)
    }
}

/// As in `1  0,5  2,25`, where blanks already part the cells.
fn is_comma_decimal(cell: &str) -> bool {
    cell.split_once(',')
        .is_some_and(|(whole, rest)| !whole.is_empty() && !rest.is_empty() && !cell.contains('.'))
}
