//! A small workload to copy: the "opposed pairs" benchmark of 2PLSF's authors (Ramalhete, Correia and Felber).
//!
//! Each two threads share a row of counters. A transaction adds 1 to every counter of its row, and sleeps after each.
//! One thread goes up the row and the other down, so the two always meet.

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, value_parser};
use harness::{Failure, Params, Record, RunOptions, Stopped, Team, Worker, Workload, parse_seconds};
use ksftm::{Engine, TVar};

/// Pairs of threads that add to the same counters in opposite orders.
#[derive(Parser)]
#[command(version, args_override_self = true)]
struct OpposedPairs {
    /// The counters of each pair
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = value_parser!(u16).range(1..=1000))]
    counters: u16,

    /// The sleep after each addition; Linux adds some 50 µs
    #[arg(long, value_name = "NANOSECONDS", default_value_t = 1)]
    sleep: u64,

    /// Run for this long
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = parse_seconds)]
    duration: Duration,

    // --engine, --threads, --machine, --json and all else that the workloads share.
    #[command(flatten)]
    run: RunOptions,
}

/// What one pair leaves.
struct Pair {
    counters: Vec<u64>,
    commits: u64,
}

impl Workload for OpposedPairs {
    /// Sweeps look for a program of this name, so keep it the same as the package's.
    const NAME: &'static str = env!("CARGO_PKG_NAME");
    type Outcome = Vec<Pair>;

    /// Each is named as its flag, and reports can compare its values.
    fn params(&self) -> Params {
        Params::default()
            .with("counters", self.counters)
            .with("sleep", self.sleep)
            .with("duration", self.duration.as_secs_f64())
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<Vec<Pair>>, Failure> {
        let stm = team.stm();
        let new_row = |_| (0..self.counters).map(|_| stm.var(0_u64)).collect();
        let rows: Vec<Vec<_>> = (0..team.threads().div_ceil(2)).map(new_row).collect();

        team.run_for(self.duration, self.duration);
        let commits = team.run_with_names(
            // Says over which variable an attempt aborted, for the hot spots.
            |culprit| {
                let at = rows.iter().find_map(|row| row.iter().position(|counter| counter.is(culprit)))?;
                Some(format!("counter {at}"))
            },
            // Runs on each thread before the timing starts, and gives it its state: here a count of commits.
            |worker| {
                worker.reserve(self.counters.into());
                0
            },
            |worker, commits| self.work(worker, &rows[worker.index() / 2], commits),
        )?;
        // There are none after a timeout.
        let Some(commits) = commits else { return Ok(None) };

        let mut pairs = Vec::new();
        for (row, commits) in rows.iter().zip(commits.chunks(2)) {
            let counters = row.iter().map(|counter| stm.load(counter)).collect::<Result<_, _>>()?;
            pairs.push(Pair { counters, commits: commits.iter().sum() });
        }
        Ok(Some(pairs))
    }

    fn verify(&self, pairs: &Vec<Pair>) -> Result<(), String> {
        for (pair, Pair { counters, commits }) in pairs.iter().enumerate() {
            if let Some(wrong) = counters.iter().find(|&counter| counter != commits) {
                return Err(format!(
                    "pair {pair} made {commits} commits, but one of its counters is {wrong}"
                ));
            }
        }
        Ok(())
    }

    fn print(&self, _: &Vec<Pair>, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "Commits by thread = {:?}", record.commits_by_thread)
    }
}

impl OpposedPairs {
    /// One thread's transactions. The end of the run comes as `Stopped`.
    fn work<'e, E: Engine>(
        &self,
        worker: &mut Worker<'e, E>,
        row: &'e [TVar<u64, E>],
        commits: &mut u64,
    ) -> Result<(), Stopped> {
        // Real on real threads, and simulated under --machine. `worker.delay` would keep the CPU busy instead.
        let sleep = worker.sleep(Duration::from_nanos(self.sleep));
        let goes_up = worker.index().is_multiple_of(2);
        loop {
            // This retries the closure until it commits, and times all its attempts together.
            worker.atomically(|tx| {
                for step in 0..row.len() {
                    let counter = &row[if goes_up { step } else { row.len() - 1 - step }];
                    tx.update(counter, |count| count + 1)?;
                    sleep();
                }
                Ok(())
            })?;
            *commits += 1;
        }
    }
}

fn main() -> ExitCode {
    let workload = OpposedPairs::parse();
    harness::exit_status(harness::measure(&workload, &workload.run))
}

#[test]
fn a_lost_addition_fails_verification() {
    let workload = OpposedPairs::parse_from(["opposed-pairs"]);
    assert!(workload.verify(&vec![Pair { counters: vec![7, 7], commits: 7 }]).is_ok());
    assert!(workload.verify(&vec![Pair { counters: vec![7, 6], commits: 7 }]).is_err());
}
