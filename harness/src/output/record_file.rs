//! Appends records to a file of JSON Lines.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::file::cannot_write;
use crate::{Failure, Record, warn};

/// How every record starts.
const OPENING: &[u8] = b"{\"format\":";
/// More than any record's length.
const TAIL_BYTES: u64 = 4 << 20;

/// Where records go: a file, or standard output for `-`.
pub struct RecordFile {
    path: PathBuf,
    file: Option<File>,
}

impl RecordFile {
    /// Opens or creates the file. A record that a crash cut short is removed from its end, so
    /// that it cannot spoil the next.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn append(path: &Path) -> Result<Self, Failure> {
        let (records, _) = Self::open(path)?;
        if let Some(file) = &records.file {
            let _ = file.unlock().and_then(|()| Ok(file.try_lock_shared()?));
        }
        Ok(records)
    }

    /// As [`append`](Self::append), for a program that must be the file's only writer.
    ///
    /// # Errors
    ///
    /// Also if another program is appending to the file.
    pub fn append_alone(path: &Path) -> Result<Self, Failure> {
        match Self::open(path)? {
            (records, true) => Ok(records),
            (_, false) => Err(Failure::in_file(path, "another program is writing records to it")),
        }
    }

    /// Also says whether no other writer has the file open. Only then is an incomplete line
    /// sure to be dead.
    fn open(path: &Path) -> Result<(Self, bool), Failure> {
        let open = || {
            if path == Path::new("-") {
                return Ok((None, true));
            }
            let file = File::options().append(true).create(true).open(path)?;
            let alone = !matches!(file.try_lock(), Err(TryLockError::WouldBlock));
            if alone && file.metadata()?.is_file() {
                mend_last_line(path)?;
            }
            Ok((Some(file), alone))
        };
        let (file, alone) = open().map_err(|error| cannot_write(path, &error))?;
        Ok((Self { path: path.to_owned(), file }, alone))
    }

    /// Whether records take the place of the usual output.
    pub fn is_standard_output(&self) -> bool {
        self.file.is_none()
    }

    /// Appends a record with one write, so that programs sharing the file do not mix their lines.
    ///
    /// # Errors
    ///
    /// If writing fails. The message then carries the record, which would otherwise be lost.
    pub fn write(&mut self, record: &Record) -> Result<(), Failure> {
        let line = serde_json::to_string(record).expect("a record has only string keys") + "\n";
        match &mut self.file {
            None => Ok(io::stdout().write_all(line.as_bytes())?),
            Some(file) => file.write_all(line.as_bytes()).map_err(|error| {
                Failure::Error(format!(
                    "{}; the record was {}",
                    cannot_write(&self.path, &error),
                    line.trim_end()
                ))
            }),
        }
    }
}

fn mend_last_line(path: &Path) -> io::Result<()> {
    let mut file = File::options().read(true).write(true).open(path)?;
    let start = file.metadata()?.len().saturating_sub(TAIL_BYTES);
    let mut tail = Vec::new();
    file.seek(SeekFrom::Start(start))?;
    file.read_to_end(&mut tail)?;
    let (whole, last) = tail.split_at(memchr::memrchr(b'\n', &tail).map_or(0, |at| at + 1));
    if last.is_empty() {
        return Ok(());
    }
    let is_ours = last.starts_with(OPENING) || OPENING.starts_with(last);
    if is_ours && serde_json::from_slice::<serde_json::Value>(last).is_err_and(|error| error.is_eof()) {
        warn(format_args!("{}: removed an incomplete record from its end", path.display()));
        file.set_len(start + whole.len() as u64)
    } else {
        file.write_all(b"\n")
    }
}
