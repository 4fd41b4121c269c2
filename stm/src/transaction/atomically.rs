//! Runs a closure, the *body*, as one transaction: all of it takes effect, or none.

use std::convert::Infallible;
use std::ops::ControlFlow;

use scopeguard::{ScopeGuard, guard};

use super::{NOBODY, Transaction};
use crate::{Cause, Culprit, Engine, Error, PolicyWait};

/// Hears how each attempt of a transaction ends. Both methods can ask how long the policy held up that attempt, given
/// when it was due. It is no part of the stable interface.
#[doc(hidden)]
pub trait RetryObserver {
    /// Whether the handle may now lie idle, and so must not hold up a pool that is made later. That costs its next
    /// attempt a fence.
    const MAY_IDLE: bool = true;

    fn committed(&mut self, _policy_wait: impl FnOnce(u64) -> PolicyWait) {}

    /// `Break` gives the transaction up.
    fn aborted(
        &mut self,
        _: Cause,
        _: Option<Culprit>,
        _policy_wait: impl FnOnce(u64) -> PolicyWait,
    ) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

impl RetryObserver for () {}

impl<E: Engine> Transaction<'_, E> {
    /// Runs `body` until it commits. Every attempt keeps the first one's initial timestamp, and the
    /// [policy](crate::PolicyInfo) decides when each begins.
    ///
    /// `?` carries a conflict out of `body`, `Err(Cause::Restart.into())` asks for another attempt, and
    /// [`retry`](Self::retry) waits for a condition. A panic aborts the transaction. To give up with an
    /// error of your own, use [`try_atomically`](Self::try_atomically).
    ///
    /// Called inside a body, it joins that transaction: the inner body runs once in each attempt, and
    /// commits with the outer one. Its error ends the whole attempt, even if the outer body ignores it.
    ///
    /// ```
    /// let stm = ksftm::Stm::ksftm(Default::default());
    /// let (from, to) = (stm.var(100_i32), stm.var(0_i32));
    /// stm.transaction()?.atomically(|tx| {
    ///     tx.update(&from, |from| from - 10)?;
    ///     tx.atomically(|tx| tx.update(&to, |to| to + 10))
    /// })?;
    /// assert_eq!((stm.load(&from)?, stm.load(&to)?), (90, 10));
    /// # Ok::<(), ksftm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Any error but [`Error::Aborted`] ends the transaction without effect.
    #[inline]
    pub fn atomically<R>(&mut self, mut body: impl FnMut(&mut Self) -> Result<R, Error>) -> Result<R, Error> {
        let Ok(result) = self.try_atomically(|tx| body(tx).map(Ok::<R, Infallible>))?;
        Ok(result)
    }

    /// As [`atomically`](Self::atomically), but `Ok(Err(_))` from `body` gives up without effect.
    ///
    /// ```
    /// let stm = ksftm::Stm::ksftm(Default::default());
    /// let balance = stm.var(30_i32);
    /// let outcome = stm.transaction()?.try_atomically(|tx| {
    ///     let left = tx.read(&balance)? - 50;
    ///     tx.write(&balance, left)?;
    ///     Ok(if left < 0 { Err("overdrawn") } else { Ok(left) })
    /// })?;
    /// assert_eq!((outcome, stm.load(&balance)?), (Err("overdrawn"), 30));
    /// # Ok::<(), ksftm::Error>(())
    /// ```
    ///
    /// An inner call that gives up does so for the whole transaction, the outer body's writes included.
    /// The outer body may pass the error on, or [`retry`](Self::retry). If it goes on instead, its
    /// steps and the outer call fail with [`Error::NotLive`].
    ///
    /// # Errors
    ///
    /// As [`atomically`](Self::atomically).
    #[inline]
    pub fn try_atomically<R, U>(
        &mut self,
        body: impl FnMut(&mut Self) -> Result<Result<R, U>, Error>,
    ) -> Result<Result<R, U>, Error> {
        if self.in_body { self.join(body) } else { self.retry_until_commit((), body) }
    }

    /// The one retry loop, which the benchmarks time. It returns [`Error::Aborted`] only if the `observer` gives up.
    /// It is no part of the stable interface.
    #[doc(hidden)]
    #[inline(always)]
    pub fn retry_until_commit<R, U, O: RetryObserver>(
        &mut self,
        mut observer: O,
        mut body: impl FnMut(&mut Self) -> Result<Result<R, U>, Error>,
    ) -> Result<Result<R, U>, Error> {
        // The guard also covers a panic that is caught while the handle lives on.
        let mut tx = guard(self, |tx| {
            tx.in_body = false;
            tx.abort();
        });
        tx.end_if_live(Error::NotLive);
        tx.pending = false;
        loop {
            tx.begin_attempt()?;
            tx.in_body = true;
            let outcome = body(&mut tx);
            tx.in_body = false;
            let error = match outcome {
                Ok(Ok(result)) => match tx.commit() {
                    Ok(()) => {
                        observer.committed(|since| tx.policy_wait(since));
                        let tx = ScopeGuard::into_inner(tx);
                        if O::MAY_IDLE {
                            tx.caches.participant.go_idle();
                        }
                        return Ok(Ok(result));
                    }
                    Err(error) => error,
                },
                Ok(given_up) => return Ok(given_up),
                Err(error) => error,
            };
            tx.prepare_retry(error, &mut observer)?;
        }
    }

    /// Fails if no attempt is to follow the one that ended with `error`.
    #[cold]
    fn prepare_retry(&mut self, error: Error, observer: &mut impl RetryObserver) -> Result<(), Error> {
        let (Error::Aborted(cause), culprit) = (error, self.culprit()) else { return Err(error) };
        self.note_loss(cause);
        if observer.aborted(cause, culprit, |since| self.policy_wait(since)).is_break() {
            return Err(error);
        }
        // A restart over no variable may be a wait for another thread, which must get a CPU.
        if cause == Cause::Restart && culprit.is_none() {
            std::thread::yield_now();
        }
        Ok(())
    }

    /// The writes of an inner body cannot be undone alone, so the attempt ends unless it succeeds.
    #[cold]
    fn join<R, U>(
        &mut self,
        body: impl FnOnce(&mut Self) -> Result<Result<R, U>, Error>,
    ) -> Result<Result<R, U>, Error> {
        self.ensure_live()?;
        let mut tx = guard(self, |tx| tx.end_if_live(Error::NotLive));
        let outcome = body(&mut tx);
        match outcome {
            Ok(Ok(_)) => {
                tx.ensure_live()?;
                ScopeGuard::into_inner(tx);
            }
            Ok(Err(_)) => {}
            Err(error) => tx.end_if_live(error),
        }
        outcome
    }

    fn ensure_live(&self) -> Result<(), Error> {
        if self.admits == NOBODY { Err(self.ended_by) } else { Ok(()) }
    }

    fn end_if_live(&mut self, error: Error) {
        if self.admits != NOBODY {
            self.culprit = None;
            self.end(error);
        }
    }
}
