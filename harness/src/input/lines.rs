//! Decodes an input into numbered lines.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::UTF_8;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{Input, Origin};
use crate::Failure;

const MAX_LINE_BYTES: usize = 16 << 20;

/// The lines of a text in UTF-8, or in UTF-16 after a byte-order mark, ended by LF, CRLF or CR. Other bytes become U+FFFD.
pub struct Lines {
    origin: Origin,
    reader: BufReader<Box<dyn Read>>,
    comment: Option<u8>,
    binary_hint: &'static str,
    max_bytes: usize,
    bytes: Vec<u8>,
    number: usize,
    after_carriage_return: bool,
}

/// A line that is not blank.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// Without its comment and line end. Tabs at either end are kept, as they may part cells.
    pub text: &'a str,
    /// From 1, counting blank lines.
    pub number: usize,
    /// False for a last line that has no line end.
    pub terminated: bool,
    origin: &'a Origin,
}

impl Line<'_> {
    /// A fault on this line.
    pub fn fault(&self, cause: impl Display) -> Failure {
        self.origin.fault_at(self.number, cause)
    }
}

impl Input {
    /// Reads the input as text.
    ///
    /// # Errors
    ///
    /// If it cannot be read.
    pub fn lines(self) -> Result<Lines, Failure> {
        let origin = self.origin.clone();
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(Some(UTF_8))
            .bom_override(true)
            .strip_bom(true)
            .build(self);
        Ok(Lines {
            origin,
            reader: BufReader::with_capacity(1 << 16, Box::new(decoder)),
            comment: None,
            binary_hint: "",
            max_bytes: MAX_LINE_BYTES,
            bytes: Vec::new(),
            number: 0,
            after_carriage_return: false,
        })
    }
}

impl Lines {
    /// Drops everything from `#` to the end of each line, however long.
    #[must_use]
    pub fn without_comments(self) -> Self {
        Self { comment: Some(b'#'), ..self }
    }

    /// Adds advice to the message for a file that is not text.
    #[must_use]
    pub fn with_binary_hint(self, binary_hint: &'static str) -> Self {
        Self { binary_hint, ..self }
    }

    /// Raises the limit on a line from 16 MiB.
    #[must_use]
    pub fn with_line_limit(self, max_bytes: usize) -> Self {
        Self { max_bytes, ..self }
    }

    /// The next line that is not blank.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, is not text, or is past a limit.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, Failure> {
        let terminated = loop {
            self.number += 1;
            let terminated = self.fill().map_err(|error| self.origin.fault_at(self.number, error))?;
            if !self.bytes.trim_ascii().is_empty() {
                break terminated;
            }
            if !terminated {
                return Ok(None);
            }
        };
        let text = str::from_utf8(&self.bytes).expect("the decoder gives UTF-8, and lines are cut at ASCII");
        Ok(Some(Line { text, number: self.number, terminated, origin: &self.origin }))
    }

    /// Reads one line into `bytes`, and says whether it had a line end.
    fn fill(&mut self) -> io::Result<bool> {
        self.bytes.clear();
        let mut in_comment = false;
        loop {
            let chunk = self.reader.fill_buf()?;
            if chunk.is_empty() {
                return Ok(false);
            }
            if std::mem::take(&mut self.after_carriage_return) && chunk[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr3(b'\n', b'\r', 0, chunk);
            if !in_comment {
                let text = &chunk[..end.unwrap_or(chunk.len())];
                let comment = self.comment.and_then(|mark| memchr::memchr(mark, text));
                in_comment = comment.is_some();
                self.bytes.extend_from_slice(&text[..comment.unwrap_or(text.len())]);
            }
            if self.bytes.len() > self.max_bytes {
                return Err(io::Error::other(format!(
                    "longer than the limit of {} MiB",
                    self.max_bytes >> 20
                )));
            }
            let Some(end) = end else {
                let length = chunk.len();
                self.reader.consume(length);
                continue;
            };
            if chunk[end] == 0 {
                return Err(io::Error::other(format!(
                    "binary data, or UTF-16 without a byte-order mark{}",
                    self.binary_hint
                )));
            }
            self.after_carriage_return = chunk[end] == b'\r';
            self.reader.consume(end + 1);
            return Ok(true);
        }
    }
}
