//! The `counter` program.

use clap::Parser;

fn main() -> std::process::ExitCode {
    harness::exit_status(counter::Options::parse().run())
}
