//! What the runs end with: a verdict, a record, and in the end a summary.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::summary::Summary;
use crate::{Failure, Record, RecordFile};

pub struct ResultWriter {
    json: Option<RecordFile>,
    pub summary: Summary,
}

impl ResultWriter {
    pub fn open(json: Option<&Path>) -> Result<Self, Failure> {
        Ok(Self { json: json.map(RecordFile::append).transpose()?, summary: Summary::default() })
    }

    /// Writes down a counted run.
    pub fn add(&mut self, record: &Record) -> Result<(), Failure> {
        self.summary.add(record);
        self.json.as_mut().map_or(Ok(()), |json| json.write(std::slice::from_ref(record)))
    }

    /// Prints the caller's lines and the summary, and says how the program should end. A closed
    /// standard output neither keeps the caller's files from being written nor hides a wrong result.
    pub fn close(
        self,
        own_lines: &dyn Fn(&mut dyn Write) -> io::Result<()>,
        own_files: &dyn Fn() -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let print = || {
            let mut out = BufWriter::new(io::stdout().lock());
            own_lines(&mut out)?;
            write!(out, "{}", self.summary)?;
            out.flush()
        };
        let is_quiet = self.json.as_ref().is_some_and(RecordFile::is_standard_output);
        let printed = if is_quiet { Ok(()) } else { print() };
        own_files()?;
        self.summary.outcome()?;
        Ok(printed?)
    }
}
