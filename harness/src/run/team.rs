//! Starts and times the worker threads of one run.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crossbeam_utils::CachePadded;
use ksftm::{Culprit, Engine, Stm};

use super::clock::Ticks;
use super::course::Course;
use super::measurement::Measurement;
use super::site::{Patience, Site, gather};
use super::stopwatch::Log;
use super::{Stopped, Worker};
use crate::machine::Spread;
use crate::output::RunTrace;
use crate::{Failure, RunOptions};

/// The threads of one run, and what they have measured.
pub struct Team<'s, E: Engine> {
    stm: &'s Stm<E>,
    options: &'s RunOptions,
    site: &'s dyn Site,
    /// The planned length of the run, and of the intervals in which commits are counted.
    plan: Option<(Duration, Duration)>,
    measurement: Measurement,
}

/// How one worker ended.
struct Finish<S> {
    state: S,
    stopped: bool,
    end: Ticks,
    log: Log,
}

impl<'s, E: Engine> Team<'s, E> {
    pub(super) fn new(
        stm: &'s Stm<E>,
        options: &'s RunOptions,
        site: &'s dyn Site,
        trace: Option<RunTrace>,
    ) -> Self {
        Self { stm, options, site, plan: None, measurement: Measurement::new(trace) }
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
        let (course, limit) = self.course();
        let (stm, spread): (&'e Stm<E>, _) = (self.stm, self.site.spread());
        // Freeing memory and idling disturb other CPUs, so they wait until nobody is being timed.
        let finish_line = course.system.barrier(self.threads());
        let call_off = || {
            course.deadline.store(0, Relaxed);
            course.barrier.break_open();
            finish_line.break_open();
        };
        let life = |index: usize| -> Result<Option<Finish<S>>, String> {
            let tx = stm.transaction().map_err(|error| format!("could not start: {error}"))?;
            let mut worker = Worker::new(index, tx, course.clone());
            let mut state = prepare(&mut worker);
            if start_together(&course, spread.as_ref(), limit).is_err() {
                return Ok(None);
            }
            worker.set_off();
            let stopped = work(&mut worker, &mut state).is_err();
            let end = course.clock.now();
            if let Some(error) = worker.failure {
                return Err(format!("stopped: {}", Failure::from(error)));
            }
            if stopped {
                course.barrier.break_open();
            }
            let _ = finish_line.wait(Patience::Sleep, &|| ());
            let log = worker.into_log();
            Ok(Some(Finish { state, stopped: stopped || log.book.has_unfinished(), end, log }))
        };
        let finishes = gather(self.site, self.threads(), &course, &life, &call_off)?;
        let finishes: Vec<_> = finishes.into_iter().flatten().collect();
        let end = finishes.iter().map(|finish| finish.end).max().unwrap_or(0);
        let has_run_its_course = course.ends_by_plan || finishes.iter().all(|finish| !finish.stopped);
        let is_complete = has_run_its_course && !self.site.has_hit_limit();
        let (states, logs) = finishes.into_iter().map(|finish| (finish.state, finish.log)).unzip();
        self.measurement.add(course.elapsed_at(end), logs, &names);
        Ok(is_complete.then_some(states))
    }

    /// The aborts over each variable in the last call that ran the workers. A variable may recur.
    pub fn culprits(&self) -> impl Iterator<Item = (Culprit, u64)> {
        self.measurement.culprits.iter().copied()
    }

    /// The workers' shared state, and how long they may run.
    fn course(&self) -> (Arc<Course>, Option<Ticks>) {
        let (system, clock) = (self.site.system(), self.site.system().clock());
        let spent = Duration::from_nanos(self.measurement.elapsed_ns);
        let timeout = self.options.timeout.map(|timeout| timeout.saturating_sub(spent));
        let duration = self.plan.map(|(duration, _)| duration);
        let limit = timeout.into_iter().chain(duration).min();
        // The slack absorbs the rounding of a duration that is a whole number of intervals.
        let count =
            |duration: Duration, interval| (duration.div_duration_f64(interval) - 1e-3).ceil().max(1.0);
        let course = Course {
            start: AtomicU64::new(0),
            elapsed_before: self.measurement.elapsed_ns,
            deadline: CachePadded::new(AtomicU64::new(Ticks::MAX)),
            ends_by_plan: duration.is_some() && limit == duration,
            intervals: self
                .plan
                .map(|(duration, interval)| (clock.ticks(interval), count(duration, interval) as usize)),
            barrier: system.barrier(self.threads()),
            trace_room: self.measurement.trace.as_ref().map(|trace| trace.room / self.threads()),
            is_oversubscribed: self.site.is_oversubscribed(),
            system,
            clock: clock.clone(),
        };
        (Arc::new(course), limit.map(|limit| clock.ticks(limit)))
    }

    pub(super) fn into_measurement(self) -> Measurement {
        self.measurement
    }
}

/// Sleeps until all are ready, then stays awake until all have woken and found their CPUs.
fn start_together(course: &Course, spread: Option<&Spread<'_>>, limit: Option<Ticks>) -> Result<(), Stopped> {
    course.barrier.wait(Patience::Sleep, &|| ())?;
    spread.inspect(|spread| spread.settle());
    course.barrier.wait(Patience::StayAwake, &|| {
        let now = course.clock.now();
        course.start.store(now, Relaxed);
        course.deadline.fetch_min(limit.map_or(Ticks::MAX, |limit| now + limit), Relaxed);
    })
}
