//! A workload whose shared structures an unsafe engine may break. That ends the run, and fails its
//! verification.

use std::io::{self, Write};
use std::ops::Range;

use harness::{Class, Failure, Params, Record, RunOptions, Stopped, Team, Worker, Workload, ensure_memory};
use ksftm::{Culprit, Engine, Transaction};

use crate::{Fault, Step};

/// As [`Workload`].
pub trait Program {
    const NAME: &'static str;
    type Outcome;

    fn params(&self) -> Params;
    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Self::Outcome, Halt>;
    fn verify(&self, outcome: &Self::Outcome) -> Result<(), String>;
    fn result(&self, outcome: &Self::Outcome) -> Vec<(&'static str, u64)>;
    fn print(&self, outcome: &Self::Outcome, record: &Record, out: &mut dyn Write) -> io::Result<()>;
}

/// Why a worker or a run has no outcome.
#[derive(Debug)]
pub enum Halt {
    Stopped,
    Broken,
    Failed(Failure),
}

impl From<Stopped> for Halt {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

impl From<Failure> for Halt {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Engine(error) => Self::Failed(error.into()),
            Fault::Broken => Self::Broken,
        }
    }
}

/// As [`Worker::atomically_as`].
#[inline]
pub fn transact<'e, E: Engine, R>(
    worker: &mut Worker<'e, E>,
    class: Class,
    mut body: impl FnMut(&mut Transaction<'e, E>) -> Step<R>,
) -> Result<R, Halt> {
    let outcome = worker.atomically_as(class, |tx| match body(tx) {
        Ok(result) => Ok(Some(result)),
        // It counts only if the attempt goes on to commit.
        Err(Fault::Broken) => Ok(None),
        Err(Fault::Engine(error)) => Err(error),
    });
    outcome?.ok_or(Halt::Broken)
}

/// As [`Team::run_with_names`].
pub fn run_workers<'s: 'e, 'e, E: Engine, S: Send>(
    team: &mut Team<'s, E>,
    names: impl Fn(Culprit) -> Option<String>,
    prepare: impl Fn(&mut Worker<'e, E>) -> S + Sync,
    work: impl Fn(&mut Worker<'e, E>, &mut S) -> Result<(), Halt> + Sync,
) -> Result<Vec<S>, Halt> {
    let cause = std::sync::OnceLock::new();
    let states = team.run_with_names(names, prepare, |worker, state| {
        work(worker, state).map_err(|halt| {
            if !matches!(halt, Halt::Stopped) {
                let _ = cause.set(halt);
            }
            Stopped
        })
    })?;
    states.ok_or_else(|| cause.into_inner().unwrap_or(Halt::Stopped))
}

/// The part of `0..total` that falls to one of several workers.
pub fn share(total: usize, worker: usize, workers: usize) -> Range<usize> {
    total * worker / workers..total * (worker + 1) / workers
}

/// Refuses a run whose `variables` would not fit in memory.
pub fn ensure_room<E: Engine>(team: &Team<'_, E>, variables: u64, purpose: &str) -> Result<(), Failure> {
    ensure_memory(variables.saturating_mul(team.stm().sparse_array_bytes::<u64>(1)), purpose)
}

/// The room that a pool needs for the nodes that workers hold but do not use.
pub fn spare_nodes(threads: usize) -> usize {
    256 * threads.min(64)
}

/// The name of a hot spot, from whether it lies in each of several structures.
pub fn first_name(structures: &[(bool, &str)]) -> Option<String> {
    structures.iter().find(|(holds, _)| *holds).map(|&(_, name)| name.to_owned())
}

/// The timed part of a run.
pub fn seconds(record: &Record) -> f64 {
    record.elapsed_ns as f64 / 1e9
}

/// As [`harness::measure`]. The output files are checked first, since `prepare` can take minutes.
pub fn measure<P: Program>(
    options: &RunOptions,
    prepare: impl FnOnce() -> Result<P, Failure>,
) -> Result<(), Failure> {
    options.ensure_distinct_files(&[])?;
    harness::measure(&Breakable(prepare()?), options)
}

struct Breakable<P>(P);

impl<P: Program> Workload for Breakable<P> {
    const NAME: &'static str = P::NAME;
    /// `None` if it broke.
    type Outcome = Option<P::Outcome>;

    fn params(&self) -> Params {
        self.0.params()
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<Self::Outcome>, Failure> {
        match self.0.run(team) {
            Ok(outcome) => Ok(Some(Some(outcome))),
            Err(Halt::Broken) => Ok(Some(None)),
            Err(Halt::Stopped) => Ok(None),
            Err(Halt::Failed(failure)) => Err(failure),
        }
    }

    fn verify(&self, outcome: &Self::Outcome) -> Result<(), String> {
        self.0.verify(outcome.as_ref().ok_or("a shared structure is broken")?)
    }

    fn result(&self, outcome: &Self::Outcome) -> Vec<(&'static str, u64)> {
        outcome.iter().flat_map(|outcome| self.0.result(outcome)).collect()
    }

    fn print(&self, outcome: &Self::Outcome, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        outcome.iter().try_for_each(|outcome| self.0.print(outcome, record, out))
    }
}
