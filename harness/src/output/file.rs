//! A file that is claimed before the work and filled after it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::replacement::Replacement;
use super::{Contents, is_standard_output};
use crate::Failure;

/// An output file that is known to be writable. What it held stays until it is written.
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
    /// What it will hold, if that is a kind which is guarded.
    contents: Option<Contents>,
}

impl OutputFile {
    /// Checks that `path` can be written.
    ///
    /// # Errors
    ///
    /// If it cannot, or if it holds records, a history, a study or a machine file.
    pub fn claim(path: &Path) -> Result<Self, Failure> {
        Self::claim_for(None, path)
    }

    /// The same, but it may hold what it is about to be given. It is no part of the stable interface.
    #[doc(hidden)]
    pub fn claim_for(contents: Option<Contents>, path: &Path) -> Result<Self, Failure> {
        if is_standard_output(path) {
            return Err(Failure::Usage(format!(
                "this output needs a file of its own, and cannot go to `{}`, which is standard output",
                path.display()
            )));
        }
        let file = Self { path: path.to_owned(), contents };
        file.ensure_replaceable()?;
        // To open a named pipe and close it again would end its reader's input.
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir()) {
            return Ok(file);
        }
        if path.exists() {
            // A rename would replace even a file that is write-protected.
            File::options().append(true).open(path).map_err(|error| cannot_write(path, &error))?;
        }
        Replacement::begin(path).map_err(|error| cannot_write(path, &error))?;
        Ok(file)
    }

    /// Replaces the file's contents with what `fill` writes.
    ///
    /// # Errors
    ///
    /// If writing fails. The file then holds what it did before.
    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let mut out = BufWriter::new(self.begin()?);
        let written = fill(&mut out).and_then(|()| out.flush()).and_then(|()| out.get_mut().install());
        written.map_err(|error| cannot_write(&self.path, &error))
    }

    /// It looks at the file again first, since another program may have written it meanwhile.
    pub(super) fn begin(&self) -> Result<Replacement, Failure> {
        self.ensure_replaceable()?;
        Replacement::begin(&self.path).map_err(|error| cannot_write(&self.path, &error))
    }

    fn ensure_replaceable(&self) -> Result<(), Failure> {
        match Contents::of(&self.path)? {
            Some(held) if held == Contents::Records || Some(held) != self.contents => Err(Failure::in_file(
                &self.path,
                format_args!("it holds {held}, which this output would replace; name another file"),
            )),
            _ => Ok(()),
        }
    }

    /// Refuses paths of which two name the same file.
    ///
    /// # Errors
    ///
    /// A usage error that names the file.
    pub fn ensure_distinct<'p>(paths: impl IntoIterator<Item = &'p PathBuf>) -> Result<(), Failure> {
        let mut seen = std::collections::HashSet::new();
        for path in paths.into_iter().filter(|path| path.as_os_str() != "-") {
            let resolved = fs::canonicalize(path).or_else(|_| std::path::absolute(path));
            let is_device = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
            if !is_device && !seen.insert(resolved.unwrap_or_else(|_| path.clone())) {
                return Err(Failure::Usage(format!(
                    "{} is named twice; each use needs its own file",
                    path.display()
                )));
            }
        }
        Ok(())
    }
}

pub fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure::in_file(path, format_args!("cannot be written: {error}"))
}
