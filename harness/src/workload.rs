//! What a benchmark must provide, and the way from its own types to the harness's.

use std::io::{self, Write};

use ksftm::{Engine, Stm, Visitor};

use crate::measure::{AnyOutcome, AnyWorkload, FreshEngine, Ran};
use crate::run::Runner;
use crate::{Failure, Params, Record, RunOptions, Team};

/// A benchmark with its input loaded.
pub trait Workload {
    /// Its name in records.
    const NAME: &'static str;

    /// The [class](crate::Worker::class) of the transactions that do its real work, if the others only keep its
    /// books. Reports give the percentiles and the aborts of that class.
    const MAIN_CLASS: Option<&'static str> = None;

    /// What a finished run leaves to verify and print.
    type Outcome;

    /// Its own part of what is needed to run it again.
    fn params(&self) -> Params;

    /// The bytes in a [stripe](ksftm::Config::with_stripe) of its arrays, given what `--stripe` has `asked` for.
    /// A workload whose shared data lies in arrays returns `Ok(asked)`.
    ///
    /// # Errors
    ///
    /// By default, if there is to be a stripe.
    fn stripe(&self, asked: Option<usize>) -> Result<Option<usize>, Failure> {
        let refusal = || format!("{} cannot use --stripe; kmeans, labyrinth and counter can", Self::NAME);
        if asked.is_some() { Err(Failure::Usage(refusal())) } else { Ok(None) }
    }

    /// Whether every transaction [names its locks](ksftm::Transaction::lock), so that it can run under `fine-locks`.
    fn names_locks(&self) -> bool {
        false
    }

    /// Makes its variables and runs its workers. `None` if they were stopped by the timeout.
    ///
    /// # Errors
    ///
    /// If the run could not be carried out. A wrong result is for [`verify`](Self::verify).
    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<Self::Outcome>, Failure>;

    /// Checks a result without the help of any engine.
    ///
    /// # Errors
    ///
    /// What is wrong with it.
    fn verify(&self, outcome: &Self::Outcome) -> Result<(), String>;

    /// Counts by name, for the record's `result`.
    fn result(&self, _outcome: &Self::Outcome) -> Vec<(&'static str, u64)> {
        Vec::new()
    }

    /// Prints the lines that come before the measurements.
    ///
    /// # Errors
    ///
    /// If `out` cannot be written.
    fn print(&self, outcome: &Self::Outcome, record: &Record, out: &mut dyn Write) -> io::Result<()>;

    /// Warns of anything odd in the result that is printed, and writes any files that show it.
    ///
    /// # Errors
    ///
    /// If a file cannot be written.
    fn conclude(&self, _outcome: &Self::Outcome) -> Result<(), Failure> {
        Ok(())
    }
}

/// Runs `workload` as `options` say and prints the results. The workload's own lines are those of
/// the last run that finished, or of the first that failed verification. The placement of memory stays in
/// force for the calling thread. With `--machine`, the workers are simulated threads on the calling one.
///
/// # Errors
///
/// If a run could not be carried out, failed verification, or timed out.
pub fn measure<W: Workload>(workload: &W, options: &RunOptions) -> Result<(), Failure> {
    crate::measure::measure(workload, options)
}

impl<W: Workload> AnyWorkload for W {
    fn name(&self) -> &'static str {
        W::NAME
    }

    fn main_class(&self) -> Option<&'static str> {
        W::MAIN_CLASS
    }

    fn params(&self) -> Params {
        Workload::params(self)
    }

    fn stripe(&self, asked: Option<usize>) -> Result<Option<usize>, Failure> {
        Workload::stripe(self, asked)
    }

    fn names_locks(&self) -> bool {
        Workload::names_locks(self)
    }

    fn run(
        &self,
        FreshEngine { info, config, history, is_simulated }: FreshEngine,
        runner: Runner<'_>,
    ) -> Ran<'_> {
        let run = SingleRun(self, runner);
        match history {
            _ if is_simulated => info.build_simulated(config, history, run),
            Some(_) => info.build_indirect(config, history, run),
            None => info.build(config, run),
        }
    }
}

struct SingleRun<'w, 'r, W>(&'w W, Runner<'r>);

impl<'w, W: Workload> Visitor for SingleRun<'w, '_, W> {
    type Output = Ran<'w>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Ran<'w> {
        let mut team = Team { stm: &stm, runner: self.1 };
        let outcome = Workload::run(self.0, &mut team)?;
        Ok((outcome.map(|outcome| Box::new(Finished(self.0, outcome)) as _), team.runner.measurement))
    }
}

struct Finished<'w, W: Workload>(&'w W, W::Outcome);

impl<W: Workload> AnyOutcome for Finished<'_, W> {
    fn verify(&self) -> Result<(), String> {
        self.0.verify(&self.1)
    }

    fn result(&self) -> Vec<(&'static str, u64)> {
        self.0.result(&self.1)
    }

    fn print(&self, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        self.0.print(&self.1, record, out)
    }

    fn conclude(&self) -> Result<(), Failure> {
        self.0.conclude(&self.1)
    }
}
