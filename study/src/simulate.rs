//! `stm-study simulate`: a workload on a simulated machine.

use std::ffi::OsString;
use std::process::Command;

use harness::Failure;

use crate::programs;

const EXAMPLES: &str = "\
The workload's own code runs on simulated threads, and times are in simulated nanoseconds.

Examples:
  stm-study simulate kmeans --threads 56
  stm-study simulate labyrinth --machine chiplet --threads 64 --pin scatter --engine norec
  stm-study simulate counter --threads 250 --reads 90 --runs 10 --interruptions 250

Exit status: 0 verified, 1 bad input or failed verification, 2 bad usage, 3 a limit was reached.";

/// Run a workload on a simulated machine: the paper's two sockets, unless --machine names another
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// A program beside this one or on the PATH, such as kmeans, and then its flags, which `WORKLOAD --help` lists
    #[arg(value_name = "WORKLOAD", required = true, trailing_var_arg = true, num_args = 1..)]
    command: Vec<OsString>,
}

impl Options {
    /// Ends with the program's own status. A `--machine` among its flags comes later, and so counts.
    pub fn run(&self) -> Result<(), Failure> {
        let (workload, flags) = (self.command[0].to_string_lossy(), &self.command[1..]);
        let program =
            programs::find(&workload).map_err(|cause| Failure::Usage(format!("{workload}: {cause}")))?;
        let error = become_program(Command::new(&program).args(["--machine", "paper"]).args(flags));
        Err(Failure::in_file(&program, error))
    }
}

#[cfg(unix)]
fn become_program(command: &mut Command) -> std::io::Error {
    std::os::unix::process::CommandExt::exec(command)
}

#[cfg(not(unix))]
fn become_program(command: &mut Command) -> std::io::Error {
    command.status().map_or_else(|error| error, |status| std::process::exit(status.code().unwrap_or(1)))
}
