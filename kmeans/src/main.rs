//! The `kmeans` program.

use clap::Parser;

fn main() -> std::process::ExitCode {
    harness::exit_status(kmeans::Options::parse().run())
}
