//! The `labyrinth` program.

use clap::Parser;

fn main() -> std::process::ExitCode {
    harness::exit_status(labyrinth::Options::parse().run())
}
