//! Writes a file beside its place and then renames it, so that a full disk or a kill leaves the old one whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::streams::standard_error;

/// The kernel follows no more.
const MAX_LINKS: usize = 40;

pub struct Replacement {
    file: File,
    /// Its temporary name and its final one. `None` once it is in place.
    names: Option<(PathBuf, PathBuf)>,
}

impl Replacement {
    pub fn begin(path: &Path) -> io::Result<Self> {
        let in_place = |file| Self { file, names: None };
        if let Some(stream) = standard_error(path) {
            return Ok(in_place(stream));
        }
        let old = fs::metadata(path).ok();
        // A pipe or a device must stay one, and an empty file may be a descriptor that a caller holds open.
        if old.as_ref().is_some_and(|old| !old.is_file() || old.len() == 0) {
            return File::create(path).map(in_place);
        }
        let target = links_from(path).last().unwrap_or_else(|| path.to_owned());
        let temporary = target.with_file_name(format!("unfinished-{:x}.tmp", unique_number()));
        match File::create_new(&temporary) {
            Ok(file) => {
                let _ = old.map(|old| file.set_permissions(old.permissions()));
                Ok(Self { file, names: Some((temporary, target)) })
            }
            // The directory takes no new file, though the old one may be written.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => File::create(path).map(in_place),
            Err(error) => Err(error),
        }
    }

    /// Puts what has been written in the old file's place. More may be written afterwards.
    pub fn install(&mut self) -> io::Result<()> {
        let Some((temporary, target)) = &self.names else { return Ok(()) };
        // NFS tells of a full disk only now.
        self.file.sync_data()?;
        if fs::rename(temporary, target).is_err() {
            // A file that is mounted by itself, or another user's in /tmp, can only be overwritten.
            let mut old = File::create(target)?;
            io::copy(&mut File::open(temporary)?, &mut old)?;
            self.file = old;
            let _ = fs::remove_file(temporary);
        }
        self.names = None;
        Ok(())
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

impl Drop for Replacement {
    fn drop(&mut self) {
        if let Some((temporary, _)) = &self.names {
            let _ = fs::remove_file(temporary);
        }
    }
}

/// `path`, and then each path to which its symbolic links lead. The last need not exist.
pub fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MAX_LINKS)
}

fn unique_number() -> u64 {
    std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), std::process::id())
}
