//! Points as text: STAMP's format, and tables as spreadsheets save them.
//!
//! The first lines are a sample. They settle the table's [`Shape`], and then its [`Heading`].

use harness::{Failure, Input, excerpt};

use super::heading::{self, Heading};
use super::numbers::is_number;
use super::rows::{Row, Separator, is_comment, rows};
use super::shape::{Column, Shape};
use super::table::Table;
use super::{EMPTY, Layout, arff};
use crate::Values;

/// Enough for rows to outnumber any heading, and few if they are huge.
const SAMPLE_LINES: usize = 5 * heading::MAX_LINES;
const SAMPLE_BYTES: usize = 32 << 20;

pub fn read(input: Input, layout: &Layout) -> Result<Values, Failure> {
    let origin = input.origin();
    let at = |(line, cause)| origin.fault_at(line, cause);
    let mut source = input.lines()?.with_binary_hint("; pass -b for STAMP's binary format");
    let next_line =
        || source.next_line().map(|line| line.map(|line| (line.number, line.text.to_owned()))).transpose();
    let is_remark = |text: &str| text.starts_with("# ") || text.trim_start().starts_with('%');
    let mut lines =
        std::iter::from_fn(next_line).skip_while(|line| line.as_ref().is_ok_and(|line| is_remark(&line.1)));
    let (mut head, mut count, mut bytes) = (Vec::new(), 0, 0);
    while count < SAMPLE_LINES
        && bytes < SAMPLE_BYTES
        && let Some(line) = lines.next().transpose()?
    {
        if count == 0 && arff::opens(&line.1) {
            return arff::read(lines, &origin, layout);
        }
        count += usize::from(!is_comment(&line.1) && line.1.contains(|mark| !",;\t".contains(mark)));
        bytes += line.1.len() + size_of_val(&line);
        head.push(line);
    }
    let sample = |separator| {
        let rows = rows(head.iter().cloned().map(Ok), separator, &origin).map_while(Result::ok);
        Vec::from_iter(rows.filter(|row| !row.is_comment))
    };
    let Some(shape) = Shape::of(sample, layout).map_err(at)? else {
        rows(head.iter().cloned().map(Ok), Separator::COMMA, &origin).try_for_each(|row| row.map(drop))?;
        let (line, text) =
            head.iter().rfind(|line| !is_comment(&line.1)).ok_or_else(|| origin.fault(EMPTY))?;
        return Err(at((*line, format!("{} is not a row of plain numbers, and no line is", excerpt(text)))));
    };
    let top = sample(shape.separator);
    let heading = Heading { shape: &shape, layout, rows: &top };
    let headers = heading.headers().map_err(at)?;
    let names = Vec::from_iter(top[headers.clone()].iter().map(|row| &row.cells));
    let first_line = top.get(headers.start).unwrap_or(&top[0]).line;
    let mut table = Table::new(&shape, layout, &names).map_err(|cause| at((first_line, cause)))?;
    let last_of_heading = headers.end.checked_sub(1).map_or(0, |last| top[last].line);
    for row in rows(head.into_iter().map(Ok).chain(lines), shape.separator, &origin) {
        let row = row?;
        refuse_hidden_points(&row, &shape, &table.data).map_err(|cause| at((row.line, cause.into())))?;
        if !row.is_comment && row.line > last_of_heading {
            table.add(row.line, &row.cells).map_err(|cause| at((row.line, cause)))?;
        }
    }
    let is_bare = headers.end == 0 && layout.has_header.is_none();
    let is_stamps = headers.end == 0 && heading.has_numeric_ids() && layout.columns.is_none();
    let delimiter = shape.separator.delimiter();
    let points = table.finish(delimiter == ';' || (delimiter == '\t' && !is_stamps)).map_err(at)?;
    let below = points.nrows() as f64 - 1.0;
    if is_bare
        && layout.columns.is_none()
        && points.ncols() == shape.columns.len()
        && below > 1.0
        && [&[below][..], &[below, 2.0], &[2.0, below]].iter().any(|size| points.row(0).iter().eq(*size))
    {
        return Err(at((
            first_line,
            format!("it may give the size of the table below; {}", heading::ADVICE),
        )));
    }
    Ok(points)
}

/// A label that starts with `#`, and two stray quotes, would each make points vanish.
fn refuse_hidden_points(row: &Row, shape: &Shape, data: &[usize]) -> Result<(), &'static str> {
    let delimiter = shape.separator.delimiter();
    let is_point = || data.iter().all(|&at| row.cells.get(at).is_some_and(is_number));
    let holds_point = |cell: &str| {
        let numbers = |line: &str| line.split(delimiter).filter(|own| is_number(own.trim())).count();
        cell.lines().any(|line| line.contains(delimiter) && numbers(line) >= data.len())
    };
    if row.is_comment
        && shape.columns[0] == Column::Text
        && row.cells[0].len() > 1
        && !row.cells[0].starts_with("# ")
        && is_point()
    {
        return Err(
            "a comment, or a label that starts with #; quote a label, or put a space after a comment's #",
        );
    }
    match row.spans_lines && row.cells.iter().any(holds_point) {
        true => Err("a quote joins lines that look like rows into one; close it or remove it"),
        false => Ok(()),
    }
}
