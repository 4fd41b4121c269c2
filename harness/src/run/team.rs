//! A workload's view of the threads of one run.

use std::time::Duration;

use ksftm::{Culprit, Engine, Error, Stm};
use parking_lot::Mutex;

use super::{Runner, Stopped, Worker};
use crate::Failure;

/// The threads of one run, and what they have measured.
pub struct Team<'s, E: Engine> {
    pub(crate) stm: &'s Stm<E>,
    pub(crate) runner: Runner<'s>,
}

impl<'s, E: Engine> Team<'s, E> {
    /// The run's fresh engine.
    pub fn stm(&self) -> &'s Stm<E> {
        self.stm
    }

    /// How many workers there are.
    pub fn threads(&self) -> usize {
        self.runner.threads
    }

    /// Stops the workers after `duration`, which is no timeout, and counts commits by `interval`.
    pub fn run_for(&mut self, duration: Duration, interval: Duration) {
        self.runner.plan = Some((duration, interval));
    }

    /// Runs `work` on every thread and returns their states in order, or `None` after a timeout.
    ///
    /// Each thread calls `prepare` on its own CPU, so that its buffers lie on its own node.
    /// The clock starts when all are ready, and stops when the last has finished. Several calls
    /// add up to one run.
    ///
    /// # Errors
    ///
    /// If a thread panics, or the engine runs out of memory. The others are stopped first.
    pub fn run<'e, S: Send>(
        &mut self,
        prepare: impl Fn(&mut Worker<'e, E>) -> S + Sync,
        work: impl Fn(&mut Worker<'e, E>, &mut S) -> Result<(), Stopped> + Sync,
    ) -> Result<Option<Vec<S>>, Failure>
    where
        's: 'e,
    {
        self.run_with_names(|_| None, prepare, work)
    }

    /// As [`run`](Self::run). `names` says in the workload's words which variable a culprit is, for
    /// the hot spots and the trace. Variables of one name are counted together.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn run_with_names<'e, S: Send>(
        &mut self,
        names: impl Fn(Culprit) -> Option<String>,
        prepare: impl Fn(&mut Worker<'e, E>) -> S + Sync,
        work: impl Fn(&mut Worker<'e, E>, &mut S) -> Result<(), Stopped> + Sync,
    ) -> Result<Option<Vec<S>>, Failure>
    where
        's: 'e,
    {
        let (stm, states): (&'e Stm<E>, _) = (self.stm, no_states(self.threads()));
        let is_complete = self.runner.run(&names, &|index, phase| {
            let mut worker =
                Worker::new(index, stm.transaction().map_err(cannot_start)?, phase.shared.clone());
            let mut state = prepare(&mut worker);
            if phase.start(&mut worker.stopwatch).is_err() {
                return Ok(None);
            }
            let stopped = work(&mut worker, &mut state).is_err();
            let finish = phase.finish(worker.stopwatch, stopped, worker.failure)?;
            *states[index].lock() = Some(state);
            Ok(Some(finish))
        })?;
        Ok(is_complete.then_some(states.into_iter().filter_map(Mutex::into_inner).collect()))
    }

    /// The aborts over each variable in the last call that ran the workers. A variable may recur.
    pub fn culprits(&self) -> impl Iterator<Item = (Culprit, u64)> {
        self.runner.measurement.culprits.iter().copied()
    }
}

// These are outside `Team`, so that they are not compiled again for every engine.

fn no_states<S>(threads: usize) -> Vec<Mutex<Option<S>>> {
    (0..threads).map(|_| Mutex::new(None)).collect()
}

fn cannot_start(error: Error) -> Failure {
    Failure::Error(format!("could not start: {error}"))
}
