//! Parses cells as numbers, and settles whether a file's 1.234 is over one or over a thousand.

use harness::excerpt;

use super::Fault;

/// How tables say that a value is absent.
const MISSING: [&str; 9] = ["", "-", ".", "?", "na", "n/a", "#n/a", "none", "null"];
/// What groups thousands and never marks decimals.
const GAPS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

/// What stands before the decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    /// The cell's value, if it is a number with this decimal mark. NaN and infinities are numbers here.
    pub fn parse(self, cell: &str) -> Option<f64> {
        let (own, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        if let Some(value) = cell.parse().ok().filter(|_| !cell.contains(other)) {
            return Some(value);
        }
        let (whole, fraction) = cell.split_once(own).unwrap_or((cell, "0"));
        let groups = Vec::from_iter(whole.split(|mark| mark == other || GAPS.contains(&mark)));
        let (first, rest) = (groups[0].trim_start_matches(['-', '+']), &groups[1..]);
        // India writes 12,34,567.
        let is_regular = |size| rest.iter().rev().skip(1).all(|group| group.len() == size);
        let is_sound = rest.last().is_none_or(|last| {
            let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
            leads && last.len() == 3 && (is_regular(3) || (is_regular(2) && other == ','))
        });
        let has_digits = !fraction.is_empty() && cell.contains(|mark: char| mark.is_ascii_digit());
        format!("{}.{fraction}", groups.concat()).parse().ok().filter(|_| is_sound && has_digits)
    }
}

/// The cell's value with either decimal mark.
pub fn number(cell: &str) -> Option<f64> {
    Mark::Point.parse(cell).or_else(|| Mark::Comma.parse(cell))
}

pub fn is_number(cell: &str) -> bool {
    number(cell).is_some()
}

/// Whether it is neither a number nor a sign that one is missing.
pub fn is_text(cell: &str) -> bool {
    !is_number(cell) && !MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// The numbers of one file, which all have the same decimal mark.
#[derive(Default)]
pub struct Numbers {
    values: Vec<f64>,
    /// From a flag, or from the first cell that has only one reading.
    decimal: Option<Mark>,
    /// The index of each value before that which would differ with a decimal comma, and what it would be.
    with_comma: Vec<(u32, f64)>,
    /// The first such cell.
    ambiguous: Option<(usize, String)>,
}

impl Numbers {
    pub fn new(decimal: Option<Mark>) -> Self {
        Self { decimal, ..Self::default() }
    }

    pub fn push(&mut self, cell: &str, line: usize) -> Result<(), String> {
        let room = self.values.try_reserve(1).and(self.with_comma.try_reserve(1));
        room.map_err(|_| "there is not enough memory for the points")?;
        let parse = |mark: Mark| self.decimal.is_none_or(|own| own == mark).then(|| mark.parse(cell))?;
        let value = match (parse(Mark::Point), parse(Mark::Comma)) {
            (None, None) => return Err(format!("{} {}", excerpt(cell), why_no_number(cell))),
            (Some(value), Some(other)) => {
                if value != other {
                    self.with_comma.push((self.values.len() as u32, other));
                    self.ambiguous.get_or_insert_with(|| (line, excerpt(cell)));
                }
                value
            }
            (point @ Some(value), None) | (point @ None, Some(value)) => {
                self.decimal = Some(if point.is_some() { Mark::Point } else { Mark::Comma });
                value
            }
        };
        self.values.push(value);
        let fault = || format!("{} is not a finite number of 32 bits", excerpt(cell));
        (value as f32).is_finite().then_some(()).ok_or_else(fault)
    }

    /// `may_group_by_points` says whether such a file could write a thousand as 1.000.
    pub fn finish(mut self, may_group_by_points: bool) -> Result<Vec<f64>, Fault> {
        // A decimal comma makes 1,234 smaller and 1.234 larger.
        let has_comma = self.with_comma.iter().any(|&(at, own)| own.abs() < self.values[at as usize].abs());
        match (self.decimal, self.ambiguous) {
            (Some(Mark::Comma), _) => {
                self.with_comma.iter().for_each(|&(at, value)| self.values[at as usize] = value);
            }
            (None, Some((line, cell))) if has_comma || may_group_by_points => {
                let advice = "pass --decimal point or --decimal comma";
                return Err((line, format!("{cell} may have decimals or thousands; {advice}")));
            }
            _ => {}
        }
        Ok(self.values)
    }
}

fn why_no_number(cell: &str) -> &'static str {
    match cell {
        _ if is_number(cell) => "has another decimal mark than --decimal or the numbers before it",
        _ if cell.contains('\u{fffd}') => "is not a number, or not UTF-8; save the file as UTF-8",
        _ if is_text(cell) => "is not a number; --columns can leave out a column of text",
        _ => "marks a missing value",
    }
}
