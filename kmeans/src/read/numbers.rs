//! Parses cells as numbers, and refuses to guess what a comma means.

use harness::excerpt;

use super::cells::Separator;

/// The value of a cell with either decimal mark. NaN and infinities are numbers here.
pub fn parse(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| cell.replacen(',', ".", 1).parse().ok())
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
    pub fn value(&mut self, cell: &str) -> Result<f32, String> {
        let wide = match cell.parse::<f64>() {
            Ok(wide) => {
                self.seen_point = self.seen_point || cell.contains('.');
                wide
            }
            Err(_) if cell.is_empty() => return Err("the cell is missing".into()),
            Err(_) => {
                let wide = parse(cell).ok_or_else(|| format!("{} is not a number", excerpt(cell)))?;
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
        // STAMP parses to 64 bits and then narrows, which can round differently from parsing to 32.
        match wide as f32 {
            value if value.is_finite() => Ok(value),
            _ if cell.contains(|mark: char| mark.is_ascii_digit()) => {
                Err(format!("{} is too large for a 32-bit float", excerpt(cell)))
            }
            _ => Err(format!("{} is not a finite number", excerpt(cell))),
        }
    }

    /// Whether every comma so far could as well have grouped thousands. Semicolons settle it:
    /// they are chosen because the comma is the decimal mark.
    pub fn is_ambiguous(&self, separator: Separator) -> bool {
        self.seen_comma && !self.comma_is_decimal && separator != Separator::Semicolon
    }
}

fn could_group_thousands(cell: &str) -> bool {
    let (whole, rest) = cell.trim_start_matches(['-', '+']).split_once(',').unwrap_or_default();
    (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && rest.len() == 3
        && rest.parse::<u16>().is_ok()
}
