//! `stm-study`: the tools around the benchmarks.

mod check;
mod engines;
mod generate;
mod json;
mod replay;
mod workloads;

use std::process::ExitCode;

use clap::Parser;

/// Compares software transactional memories, and checks that they are correct.
#[derive(Parser)]
#[command(name = "stm-study", version)]
enum Command {
    Replay(replay::Options),
    Check(check::Options),
    /// List the engines and what each guarantees
    Engines,
    Generate(generate::Options),
    #[command(subcommand, hide = true)]
    Cell(Box<workloads::Workload>),
}

fn main() -> ExitCode {
    harness::exit_status(match Command::parse() {
        Command::Replay(options) => options.run(),
        Command::Check(options) => options.run(),
        Command::Engines => engines::run(),
        Command::Cell(workload) => workload.run(),
        Command::Generate(options) => options.run(),
    })
}

/// Settings for a property test that gives the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// Replaces a character of `text` for each edit.
#[cfg(test)]
fn mutate(text: &str, edits: &[(usize, String)]) -> String {
    let mut pieces: Vec<String> = text.chars().map(String::from).collect();
    let length = pieces.len();
    edits.iter().for_each(|(at, replacement)| pieces[at % length].clone_from(replacement));
    pieces.concat()
}
