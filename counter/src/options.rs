//! The command line.

use std::time::Duration;

use harness::{Failure, RunOptions, parse_seconds};

use crate::mix::Mix;
use crate::workload::Counter;

/// The paper counts 60 seconds in steps of 5.
const DEFAULT_INTERVALS: u32 = 12;
const MAX_INTERVALS: u32 = 10_000;

const EXAMPLES: &str = "\
Examples:
  counter --threads 50 --reads 90 --runs 10                    the paper's read-heavy W1
  counter --threads 4 --objects 1000 --duration 5              throughput and stability
  counter --threads 4 --objects 1000 --long-threads 1 --duration 2 --engine tl2
  counter --threads 4 --objects 100 --duration 1 --rate 500000    the tail at a given load
  counter --threads 4 --mode transfer --transactions 1000 --history history.jsonl

Exit status: 0 verified, 1 failed verification, 2 bad usage, 3 timed out.";

/// The paper's counter benchmark: random reads and writes on a few objects.
#[derive(Debug, clap::Parser)]
#[command(name = "counter", version = harness::VERSION, after_help = EXAMPLES, args_override_self = true)]
pub struct Options {
    #[command(flatten)]
    mix: Mix,

    /// Run for this long, in place of --transactions
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, conflicts_with = "transactions")]
    duration: Option<Duration>,

    /// Count the commits in each span of this length [default: a twelfth of the duration]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "duration")]
    interval: Option<Duration>,

    /// Offer this many transactions a second over all threads, at random times; each is then timed from when it was
    /// due [default: each thread begins its next at once]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    rate: Option<u64>,

    /// Busy time between one read or write and the next
    #[arg(long, value_name = "NANOSECONDS", default_value_t = 0, value_parser = clap::value_parser!(u64).range(..=10_000_000_000))]
    think: u64,

    #[command(flatten)]
    harness: RunOptions,
}

impl Options {
    /// Runs the benchmark and prints the results.
    ///
    /// # Errors
    ///
    /// Whatever gives the program a status other than 0.
    pub fn run(&self) -> Result<(), Failure> {
        self.harness.ensure_distinct_files(&[])?;
        self.mix.check(self.harness.stm.threads)?;
        let plan =
            self.duration.map(|duration| (duration, self.interval.unwrap_or(duration / DEFAULT_INTERVALS)));
        if plan.is_some_and(|(duration, interval)| duration > interval * MAX_INTERVALS) {
            return Err(Failure::Usage(format!(
                "--duration holds more than the limit of {MAX_INTERVALS} intervals"
            )));
        }
        let (seed, think) = (self.harness.stm.seed, Duration::from_nanos(self.think));
        harness::measure(
            &Counter { mix: self.mix.clone(), seed, think, rate: self.rate, plan },
            &self.harness,
        )
    }
}
