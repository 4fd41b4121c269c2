//! Writes a file beside its place and then renames it, so that a full disk or a kill leaves the old one whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

use super::streams::standard_error;

/// The kernel follows no more.
const MAX_LINKS: usize = 40;

pub struct Replacement {
    file: File,
    /// `None` once the file is in place.
    pending: Option<AtomicWriteFile>,
}

impl Replacement {
    pub fn begin(path: &Path) -> io::Result<Self> {
        if let Some(file) = standard_error(path) {
            return Ok(Self { file, pending: None });
        }
        // A pipe or a device must stay one, and an empty file may be a descriptor that a caller holds open.
        if fs::metadata(path).is_ok_and(|old| !old.is_file() || old.len() == 0) {
            return Ok(Self { file: File::create(path)?, pending: None });
        }
        let pending = AtomicWriteFile::open(links_from(path).last().unwrap_or_default())?;
        Ok(Self { file: pending.try_clone()?, pending: Some(pending) })
    }

    /// Puts what has been written in the old file's place. More may be written afterwards.
    pub fn install(&mut self) -> io::Result<()> {
        self.pending.take().map_or(Ok(()), AtomicWriteFile::commit)
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// `path`, and then each path to which its symbolic links lead. The last need not exist.
pub fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MAX_LINKS)
}
