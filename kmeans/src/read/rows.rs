//! Joins lines into rows. A row has several if a quoted cell has a line break.

use std::collections::VecDeque;

use harness::{Failure, Lines};

use super::cells::Separator;

/// A quote that is not closed within this many lines or bytes is taken to be a stray one.
const MAX_LINES: usize = 100;
const MAX_BYTES: usize = 1 << 20;

/// Text with the number of its first line.
pub type Numbered = (usize, String);

pub struct Rows {
    separator: Separator,
    /// Lines that have been read and not yet used.
    ahead: VecDeque<Numbered>,
    rest: Option<Lines>,
}

impl Rows {
    /// The rows of `first`, and then of any `rest`.
    pub fn new(separator: Separator, first: Vec<Numbered>, rest: Option<Lines>) -> Self {
        Self { separator, ahead: first.into(), rest }
    }

    /// The next row or comment that is not empty. The lines of a row are joined by `\n`.
    pub fn next_row(&mut self) -> Result<Option<Numbered>, Failure> {
        while self.look_ahead(0)?.is_some()
            && let Some((number, mut text)) = self.ahead.pop_front()
        {
            if !is_comment(&text) && self.separator.leaves_quote_open(&text) {
                self.complete(&mut text)?;
            }
            if !is_empty(&text) {
                return Ok(Some((number, text)));
            }
        }
        Ok(None)
    }

    /// Adds the lines up to the closing quote, if one follows.
    fn complete(&mut self, row: &mut String) -> Result<(), Failure> {
        let (separator, mut joined) = (self.separator, row.clone());
        for index in 0..MAX_LINES {
            let Some(line) = self.look_ahead(index)?.filter(|_| joined.len() < MAX_BYTES) else { break };
            joined.extend(["\n", line]);
            if line.contains('"') && !separator.leaves_quote_open(&joined) {
                self.ahead.drain(..=index);
                *row = joined;
                break;
            }
        }
        Ok(())
    }

    /// `index` is at most one past the lines that are held.
    fn look_ahead(&mut self, index: usize) -> Result<Option<&str>, Failure> {
        if let Some(rest) = self.rest.as_mut().filter(|_| index == self.ahead.len()) {
            self.ahead.extend(rest.next_line()?.map(|line| (line.number, line.text.to_owned())));
        }
        Ok(self.ahead.get(index).map(|(_, text)| text.as_str()))
    }
}

/// A spreadsheet's `#N/A` starts a bad row, not a comment.
pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with('#')
        && !["#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#DIV/0!"]
            .iter()
            .any(|error| line.starts_with(error))
}

pub fn is_empty(line: &str) -> bool {
    line.chars().all(|mark| matches!(mark, ',' | ';' | '"') || mark.is_whitespace())
}
