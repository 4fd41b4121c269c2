//! Appends records to a file of JSON Lines, which programs on several machines may share.
//!
//! On NFS an append is not atomic, and a lock needs a descriptor that is open for reading and
//! writing. So each write takes the file's exclusive lock, finds the end, writes and unlocks.
//! Locking refreshes the client's view of the file, and unlocking sends the data.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::file::cannot_write;
use super::streams::standard_error;
use super::{Contents, is_standard_output, means_standard_output};
use crate::{Failure, Input, Record, warn};

/// How every record starts.
const OPENING: &[u8] = b"{\"format\":";
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// More than any record's length.
const TAIL_BYTES: u64 = 4 << 20;

/// Where records go: a file, or standard output for `-` and its other names.
pub struct RecordFile {
    path: PathBuf,
    file: Option<File>,
    guard: Guard,
    /// Held by a program that must have the file to itself.
    claim: Option<Claim>,
}

/// How writers are kept apart.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Guard {
    Lock,
    /// The file system has no locks, so an incomplete line may be another's, still being written.
    Nothing,
    /// A pipe or a device has no end to find.
    Stream,
}

/// A locked file beside the records, so that their own lock stays free for each write.
struct Claim {
    path: PathBuf,
    _lock: File,
}

impl Drop for Claim {
    fn drop(&mut self) {
        // Ours is empty. Any other was there before, and has only lent its lock.
        if fs::symlink_metadata(&self.path).is_ok_and(|file| file.is_file() && file.len() == 0) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

impl RecordFile {
    /// Opens or creates the file. A record that a crash cut short is removed from its end, so
    /// that it cannot spoil the next.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, or holds something else.
    pub fn append(path: &Path) -> Result<Self, Failure> {
        Self::open(path, false)
    }

    /// As [`append`](Self::append), for a program such as a sweep, of which only one may use the file.
    ///
    /// # Errors
    ///
    /// Also if another has opened the file in this way.
    pub fn append_alone(path: &Path) -> Result<Self, Failure> {
        Self::open(path, true)
    }

    /// Moves the records so far to `aside`, and goes on with an empty file. It is no part of the stable
    /// interface.
    #[doc(hidden)]
    pub fn move_records(&mut self, aside: &Path) -> Result<(), Failure> {
        fs::canonicalize(&self.path)
            .and_then(|file| fs::rename(file, aside))
            .map_err(|error| cannot_write(aside, &error))?;
        *self = Self { claim: self.claim.take(), ..Self::append(&self.path)? };
        Ok(())
    }

    /// Refuses a file that holds anything but records as plain text, and changes nothing. It is no
    /// part of the stable interface.
    #[doc(hidden)]
    pub fn ensure_appendable(path: &Path) -> Result<(), Failure> {
        if means_standard_output(path) || standard_error(path).is_some() || !path.is_file() {
            return Ok(());
        }
        let mut start = Vec::new();
        let read = File::open(path).and_then(|file| file.take(TAIL_BYTES).read_to_end(&mut start));
        read.map_err(|error| cannot_write(path, &error))?;
        if starts_with_record(&start) {
            return Ok(());
        }
        let held = match Contents::of(path)? {
            Some(Contents::Records) => {
                "records that are packed, in UTF-16, reformatted or among other text".into()
            }
            Some(contents) => contents.to_string(),
            None => format!("something other than records{}", first_words(path).unwrap_or_default()),
        };
        Err(Failure::in_file(path, format_args!("it holds {held}, so no record is added; name another file")))
    }

    fn open(path: &Path, is_alone: bool) -> Result<Self, Failure> {
        Self::ensure_appendable(path)?;
        let mut records = Self { path: path.to_owned(), file: None, guard: Guard::Stream, claim: None };
        if means_standard_output(path) || (!is_alone && is_standard_output(path)) {
            return Ok(records);
        }
        if let Some(stream) = standard_error(path) {
            return Ok(Self { file: Some(stream), ..records });
        }
        let is_stream = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
        let opened = File::options().read(!is_stream).append(true).create(true).open(path);
        records.file = Some(opened.map_err(|error| cannot_write(path, &error))?);
        if !is_stream {
            records.guard = Guard::Lock;
            records.claim = if is_alone { claim(path)? } else { None };
            records.put(b"").map_err(|error| cannot_write(path, &error))?;
        }
        Ok(records)
    }

    /// Whether records take the place of the usual output.
    pub fn is_standard_output(&self) -> bool {
        self.file.is_none()
    }

    /// Appends records with one write. Programs that share the file do not mix their lines.
    ///
    /// # Errors
    ///
    /// If writing fails. The message then carries the records, which would otherwise be lost.
    pub fn write(&mut self, records: &[Record]) -> Result<(), Failure> {
        let line = |record| serde_json::to_string(record).expect("a record has only string keys") + "\n";
        let lines: String = records.iter().map(line).collect();
        if self.file.is_none() {
            return Ok(io::stdout().write_all(lines.as_bytes())?);
        }
        self.put(lines.as_bytes()).map_err(|error| {
            Failure::Error(format!(
                "{}; the record was {}",
                cannot_write(&self.path, &error),
                lines.trim_end()
            ))
        })
    }

    fn put(&mut self, lines: &[u8]) -> io::Result<()> {
        let Some(file) = &mut self.file else { return Ok(()) };
        if self.guard == Guard::Lock {
            match file.lock() {
                Ok(()) => {
                    let written = mend_last_line(file, &self.path).and_then(|()| file.write_all(lines));
                    return written.and(file.unlock());
                }
                Err(error) => {
                    warn(format_args!(
                        "{}: cannot be locked ({error}), so let no other program write to it",
                        self.path.display()
                    ));
                    self.guard = Guard::Nothing;
                }
            }
        }
        if self.guard == Guard::Nothing && self.claim.is_some() {
            mend_last_line(file, &self.path)?;
        }
        file.write_all(lines)
    }
}

/// Also if it is blank, or its first record was cut short.
fn starts_with_record(text: &[u8]) -> bool {
    let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text).trim_ascii_start();
    let line = String::from_utf8_lossy(text.split(|&byte| byte == b'\n').next().unwrap_or_default());
    match Contents::marked_by(&line) {
        Some(contents) => contents == Contents::Records && line.starts_with('{'),
        None => OPENING.starts_with(text) || is_cut_short(line.as_bytes()),
    }
}

fn is_cut_short(line: &[u8]) -> bool {
    line.starts_with(OPENING)
        && serde_json::from_slice::<serde_json::Value>(line).is_err_and(|error| error.is_eof())
}

fn first_words(path: &Path) -> Option<String> {
    let mut lines = Input::open(path).ok()?.lines().ok()?;
    Some(format!(" (it starts {})", crate::excerpt(lines.next_line().ok()??.text)))
}

/// `None` if the directory takes no new file.
fn claim(records: &Path) -> Result<Option<Claim>, Failure> {
    let path = fs::canonicalize(records).unwrap_or_else(|_| records.to_owned()).with_added_extension("lock");
    let Ok(lock) = File::options().read(true).append(true).create(true).open(&path) else { return Ok(None) };
    match lock.try_lock() {
        Err(TryLockError::WouldBlock) => {
            Err(Failure::in_file(records, "another program is writing records to it"))
        }
        _ => Ok(Some(Claim { path, _lock: lock })),
    }
}

/// Nobody else is writing, so an incomplete line is dead.
fn mend_last_line(file: &mut File, path: &Path) -> io::Result<()> {
    let length = file.seek(SeekFrom::End(0))?;
    let mut tail_of = |bytes: u64| {
        let mut tail = Vec::new();
        file.seek(SeekFrom::Start(length.saturating_sub(bytes)))?;
        file.read_to_end(&mut tail).map(|_| tail)
    };
    if matches!(tail_of(1)?[..], [] | [b'\n']) {
        return Ok(());
    }
    let tail = tail_of(TAIL_BYTES)?;
    let last = &tail[memchr::memrchr(b'\n', &tail).map_or(0, |at| at + 1)..];
    if OPENING.starts_with(last) || is_cut_short(last) {
        warn(format_args!("{}: removed an incomplete record from its end", path.display()));
        file.set_len(length - last.len() as u64)
    } else {
        file.write_all(b"\n")
    }
}
