//! Weka's ARFF: `@attribute` lines that declare the columns, then `@data` and the rows.

use harness::{Failure, Lines, Origin, excerpt};

use super::table::Table;
use super::{Layout, Reading};
use crate::MAX_DIMENSIONS;

pub fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with('%')
}

/// Whether this first line, comments aside, is that of an ARFF file.
pub fn opens(line: &str) -> bool {
    line.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("@relation"))
}

/// Reads on from the `@relation` line.
pub fn read(mut lines: Lines, origin: Origin, layout: &Layout) -> Result<Reading, Failure> {
    let mut table = read_heading(&mut lines, origin, layout)?;
    while let Some(line) = lines.next_line()? {
        if line.text.trim_start().starts_with('{') {
            return Err(line.fault("a sparse row; convert the file with Weka's SparseToNonSparse filter"));
        }
        let cells = words(line.text).map_err(|cause| line.fault(cause))?;
        if !cells.is_empty() {
            table.add(line.number, &cells)?;
        }
    }
    table.finish(false)
}

fn read_heading(lines: &mut Lines, origin: Origin, layout: &Layout) -> Result<Table, Failure> {
    let (mut names, mut is_numeric) = (Vec::new(), Vec::new());
    while let Some(line) = lines.next_line()? {
        let is = |word: &str, keyword: &str| word.eq_ignore_ascii_case(keyword);
        match words(line.text).map_err(|cause| line.fault(cause))?[..] {
            [] => {}
            [_, _, _, ..] if names.len() > MAX_DIMENSIONS => {
                return Err(
                    line.fault(format_args!("more attributes than the limit of {MAX_DIMENSIONS} dimensions"))
                );
            }
            [keyword, name, kind, ..] if is(keyword, "@attribute") && !is(kind, "relational") => {
                names.push(name.replace("\\'", "'").replace("\\\"", "\""));
                // Classes may be spelled as numbers, but are none.
                is_numeric.push(["numeric", "real", "integer"].iter().any(|numeric| is(kind, numeric)));
            }
            [keyword] if is(keyword, "@data") && !names.is_empty() => {
                let header = names.iter().map(String::as_str).collect();
                let table = Table::new(origin, layout, &is_numeric, &[header]);
                return table.map(Table::with_declared_width).map_err(|cause| line.fault(cause));
            }
            _ => {
                let found = excerpt(line.text.trim());
                return Err(line.fault(format_args!(
                    "expected a flat `@attribute NAME TYPE`, or `@data` after those; found {found}"
                )));
            }
        }
    }
    Err(origin.fault("the ARFF heading ends without `@data`"))
}

/// Parted by commas or blanks, up to any `%`. Quotes are dropped, and a `{` starts a word.
fn words(line: &str) -> Result<Vec<&str>, &'static str> {
    let is_gap = |mark: char| mark == ',' || mark.is_whitespace();
    let (mut words, mut rest) = (Vec::new(), line);
    loop {
        rest = rest.trim_start_matches(is_gap);
        let (word, after) = match rest.chars().next() {
            None | Some('%') => return Ok(words),
            Some(quote @ ('\'' | '"')) => {
                let mut is_escaped = false;
                let closes = |mark| {
                    !std::mem::replace(&mut is_escaped, false) && {
                        is_escaped = mark == '\\';
                        mark == quote
                    }
                };
                rest[1..].split_once(closes).ok_or("a quote is not closed")?
            }
            Some(first) => {
                let end = rest[first.len_utf8()..].find(|mark| is_gap(mark) || mark == '%' || mark == '{');
                rest.split_at(end.map_or(rest.len(), |end| first.len_utf8() + end))
            }
        };
        words.push(word);
        rest = after;
    }
}
