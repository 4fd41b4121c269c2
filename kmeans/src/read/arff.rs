//! Weka's ARFF: `@attribute` lines that declare the columns, then `@data` and the rows.

use csv::StringRecord;
use harness::{Failure, Origin, excerpt};

use super::Layout;
use super::rows::{Line, Separator};
use super::shape::{Column, Shape};
use super::table::Table;
use crate::{MAX_DIMENSIONS, Values};

/// Whether this first line, comments aside, is that of an ARFF file.
pub fn opens(line: &str) -> bool {
    line.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("@relation"))
}

/// Reads on from the `@relation` line.
pub fn read(
    lines: impl Iterator<Item = Result<Line, Failure>>,
    origin: &Origin,
    layout: &Layout,
) -> Result<Values, Failure> {
    let mut rows = lines.map(|line| {
        line.and_then(|(line, text)| Ok((line, words(&text).map_err(|cause| origin.fault_at(line, cause))?)))
    });
    let (mut names, mut columns) = (StringRecord::new(), Vec::new());
    let data_line = loop {
        let (line, words) =
            rows.next().ok_or_else(|| origin.fault("the ARFF heading ends without `@data`"))??;
        let is =
            |at: usize, keyword: &str| words.get(at).is_some_and(|word| word.eq_ignore_ascii_case(keyword));
        if is(0, "@attribute") && words.len() > 2 && !is(2, "relational") && names.len() <= MAX_DIMENSIONS {
            names.push_field(&words[1]);
            // Classes may be spelled as numbers, but are none.
            let is_numeric = is(2, "numeric") || is(2, "real") || is(2, "integer");
            columns.push(if is_numeric { Column::Numbers } else { Column::Text });
        } else if is(0, "@data") && !names.is_empty() {
            break line;
        } else if let Some(word) = words.get(0) {
            let expected =
                format!("expected up to {MAX_DIMENSIONS} of a flat `@attribute NAME TYPE`, then `@data`");
            return Err(origin.fault_at(line, format_args!("{expected}; found {}", excerpt(word))));
        }
    };
    let shape = Shape { separator: Separator::COMMA, columns, is_ragged: false };
    let mut table =
        Table::new(&shape, layout, &[&names]).map_err(|cause| origin.fault_at(data_line, cause))?;
    for row in rows {
        let (line, cells) = row?;
        if !cells.is_empty() {
            table.add(line, &cells).map_err(|cause| origin.fault_at(line, cause))?;
        }
    }
    table.finish(false).map_err(|(line, cause)| origin.fault_at(line, cause))
}

/// Parted by commas or blanks, up to any `%`. Quotes are dropped, and a `{` starts a word.
fn words(line: &str) -> Result<StringRecord, &'static str> {
    if line.trim_start().starts_with('{') {
        return Err("a sparse row; convert the file with Weka's SparseToNonSparse filter");
    }
    let is_gap = |mark: char| mark == ',' || mark.is_whitespace();
    let (mut words, mut rest) = (StringRecord::new(), line);
    loop {
        rest = rest.trim_start_matches(is_gap);
        let (word, after) = match rest.chars().next() {
            None | Some('%') => return Ok(words),
            Some(quote @ ('\'' | '"')) => {
                let closes = |&(at, _): &(usize, &str)| at > 0 && !rest[..at].ends_with('\\');
                let (end, _) = rest.match_indices(quote).find(closes).ok_or("a quote is not closed")?;
                (&rest[1..end], &rest[end + 1..])
            }
            Some(_) => {
                let ends =
                    |&(at, mark): &(usize, char)| at > 0 && (is_gap(mark) || mark == '%' || mark == '{');
                rest.split_at(rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at))
            }
        };
        words.push_field(&word.replace('\\', ""));
        rest = after;
    }
}
