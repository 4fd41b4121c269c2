//! Parses cells as numbers, and refuses to guess what a comma means.

use harness::excerpt;

/// How tables say that a value is absent.
const MISSING: [&str; 9] = ["", "-", ".", "?", "na", "n/a", "#n/a", "none", "null"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Number,
    Missing,
    Text,
}

impl Kind {
    pub fn of(cell: &str) -> Self {
        match parse(cell) {
            Some(_) => Self::Number,
            None if MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark)) => Self::Missing,
            None => Self::Text,
        }
    }
}

/// The value of a cell with either decimal mark. NaN and infinities are numbers here.
pub fn parse(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| cell.replacen(',', ".", 1).parse().ok().filter(|_| !cell.ends_with(',')))
}

/// Reads the values of one file, and watches its decimal marks.
#[derive(Default)]
pub struct Numbers {
    seen_point: bool,
    seen_comma: bool,
    /// Whether some comma cannot be a thousands separator.
    comma_is_decimal: bool,
}

impl Numbers {
    /// A number that is finite in 32 bits too.
    pub fn value(&mut self, cell: &str) -> Result<f64, String> {
        let wide = match cell.parse::<f64>() {
            Ok(wide) => {
                self.seen_point = self.seen_point || cell.contains('.');
                wide
            }
            Err(_) if cell.is_empty() => return Err("the cell is missing".into()),
            Err(_) => {
                let wide = parse(cell).ok_or_else(|| match Kind::of(cell) {
                    Kind::Missing => format!("{} marks a missing value", excerpt(cell)),
                    _ => {
                        format!("{} is not a number; --columns can leave out a column of text", excerpt(cell))
                    }
                })?;
                self.seen_comma = true;
                self.comma_is_decimal = self.comma_is_decimal || !could_group_thousands(cell);
                wide
            }
        };
        if self.seen_point && self.seen_comma {
            return Err(format!(
                "{}: numbers have both `.` and `,`; use one decimal mark and no grouping",
                excerpt(cell)
            ));
        }
        match wide as f32 {
            narrow if narrow.is_finite() => Ok(wide),
            _ if cell.contains(|mark: char| mark.is_ascii_digit()) => {
                Err(format!("{} is too large for a 32-bit float", excerpt(cell)))
            }
            _ => Err(format!("{} is not a finite number", excerpt(cell))),
        }
    }

    /// Whether every comma so far could as well have grouped thousands.
    pub fn is_ambiguous(&self) -> bool {
        self.seen_comma && !self.comma_is_decimal
    }
}

fn could_group_thousands(cell: &str) -> bool {
    let (whole, rest) = cell.trim_start_matches(['-', '+']).split_once(',').unwrap_or_default();
    (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && rest.len() == 3
        && rest.parse::<u16>().is_ok()
}
