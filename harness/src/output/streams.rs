//! Recognises the standard streams under any name, such as `/dev/stdout` or the file that one is
//! redirected to. A file that is opened a second time is written from a second position, and the two
//! writers overwrite each other.

use std::fs::File;
use std::io;
use std::path::Path;

/// Whether `path` is `-`, or any other name of standard output.
pub fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-") || (path != Path::new("/dev/null") && named_by(path, io::stdout()).is_some())
}

/// The same, but for the own name of a file that it is redirected to. A sweep locks and resumes that file.
pub fn means_standard_output(path: &Path) -> bool {
    is_standard_output(path)
        && (path == Path::new("-") || !path.symlink_metadata().is_ok_and(|own| own.is_file()))
}

/// Standard error, if `path` is a name of it.
pub fn standard_error(path: &Path) -> Option<File> {
    named_by(path, io::stderr())
}

#[cfg(unix)]
fn named_by(path: &Path, stream: impl std::os::fd::AsFd) -> Option<File> {
    use std::os::unix::fs::MetadataExt;

    let stream = File::from(stream.as_fd().try_clone_to_owned().ok()?);
    let (own, named) = (stream.metadata().ok()?, path.metadata().ok()?);
    ((own.dev(), own.ino()) == (named.dev(), named.ino())).then_some(stream)
}

#[cfg(not(unix))]
fn named_by<S>(_: &Path, _: S) -> Option<File> {
    None
}
