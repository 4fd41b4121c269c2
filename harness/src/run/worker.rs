//! A worker thread's view of a run. It times the library's own retry loop.

use std::convert::Infallible;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use ksftm::{Cause, Culprit, Engine, Error, PolicyWait, RetryObserver, Transaction};

use super::Stopped;
use super::stopwatch::Stopwatch;
use super::team_state::TeamState;
use super::waits::Wait;
use crate::Class;

/// One thread of a run.
pub struct Worker<'e, E: Engine> {
    index: usize,
    tx: Transaction<'e, E>,
    pub(super) stopwatch: Stopwatch,
    /// For the transactions that are given none. Opened at its first use.
    own_class: Option<Class>,
    /// What made it stop of its own accord.
    pub(super) failure: Option<Error>,
}

impl<'e, E: Engine> Worker<'e, E> {
    pub(super) fn new(index: usize, tx: Transaction<'e, E>, shared: Arc<TeamState>) -> Self {
        Self { index, tx, stopwatch: Stopwatch::new(index, shared), own_class: None, failure: None }
    }

    /// From 0 to one less than the number of threads.
    pub fn index(&self) -> usize {
        self.index
    }

    /// As [`Transaction::reserve`].
    pub fn reserve(&mut self, accesses: usize) {
        self.tx.reserve(accesses);
    }

    /// Has this worker's [`atomically`](Self::atomically) transactions reported under `class` as
    /// well as with all the others.
    pub fn set_class(&mut self, class: &'static str) {
        let own = self.own_class();
        self.stopwatch.stats.rename(own, class);
    }

    /// A kind of transaction for [`atomically_as`](Self::atomically_as). It allocates, so make it
    /// while preparing.
    pub fn class(&mut self, name: &'static str) -> Class {
        self.stopwatch.stats.class(Some(name))
    }

    /// A function that keeps the CPU busy for `span`, or until the run is over. It stands for work, and can be called
    /// inside a transaction. In a simulation it takes up to an eighth more or less, and costs as little as an access.
    pub fn delay(&self, span: Duration) -> impl Fn() + use<E> {
        let wait = Wait::new(self.stopwatch.shared.clone(), span);
        move || wait.spin()
    }

    /// As [`delay`](Self::delay), but the thread leaves its CPU, and the system wakes it late: Linux by some 50 µs. In
    /// a simulation that lateness is what varies. The sleep counts as the transaction's own time, and not as time
    /// off the CPU.
    pub fn sleep(&self, span: Duration) -> impl Fn() + use<E> {
        let (wait, slept) = (Wait::new(self.stopwatch.shared.clone(), span), self.stopwatch.slept.clone());
        move || wait.sleep(&slept)
    }

    /// Runs `body` as a transaction until it commits, and times it from its first begin. One that
    /// commits after the run has ended takes effect, but counts as unfinished. `body` may nest and
    /// retry as in [`Transaction::atomically`].
    ///
    /// # Errors
    ///
    /// If the run ended first. Also if `body` gives up or misuses the engine, which fails the run. The
    /// transaction has then had no effect.
    #[inline]
    pub fn atomically<R>(
        &mut self,
        body: impl FnMut(&mut Transaction<'e, E>) -> Result<R, Error>,
    ) -> Result<R, Stopped> {
        let class = self.own_class();
        self.atomically_as(class, body)
    }

    /// As [`atomically`](Self::atomically), reported under `class` as well as with all the others.
    ///
    /// # Errors
    ///
    /// If the run ended first.
    #[inline]
    pub fn atomically_as<R>(
        &mut self,
        class: Class,
        body: impl FnMut(&mut Transaction<'e, E>) -> Result<R, Error>,
    ) -> Result<R, Stopped> {
        self.stopwatch.begin(class)?;
        self.run_begun(class, body)
    }

    /// As [`atomically`](Self::atomically), for a transaction that is due at a given time after the workers' start, or
    /// at once. It waits for that time, and is timed from it. So a stall counts for all the transactions that it delays.
    ///
    /// # Errors
    ///
    /// If the run ended first.
    #[inline]
    pub fn atomically_at<R>(
        &mut self,
        due: Option<Duration>,
        body: impl FnMut(&mut Transaction<'e, E>) -> Result<R, Error>,
    ) -> Result<R, Stopped> {
        let class = self.own_class();
        match due {
            Some(due) => self.stopwatch.begin_at(class, due)?,
            None => self.stopwatch.begin(class)?,
        }
        self.run_begun(class, body)
    }

    #[inline(always)]
    fn run_begun<R>(
        &mut self,
        class: Class,
        mut body: impl FnMut(&mut Transaction<'e, E>) -> Result<R, Error>,
    ) -> Result<R, Stopped> {
        let timed = Timed { stopwatch: &mut self.stopwatch, class };
        match self.tx.retry_until_commit(timed, |tx| body(tx).map(Ok::<R, Infallible>)) {
            Ok(Ok(result)) => Ok(result),
            Err(Error::Aborted(_)) => Err(Stopped),
            Err(error) => {
                self.failure = Some(error);
                Err(Stopped)
            }
        }
    }

    /// Waits for all workers. The last to arrive runs `alone` before any goes on.
    ///
    /// # Errors
    ///
    /// If another worker has stopped.
    pub fn meet(&self, alone: impl Fn()) -> Result<(), Stopped> {
        let shared = &self.stopwatch.shared;
        shared.barrier.wait(shared.wait_style(), &alone)
    }

    #[inline]
    fn own_class(&mut self) -> Class {
        *self.own_class.get_or_insert_with(|| self.stopwatch.stats.class(None))
    }
}

/// A transaction of this class that is being timed.
struct Timed<'s> {
    stopwatch: &'s mut Stopwatch,
    class: Class,
}

impl RetryObserver for Timed<'_> {
    const MAY_IDLE: bool = false;

    #[inline(always)]
    fn committed(&mut self, policy_wait: impl FnOnce(u64) -> PolicyWait) {
        self.stopwatch.commit(self.class, policy_wait);
    }

    fn aborted(
        &mut self,
        cause: Cause,
        culprit: Option<Culprit>,
        policy_wait: impl FnOnce(u64) -> PolicyWait,
    ) -> ControlFlow<()> {
        match self.stopwatch.abort(self.class, cause, culprit, policy_wait) {
            Ok(()) => ControlFlow::Continue(()),
            Err(Stopped) => ControlFlow::Break(()),
        }
    }
}
