//! A worker thread's view of a run: the one retry loop that times every engine.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crossbeam_utils::CachePadded;
use ksftm::{Engine, Error, Transaction};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::barrier::{Barrier, Patience};
use super::clock::{Clock, Ticks};
use super::{Backoff, Tally};

/// The run is over: its time is up, or another worker failed. Pass it on with `?`.
#[derive(Clone, Copy, Debug)]
pub struct Stopped;

/// What the workers of one team share.
pub(super) struct Course {
    pub clock: Clock,
    pub backoff: Backoff,
    /// When the workers set off.
    pub start: AtomicU64,
    /// When they must stop. Zero calls the run off.
    pub deadline: CachePadded<AtomicU64>,
    /// Whether the deadline is the run's planned end and not a timeout.
    pub ends_by_plan: bool,
    /// The length and number of the intervals in which commits are counted.
    pub intervals: Option<(Ticks, usize)>,
    pub barrier: Barrier,
    /// For meetings. A thread that has a CPU to itself keeps it: asleep, it might be woken on another's.
    pub patience: Patience,
}

/// What one worker measured.
pub(super) struct Log {
    pub tally: Tally,
    pub class: Option<&'static str>,
    pub commits_by_interval: Vec<u64>,
}

/// One thread of a run.
pub struct Worker<'e, E: Engine> {
    index: usize,
    tx: Transaction<'e, E>,
    course: Arc<Course>,
    clock: Clock,
    /// When the last interval in `log` ends.
    interval_end: Ticks,
    /// The commits that `log` has put into intervals.
    commits_filed: u64,
    backoff_rng: ChaCha8Rng,
    log: Log,
}

impl<'e, E: Engine> Worker<'e, E> {
    pub(super) fn new(index: usize, tx: Transaction<'e, E>, course: Arc<Course>) -> Self {
        let intervals = course.intervals.map_or(0, |(_, count)| count);
        Self {
            index,
            tx,
            clock: course.clock.clone(),
            course,
            interval_end: Ticks::MAX,
            commits_filed: 0,
            backoff_rng: ChaCha8Rng::seed_from_u64(index as u64),
            log: Log {
                tally: Tally::default(),
                class: None,
                commits_by_interval: Vec::with_capacity(intervals),
            },
        }
    }

    /// From 0 to one less than the number of threads.
    pub fn index(&self) -> usize {
        self.index
    }

    /// As [`Transaction::reserve`].
    pub fn reserve(&mut self, accesses: usize) {
        self.tx.reserve(accesses);
    }

    /// Has this worker's transactions reported under `class` as well as with all the others.
    pub fn set_class(&mut self, class: &'static str) {
        self.log.class = Some(class);
    }

    /// A function that busy-waits for `span`, or until the run is over.
    pub fn delay(&self, span: Duration) -> impl Fn() + use<E> {
        let (course, ticks) = (self.course.clone(), self.clock.ticks(span));
        move || {
            let end = course.clock.now() + ticks;
            while course.clock.now() < end.min(course.deadline.load(Relaxed)) {}
        }
    }

    /// Runs `body` as a transaction until it commits, and times it from its first begin. One that
    /// commits after the run has ended takes effect, but counts as unfinished.
    ///
    /// # Errors
    ///
    /// If the run ended first. The transaction has then had no effect.
    ///
    /// # Panics
    ///
    /// If `body` misuses the engine.
    #[inline]
    pub fn atomically<R>(
        &mut self,
        mut body: impl FnMut(&mut Transaction<'e, E>) -> Result<R, Error>,
    ) -> Result<R, Stopped> {
        let start = self.clock.now();
        if start >= self.course.deadline.load(Relaxed) {
            let is_due = !self.course.ends_by_plan && !self.log.tally.has_unfinished();
            return Err(if is_due { self.abandon(start, 0) } else { Stopped });
        }
        let mut attempts = 1;
        loop {
            // After a commit, `retry` begins a new transaction.
            let outcome = self.tx.retry().and_then(|()| body(&mut self.tx));
            match outcome.and_then(|result| self.tx.commit().map(|()| result)) {
                Ok(result) => {
                    self.count_commit(start, attempts);
                    return Ok(result);
                }
                Err(error) => self.recover(error, start, attempts)?,
            }
            attempts += 1;
        }
    }

    /// Waits for all workers. The last to arrive runs `alone` before any goes on.
    ///
    /// # Errors
    ///
    /// If another worker has stopped.
    pub fn meet(&self, alone: impl Fn()) -> Result<(), Stopped> {
        self.course.barrier.wait(self.course.patience, &alone)
    }

    #[inline(always)]
    fn count_commit(&mut self, start: Ticks, attempts: u64) {
        let end = self.clock.now();
        let time = self.clock.nanos_between(start, end);
        // Past the end its rivals have left, so such a commit says nothing for the engine.
        if end >= self.course.deadline.load(Relaxed) {
            return self.log.tally.abandon(time, attempts);
        }
        if end >= self.interval_end {
            self.close_intervals(end);
        }
        self.log.tally.commit(time, attempts);
    }

    #[cold]
    fn recover(&mut self, error: Error, start: Ticks, attempts: u64) -> Result<(), Stopped> {
        let Error::Aborted(cause) = error else { panic!("{error}") };
        if cause == ksftm::Cause::Restart {
            self.tx.abort();
        }
        self.log.tally.abort(cause);
        self.course.backoff.pause(attempts, &self.clock, &mut self.backoff_rng);
        if self.is_over() { Err(self.abandon(start, attempts)) } else { Ok(()) }
    }

    fn is_over(&self) -> bool {
        self.clock.now() >= self.course.deadline.load(Relaxed)
    }

    #[cold]
    fn abandon(&mut self, start: Ticks, attempts: u64) -> Stopped {
        self.log.tally.abandon(self.clock.nanos_between(start, self.clock.now()), attempts);
        self.tx.abort();
        Stopped
    }

    /// Closes the intervals that ended by `now`. The last stays open until the run ends.
    #[cold]
    fn close_intervals(&mut self, now: Ticks) {
        let Some((length, count)) = self.course.intervals else { return };
        while now >= self.interval_end && self.log.commits_by_interval.len() + 1 < count {
            self.file_commits();
            self.interval_end += length;
        }
        if self.log.commits_by_interval.len() + 1 == count {
            self.interval_end = Ticks::MAX;
        }
    }

    fn file_commits(&mut self) {
        self.log.commits_by_interval.push(self.log.tally.commits() - self.commits_filed);
        self.commits_filed = self.log.tally.commits();
    }

    pub(super) fn set_off(&mut self) {
        if let Some((length, _)) = self.course.intervals {
            self.interval_end = self.course.start.load(Relaxed) + length;
        }
    }

    pub(super) fn into_log(mut self) -> Log {
        if let Some((_, count)) = self.course.intervals {
            self.file_commits();
            self.log.commits_by_interval.resize(count, 0);
        }
        self.log
    }
}
