//! `stm-study`: the tools around the benchmarks.

mod generate;
mod replay;

use std::process::ExitCode;

use clap::Parser;

/// Compares software transactional memories, and checks that they are correct.
#[derive(Parser)]
#[command(name = "stm-study", version)]
enum Command {
    Replay(replay::Options),
    Generate(generate::Options),
}

fn main() -> ExitCode {
    harness::exit_status(match Command::parse() {
        Command::Replay(options) => options.run(),
        Command::Generate(options) => options.run(),
    })
}
