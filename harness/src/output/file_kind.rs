//! Tells what an existing file holds, so that no output destroys what a user cannot make again.
//!
//! It looks for a mark of each kind and does not parse, since a file that is damaged, reformatted or
//! of a later release deserves the same care.

use std::fmt;
use std::path::Path;

use crate::{Failure, Input};

/// Only this much of a file is searched.
const MAX_BYTES: usize = 16 << 20;
/// More than any chart on a page takes.
const MAX_LINE_BYTES: usize = 256 << 20;

/// The kinds of file that an output must not replace with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    /// Results of runs. Nothing replaces these.
    Records,
    /// What `--history` writes.
    History,
    /// Experiments for a sweep.
    Study,
    /// A machine to simulate.
    Machine,
    /// Not text, and so no earlier output. It may be records in an archive, or after a crash.
    Binary,
}

impl Contents {
    /// `None` if the file holds anything else, does not exist, or is a pipe or a device.
    pub(super) fn of(path: &Path) -> Result<Option<Self>, Failure> {
        if !path.is_file() {
            return Ok(None);
        }
        let input = Input::open(path)?;
        let (mut lines, mut bytes) = (input.lines()?.with_line_limit(MAX_LINE_BYTES), 0);
        while bytes < MAX_BYTES {
            let line = match lines.next_line() {
                Ok(Some(line)) => line,
                Ok(None) => break,
                Err(_) => return Ok(Some(Self::Binary)),
            };
            if let Some(contents) = Self::marked_by(line.text) {
                return Ok(Some(contents));
            }
            bytes += line.text.len() + 1;
        }
        Ok(None)
    }

    pub(super) fn marked_by(line: &str) -> Option<Self> {
        let has_field = |quoted_name: &str| {
            line.split(quoted_name).skip(1).any(|rest| rest.trim_start().starts_with(':'))
        };
        if has_field("\"max_time_ns\"") {
            return Some(Self::Records);
        }
        if has_field("\"history\"") || has_field("\"closing\"") {
            return Some(Self::History);
        }
        match toml_key(line)? {
            "experiment" => Some(Self::Study),
            "shape" | "transfer_ns" => Some(Self::Machine),
            _ => None,
        }
    }
}

/// The first word of a table's heading, or of a key that is given a value.
fn toml_key(line: &str) -> Option<&str> {
    let key = match line.trim_start().strip_prefix('[') {
        Some(heading) => heading.split_once(']')?.0,
        None => line.split_once('=')?.0,
    };
    Some(key.split('.').next()?.trim_matches(['[', ' ', '\t', '"', '\'']))
}

impl fmt::Display for Contents {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Records => "result records",
            Self::History => "a history",
            Self::Study => "a study",
            Self::Machine => "a machine file",
            Self::Binary => "binary data, such as an archive or damaged records",
        })
    }
}
