//! `stm-study simulate`: a workload on a simulated machine, or without one a count of conflicts.

use clap::{Command, Subcommand};
use harness::Failure;

use crate::programs;

const DEFAULT_MACHINE: &str = "paper";

const EXAMPLES: &str = "\
With a WORKLOAD, its own code runs on simulated threads, and times are in simulated nanoseconds. It
takes that workload's flags, which `stm-study simulate WORKLOAD --help` lists. A program beside this
one or on the PATH, such as vacation, is a workload too.

Without one, the flags above take the counter one step at a time, in a seeded random order. That
counts conflicts. Every step costs the same, so its times do not rank engines.

Examples:
  stm-study simulate kmeans --machine paper --threads 56
  stm-study simulate labyrinth --machine chiplet --threads 64 --pin scatter --engine norec
  stm-study simulate counter --threads 250 --reads 90 --runs 10 --interruptions 250
  stm-study simulate --threads 56 --commits 3000 --engine ksftm-ff

Exit status: 0 verified, 1 bad input or failed verification, 2 bad usage, 3 a limit was reached.";

/// Run a workload on a simulated multi-socket machine, or count the counter's conflicts
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
#[command(subcommand_value_name = "WORKLOAD", subcommand_help_heading = "Workloads")]
#[command(mut_subcommands = on_the_papers_machine)]
pub struct Options {
    #[command(subcommand)]
    workload: Option<Workload>,

    #[command(flatten)]
    steps: counter::Simulation,
}

#[derive(Subcommand)]
enum Workload {
    Kmeans(kmeans::Options),
    Labyrinth(labyrinth::Options),
    Counter(counter::Options),
    #[command(external_subcommand)]
    Program(Vec<String>),
}

/// A workload's own examples are of measured runs, so they go.
fn on_the_papers_machine(workload: Command) -> Command {
    workload.mut_arg("machine", |machine| machine.default_value(DEFAULT_MACHINE)).after_help(None::<&str>)
}

impl Options {
    pub fn run(&self) -> Result<(), Failure> {
        match &self.workload {
            Some(Workload::Kmeans(options)) => options.run(),
            Some(Workload::Labyrinth(options)) => options.run(),
            Some(Workload::Counter(options)) => options.run(),
            Some(Workload::Program(words)) => simulate_program(&words[0], &words[1..]),
            None => self.steps.run(),
        }
    }
}

/// Ends with the program's own status. A `--machine` among its flags comes later, and so counts.
fn simulate_program(workload: &str, flags: &[String]) -> Result<(), Failure> {
    let fault = |cause: String| format!("{workload}: {cause}");
    let program = programs::find(workload).and_then(|program| program.ok_or("this is no workload".into()));
    let mut command = std::process::Command::new(program.map_err(|cause| Failure::Usage(fault(cause)))?);
    let status = command.args(["--machine", DEFAULT_MACHINE]).args(flags).status();
    let status = status.map_err(|error| Failure::Error(fault(error.to_string())))?;
    std::process::exit(status.code().ok_or_else(|| Failure::Error(fault(status.to_string())))?)
}
