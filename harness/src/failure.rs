//! How a program ends.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

/// Why a program does not exit with status 0.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// Bad input, a wrong result, or trouble with the machine: status 1.
    #[error("{0}")]
    Error(String),
    /// Flags that make no sense together: status 2.
    #[error("{0}")]
    Usage(String),
    /// A run hit `--timeout`: status 3.
    #[error("{0}")]
    TimedOut(String),
    /// Standard output could not be written: status 1, or a quiet 0 if its reader has gone.
    #[error("standard output: {0}")]
    Stdout(#[from] io::Error),
    /// The work needs more memory than there is: status 1. A sweep records such a run as killed.
    #[error("{0}")]
    OutOfMemory(String),
}

impl Failure {
    /// A fault in a whole file.
    pub fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::Error(format!("{}: {cause}", path.display()))
    }
}

impl From<ksftm::Error> for Failure {
    fn from(error: ksftm::Error) -> Self {
        match error {
            ksftm::Error::OutOfMemory => Self::OutOfMemory(format!(
                "{error}; shorten the run, or choose an engine that bounds or collects its versions"
            )),
            _ => Self::Error(error.to_string()),
        }
    }
}

/// Prints the failure, if any, and gives the documented exit status.
pub fn exit_status(outcome: Result<(), Failure>) -> ExitCode {
    let failure = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Stdout(error)) if error.kind() == io::ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
        Err(failure) => failure,
    };
    let _ = writeln!(io::stderr(), "error: {failure}");
    ExitCode::from(match failure {
        Failure::Error(_) | Failure::Stdout(_) | Failure::OutOfMemory(_) => 1,
        Failure::Usage(_) => 2,
        Failure::TimedOut(_) => 3,
    })
}

/// Prints a warning. Unlike `eprintln!`, it does not panic when standard error is closed.
pub fn warn(message: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {message}");
}
