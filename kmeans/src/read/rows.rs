//! Cuts lines into rows of cells, by the rules of CSV. A row has several lines if a quoted cell does.

use std::io::{self, Cursor, Read};

use csv::{ReaderBuilder, StringRecord, Trim};
use harness::{Failure, Origin};
use itertools::Itertools;

/// A quote that is not closed within this many lines is a stray one.
const MAX_LINES: usize = 100;

/// A line's number and text.
pub type Line = (usize, String);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    Mark(u8),
    /// Any run of spaces and tabs.
    Blanks,
    /// The same with commas among them, as STAMP allows.
    BlanksOrCommas,
}

impl Separator {
    pub const COMMA: Self = Self::Mark(b',');
    /// Of two that fit a file equally well, the earlier is taken.
    pub const ALL: [Self; 5] =
        [Self::Mark(b';'), Self::Mark(b'\t'), Self::COMMA, Self::Blanks, Self::BlanksOrCommas];

    pub fn delimiter(self) -> char {
        if let Self::Mark(mark) = self { mark.into() } else { ' ' }
    }
}

#[derive(Clone)]
pub struct Row {
    /// The number of its first line.
    pub line: usize,
    pub cells: StringRecord,
    pub is_comment: bool,
    pub spans_lines: bool,
}

/// The rows that are not empty.
pub fn rows(
    lines: impl Iterator<Item = Result<Line, Failure>>,
    separator: Separator,
    origin: &Origin,
) -> impl Iterator<Item = Result<Row, Failure>> {
    let feed = Feed { lines, separator, origin, text: Cursor::default(), start: None, failure: None };
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator.delimiter() as u8).has_headers(false).flexible(true).trim(Trim::All);
    let mut reader = builder.from_reader(feed);
    let next_row = move || {
        let (mut cells, before) = (StringRecord::new(), reader.position().line());
        // The text is UTF-8, so only the feed can fail.
        let _ = reader.read_record(&mut cells);
        let spans_lines = reader.position().line() > before + 1;
        let (failure, start) = (reader.get_mut().failure.take(), reader.get_mut().start.take());
        failure.map(Err).or(start.map(|(line, is_comment)| Ok(Row { line, cells, is_comment, spans_lines })))
    };
    std::iter::from_fn(next_row).filter_ok(|row| !row.cells.as_slice().is_empty())
}

/// A spreadsheet's `#N/A` starts a bad row, not a comment.
pub fn is_comment(line: &str) -> bool {
    let errors = ["N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!", "DIV/0!"];
    line.trim_start().strip_prefix('#').is_some_and(|rest| !errors.iter().any(|own| rest.starts_with(own)))
}

/// Gives the CSV reader one line at a time, and so knows on which line each row starts.
struct Feed<'a, L> {
    lines: L,
    separator: Separator,
    origin: &'a Origin,
    text: Cursor<String>,
    /// The first line of the row that is being read, and whether it is a comment.
    start: Option<(usize, bool)>,
    failure: Option<Failure>,
}

impl<L: Iterator<Item = Result<Line, Failure>>> Feed<'_, L> {
    fn next_line(&mut self) -> Result<String, Failure> {
        let line = self.lines.next().transpose()?;
        if let Some((first, _)) = self.start
            && line.as_ref().is_none_or(|line| line.0 > first + MAX_LINES)
        {
            return Err(self.origin.fault_at(first, "a quote is not closed"));
        }
        let Some((number, text)) = line else { return Ok(String::new()) };
        let (_, is_comment) = *self.start.get_or_insert((number, is_comment(&text)));
        let text = if is_comment { text.replace('"', "'") } else { text };
        let mark = self.separator.delimiter();
        // The tab makes a row of a line that has only separators.
        let single_spaced = |text: &str| Vec::from_iter(text.split_ascii_whitespace()).join(" ") + "\t\n";
        Ok(match self.separator {
            Separator::Mark(_) => text.replace(&format!("{mark} \""), &format!("{mark}\"")) + "\n",
            Separator::Blanks => single_spaced(&text),
            Separator::BlanksOrCommas => single_spaced(&text.replace(',', " ")),
        })
    }
}

impl<L: Iterator<Item = Result<Line, Failure>>> Read for Feed<'_, L> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.text.position() == self.text.get_ref().len() as u64 {
            let line = self.next_line().map_err(|failure| self.failure = Some(failure));
            self.text = Cursor::new(line.unwrap_or_default());
        }
        self.text.read(buffer)
    }
}
