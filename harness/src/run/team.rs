//! Starts and times the worker threads of one run.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crossbeam_utils::CachePadded;
use ksftm::{Culprit, Engine, Stm};

use super::clock::Ticks;
use super::executor::{Executor, gather};
use super::measurement::Measurement;
use super::stopwatch::WorkerResult;
use super::system::WaitStyle;
use super::team_state::TeamState;
use super::{Stopped, Worker};
use crate::machine::Spread;
use crate::{Failure, RunOptions};

/// The threads of one run, and what they have measured.
pub struct Team<'s, E: Engine> {
    stm: &'s Stm<E>,
    options: &'s RunOptions,
    executor: &'s dyn Executor,
    /// The planned length of the run, and of the intervals in which commits are counted.
    plan: Option<(Duration, Duration)>,
    pub(crate) measurement: Measurement,
}

/// How one worker ended.
struct Finish<S> {
    state: S,
    stopped: bool,
    end: Ticks,
    result: WorkerResult,
}

impl<'s, E: Engine> Team<'s, E> {
    pub(crate) fn new(
        stm: &'s Stm<E>,
        options: &'s RunOptions,
        executor: &'s dyn Executor,
        measurement: Measurement,
    ) -> Self {
        Self { stm, options, executor, plan: None, measurement }
    }

    /// The run's fresh engine.
    pub fn stm(&self) -> &'s Stm<E> {
        self.stm
    }

    /// How many workers there are.
    pub fn threads(&self) -> usize {
        self.options.stm.threads
    }

    /// At most how many more bytes a variable takes than usual, for being recorded or simulated.
    pub fn extra_bytes_per_variable(&self) -> usize {
        if E::IS_INDIRECT { 320 } else { 0 }
    }

    /// Stops the workers after `duration`, which is no timeout, and counts commits by `interval`.
    pub fn run_for(&mut self, duration: Duration, interval: Duration) {
        self.plan = Some((duration, interval));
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
        let (shared, limit) = self.shared();
        let (stm, spread): (&'e Stm<E>, _) = (self.stm, self.executor.spread());
        // Freeing memory and idling disturb other CPUs, so they wait until nobody is being timed.
        let end_barrier = shared.system.barrier(self.threads());
        let cancel = || {
            shared.deadline.store(0, Relaxed);
            shared.barrier.cancel();
            end_barrier.cancel();
        };
        let thread_main = |index: usize| -> Result<Option<Finish<S>>, Failure> {
            let tx =
                stm.transaction().map_err(|error| Failure::Error(format!("could not start: {error}")))?;
            let mut worker = Worker::new(index, tx, shared.clone());
            let mut state = prepare(&mut worker);
            if start_together(&shared, spread.as_ref(), limit).is_err() {
                return Ok(None);
            }
            worker.stopwatch.start_timing();
            let stopped = work(&mut worker, &mut state).is_err();
            let end = shared.clock.now();
            match worker.failure {
                Some(error @ ksftm::Error::OutOfMemory) => return Err(error.into()),
                Some(error) => return Err(Failure::Error(format!("stopped: {error}"))),
                None => {}
            }
            if stopped {
                shared.barrier.cancel();
            }
            let _ = end_barrier.wait(WaitStyle::Sleep, &|| ());
            let result = worker.stopwatch.into_result();
            Ok(Some(Finish { state, stopped: stopped || result.stats.has_unfinished(), end, result }))
        };
        let finishes = gather(self.executor, self.threads(), &shared, &thread_main, &cancel)?;
        let finishes: Vec<_> = finishes.into_iter().flatten().collect();
        let end = finishes.iter().map(|finish| finish.end).max().unwrap_or(0);
        let has_finished = shared.ends_by_plan || finishes.iter().all(|finish| !finish.stopped);
        let is_complete = has_finished && !self.executor.has_hit_limit();
        let (states, results) = finishes.into_iter().map(|finish| (finish.state, finish.result)).unzip();
        self.measurement.add(shared.elapsed_at(end), results, &names);
        Ok(is_complete.then_some(states))
    }

    /// The aborts over each variable in the last call that ran the workers. A variable may recur.
    pub fn culprits(&self) -> impl Iterator<Item = (Culprit, u64)> {
        self.measurement.culprits.iter().copied()
    }

    /// The workers' shared state, and how long they may run.
    fn shared(&self) -> (Arc<TeamState>, Option<Ticks>) {
        let (system, clock) = (self.executor.system(), self.executor.system().clock());
        let spent = Duration::from_nanos(self.measurement.elapsed_ns);
        let timeout = self.options.timeout.map(|timeout| timeout.saturating_sub(spent));
        let duration = self.plan.map(|(duration, _)| duration);
        let limit = timeout.into_iter().chain(duration).min();
        // The slack absorbs the rounding of a duration that is a whole number of intervals.
        let count =
            |duration: Duration, interval| (duration.div_duration_f64(interval) - 1e-3).ceil().max(1.0);
        let shared = TeamState {
            start: AtomicU64::new(0),
            elapsed_before: self.measurement.elapsed_ns,
            deadline: CachePadded::new(AtomicU64::new(Ticks::MAX)),
            ends_by_plan: duration.is_some() && limit == duration,
            intervals: self
                .plan
                .map(|(duration, interval)| (clock.ticks(interval), count(duration, interval) as usize)),
            barrier: system.barrier(self.threads()),
            trace_capacity: self.measurement.trace.as_ref().map(|trace| trace.capacity / self.threads()),
            is_oversubscribed: self.measurement.is_oversubscribed,
            live_counts: self.measurement.live_counts.clone(),
            system,
            clock: clock.clone(),
        };
        (Arc::new(shared), limit.map(|limit| clock.ticks(limit)))
    }
}

/// Sleeps until all are ready, then stays awake until all have woken and found their CPUs.
fn start_together(
    team: &TeamState,
    spread: Option<&Spread<'_>>,
    limit: Option<Ticks>,
) -> Result<(), Stopped> {
    team.barrier.wait(WaitStyle::Sleep, &|| ())?;
    spread.inspect(|spread| spread.settle());
    team.barrier.wait(WaitStyle::Spin, &|| {
        let now = team.clock.now();
        team.start.store(now, Relaxed);
        team.deadline.fetch_min(limit.map_or(Ticks::MAX, |limit| now + limit), Relaxed);
    })
}
