//! `stm-study`: the tools around the benchmarks. They are a library only so that cargo can compile them beside the
//! workloads, and have no stable interface.

mod check;
mod engines;
mod generate;
mod json;
mod machine;
mod migrate;
mod policies;
mod primitives;
mod process;
mod programs;
mod records;
mod replay;
mod report;
mod settings;
mod simulate;
mod stats;
mod sweep;
mod table;
mod text;

use std::process::ExitCode;

use clap::Parser;

const EXAMPLES: &str = "\
Examples:
  stm-study machine
  stm-study run quick --json quick.jsonl
  stm-study report quick.jsonl --html report.html
  stm-study simulate kmeans --machine paper --threads 56";

/// Compares software transactional memories, and checks that they are correct.
#[derive(Parser)]
#[command(name = "stm-study", version = harness::VERSION, after_help = EXAMPLES)]
enum Command {
    Run(Box<sweep::Options>),
    Report(report::Options),
    Machine(machine::Options),
    Simulate(simulate::Options),
    Primitives(primitives::Options),
    Check(check::Options),
    Replay(replay::Options),
    Generate(generate::Options),
    /// List the engines and what each guarantees
    Engines,
    /// List the retry policies, which decide when a transaction that has lost tries again
    Policies,
    #[command(hide = true)]
    Task(sweep::Task),
}

/// Does what the command line says.
#[doc(hidden)]
pub fn main() -> ExitCode {
    harness::exit_status(match Command::parse() {
        Command::Run(options) => options.run(),
        Command::Report(options) => options.run(),
        Command::Machine(options) => options.run(),
        Command::Simulate(options) => options.run(),
        Command::Primitives(options) => options.run(),
        Command::Check(options) => options.run(),
        Command::Replay(options) => options.run(),
        Command::Generate(options) => options.run(),
        Command::Engines => engines::run(),
        Command::Policies => policies::run(),
        Command::Task(options) => options.run(),
    })
}
