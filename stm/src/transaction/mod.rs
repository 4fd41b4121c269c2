//! The typed transaction handle, and the explicit steps of an attempt.

mod atomically;
mod locks;
mod policy;
mod stripe;

pub use self::atomically::RetryObserver;
use self::policy::PolicyLink;
use self::stripe::OpenStripe;
use crate::culprit::StepError;
use crate::dynamic::AnyPolicy;
use crate::interface::{Object, Protocol, WaitMode};
use crate::pool::{Epochs, NodeCaches};
use crate::value::{put, take};
use crate::var::{Owner, Place};
use crate::{Cause, Culprit, Engine, Error, Fields, Ksftm, Node, Pool, Value, VarRef};

/// No variable has this owner.
const NOBODY: Owner = 0;
/// Nor this one. It sends the first access of a live attempt to the policy.
const WATCHED: Owner = Owner::MAX;

/// A reusable handle that runs one transaction at a time. Dropping it aborts a live attempt.
///
/// The variables that it uses must outlive it. [`atomically`](Self::atomically) does the
/// retrying; the explicit steps let one thread interleave several transactions:
///
/// ```
/// use ksftm::{Cause, Config, Error, Stm};
///
/// let stm = Stm::ksftm(Config::default());
/// let x = stm.var(0_u32);
/// let (mut older, mut younger) = (stm.transaction()?, stm.transaction()?);
///
/// older.begin()?;
/// younger.begin()?;
/// assert_eq!(younger.read(&x)?, 0);
/// older.write(&x, 1)?;
/// older.commit()?;
/// assert_eq!(younger.commit(), Err(Error::Aborted(Cause::Invalidated)));
///
/// younger.retry()?;
/// assert_eq!(younger.read(&x)?, 1);
/// younger.commit()?;
/// # Ok::<(), Error>(())
/// ```
///
/// Follow an aborted attempt with [`retry`](Self::retry), [`abort`](Self::abort) or a drop: under
/// an engine that blocks, others may be waiting for the outcome.
pub struct Transaction<'e, E: Engine = Ksftm> {
    context: E::Context<'e>,
    engine: &'e E,
    /// The id of the `Stm` that made it.
    owner: Owner,
    caches: NodeCaches<'e>,
    policy: PolicyLink<'e>,
    stripe: OpenStripe<'e, E::Header>,
    /// The words in a stripe of the `Stm`, or 1.
    stripe_words: usize,
    /// `owner` or `WATCHED` while an attempt is live, and `NOBODY` otherwise. So one comparison
    /// admits an access.
    admits: Owner,
    /// What every step answers while no attempt is live.
    ended_by: Error,
    /// The variable over which the last failed step failed.
    culprit: Option<Culprit>,
    /// Whether a transaction has begun and not committed, so that there is something to retry.
    pending: bool,
    /// Whether a body is running. Only its caller may then begin or commit.
    in_body: bool,
}

impl<'e, E: Engine> Transaction<'e, E> {
    pub(crate) fn new(
        engine: &'e E,
        owner: Owner,
        epochs: &'e Epochs,
        wait_mode: WaitMode,
        policy: Option<&'e dyn AnyPolicy>,
        stripe_words: usize,
    ) -> Result<Self, Error> {
        Ok(Self {
            context: engine.context(wait_mode)?,
            engine,
            owner,
            caches: NodeCaches::new(epochs),
            policy: PolicyLink::new(policy)?,
            stripe: OpenStripe::CLOSED,
            stripe_words,
            admits: NOBODY,
            ended_by: Error::NotLive,
            culprit: None,
            pending: false,
            in_body: false,
        })
    }

    /// Begins a new transaction, after aborting a live one.
    ///
    /// # Errors
    ///
    /// [`Error::WouldBlock`], or [`Error::InsideBody`].
    #[inline]
    pub fn begin(&mut self) -> Result<(), Error> {
        if self.in_body {
            return Err(self.fail(Error::InsideBody.into()));
        }
        self.pending = false;
        self.retry()
    }

    /// Begins another attempt of the last transaction, with its initial timestamp. If that one
    /// committed, this is [`begin`](Self::begin).
    ///
    /// Inside a body it ends the attempt, and the body runs again from its start. That is how to wait
    /// for a condition. The thread polls; it does not sleep. It takes a new initial timestamp each time,
    /// or it would come to outrank the writer that it is waiting for.
    ///
    /// ```
    /// let stm = ksftm::Stm::ksftm(Default::default());
    /// let items = stm.var(0_u32);
    /// std::thread::scope(|scope| {
    ///     scope.spawn(|| stm.transaction()?.atomically(|tx| tx.write(&items, 3)));
    ///     stm.transaction()?.atomically(|tx| {
    ///         if tx.read(&items)? == 0 {
    ///             tx.retry()?;
    ///         }
    ///         tx.update(&items, |items| items - 1)
    ///     })
    /// })?;
    /// assert_eq!(stm.load(&items)?, 2);
    /// # Ok::<(), ksftm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::WouldBlock`]. Inside a body, always [`Error::Aborted`].
    #[inline]
    pub fn retry(&mut self) -> Result<(), Error> {
        if self.in_body {
            return Err(self.start_over());
        }
        self.end(Error::NotLive);
        self.context.report();
        self.caches.participant.enter();
        self.context.begin(self.pending).map_err(|failure| failure.error)?;
        self.pending = true;
        self.admits = self.owner;
        Ok(())
    }

    /// The value of `var` as this attempt sees it, its own writes included.
    ///
    /// # Errors
    ///
    /// Any but [`Error::WouldBlock`] means that the attempt is over.
    #[inline(always)]
    pub fn read<T: Value>(&mut self, var: impl Into<VarRef<'e, T, E>>) -> Result<T, Error> {
        let VarRef { owner, place } = var.into();
        let object = match place {
            Place::Own(storage) => self.admit(owner, storage.object(), false)?,
            Place::InStripe(at) => return Ok(take(&mut &*self.element::<T>(owner, at, false)?)),
        };
        let mut words = T::words(u32::default);
        match self.context.read(object, T::flat_mut(&mut words)) {
            Ok(()) => Ok(T::decode(words)),
            Err(failure) => Err(self.fail(failure)),
        }
    }

    /// Gives `var` a value that others see once this attempt commits.
    ///
    /// # Errors
    ///
    /// Any but [`Error::WouldBlock`] means that the attempt is over.
    #[inline(always)]
    pub fn write<T: Value>(&mut self, var: impl Into<VarRef<'e, T, E>>, value: T) -> Result<(), Error> {
        let VarRef { owner, place } = var.into();
        let object = match place {
            Place::Own(storage) => self.admit(owner, storage.object(), true)?,
            Place::InStripe(at) => {
                return self.element::<T>(owner, at, true).map(|mut words| put(value, &mut words));
            }
        };
        self.context.write(object, T::flat(&value.encode())).map_err(|failure| self.fail(failure))
    }

    /// Reads `var` and writes what `change` makes of it. The outcome is that of the two steps, and some
    /// engines are quicker this way. After [`Error::WouldBlock`], `change` may be called again.
    ///
    /// ```
    /// let stm = ksftm::Stm::ksftm(Default::default());
    /// let hits = stm.var(41_u32);
    /// stm.transaction()?.atomically(|tx| tx.update(&hits, |hits| hits + 1))?;
    /// assert_eq!(stm.load(&hits)?, 42);
    /// # Ok::<(), ksftm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Any but [`Error::WouldBlock`] means that the attempt is over.
    #[inline(always)]
    pub fn update<T: Value>(
        &mut self,
        var: impl Into<VarRef<'e, T, E>>,
        change: impl FnOnce(T) -> T,
    ) -> Result<(), Error> {
        let change_words = |mut words: &mut [u32]| put(change(take(&mut &*words)), &mut words);
        let VarRef { owner, place } = var.into();
        let object = match place {
            Place::Own(storage) => self.admit(owner, storage.object(), true)?,
            Place::InStripe(at) => return self.element::<T>(owner, at, true).map(change_words),
        };
        let mut words = T::words(u32::default);
        self.context
            .update(object, T::flat_mut(&mut words), change_words)
            .map_err(|failure| self.fail(failure))
    }

    /// A node of `pool` with these contents. It stays this attempt's alone until that commits.
    ///
    /// # Errors
    ///
    /// The attempt is over.
    #[inline]
    pub fn allocate<C: Value, F: Fields>(
        &mut self,
        pool: &'e Pool<C, F, E>,
        constant: C,
        fields: F,
    ) -> Result<Node, Error> {
        self.admit_owner(pool.owner)?;
        let node = pool.take(self.engine, &mut self.caches).map_err(|error| self.fail(error.into()))?;
        pool.fill(self.engine, node, constant, fields);
        Ok(node)
    }

    /// Returns `node` to `pool` if this attempt commits. Nothing may lead to it by then, and it must
    /// be freed only once; otherwise two users may come to share it.
    ///
    /// # Errors
    ///
    /// The attempt is over.
    #[inline]
    pub fn free<C: Value, F: Fields>(&mut self, pool: &'e Pool<C, F, E>, node: Node) -> Result<(), Error> {
        self.admit_owner(pool.owner)?;
        self.caches.of(&pool.free_list).freed.push(node);
        Ok(())
    }

    /// Tries to commit: the paper's `tryC`.
    ///
    /// # Errors
    ///
    /// The attempt is over and has had no effect. Inside a body, always [`Error::InsideBody`].
    #[inline(never)]
    pub fn commit(&mut self) -> Result<(), Error> {
        if self.in_body {
            return Err(self.fail(Error::InsideBody.into()));
        }
        if self.admits == NOBODY {
            return Err(self.ended_by);
        }
        if self.stripe.is_open() {
            self.leave_stripe()?;
        }
        self.context.commit(|_| ()).map_err(|failure| self.fail(failure))?;
        self.caches.end_attempt(true);
        self.admits = NOBODY;
        self.pending = false;
        self.policy.end();
        self.context.report();
        Ok(())
    }

    /// Ends the attempt without effect, if one is live. [`retry`](Self::retry) may follow. Inside a
    /// body, unless it does, the whole transaction ends with [`Error::NotLive`].
    #[inline]
    pub fn abort(&mut self) {
        self.step_aside();
        self.policy.end();
        self.context.report();
    }

    /// Aborts the attempt for what it found in `var`, which becomes the [`culprit`](Self::culprit).
    /// Return the error, as you would `Cause::Restart`. A [policy](crate::PolicyInfo) takes that for a
    /// lost conflict, and may hold other transactions back for it. So wait for a condition with `retry`.
    pub fn restart_over<T: Value>(&mut self, var: impl Into<VarRef<'e, T, E>>) -> Error {
        let var = var.into();
        match self.admit_owner(var.owner) {
            Ok(()) => {
                self.policy.restarted_over = E::identify(var.object());
                self.fail(Cause::Restart.over(var.object().culprit()))
            }
            Err(error) => error,
        }
    }

    /// After a step has returned [`Error::Aborted`], and until the next begin, retry or abort: the
    /// variable over which the attempt aborted, if the engine can tell. Of several, it names one.
    pub fn culprit(&self) -> Option<Culprit> {
        self.culprit.filter(|_| matches!(self.ended_by, Error::Aborted(_)))
    }

    /// Grows the buffers now for attempts that touch `accesses` variables, so that none pauses
    /// to do it. A [stripe](crate::Config::with_stripe) counts as one each time that they turn to it.
    pub fn reserve(&mut self, accesses: usize) {
        // A write reads its stripe once more.
        let reads = if self.stripe_words > 1 { 2 } else { 1 };
        self.context.reserve(reads * accesses, self.stripe_words);
    }

    #[inline(always)]
    fn admit(
        &mut self,
        owner: Owner,
        object: Object<'e, E::Header>,
        is_write: bool,
    ) -> Result<Object<'e, E::Header>, Error> {
        if owner != self.admits {
            std::hint::cold_path();
            self.admit_first(owner, object, is_write)?;
        }
        Ok(object)
    }

    #[inline(always)]
    fn admit_owner(&mut self, owner: Owner) -> Result<(), Error> {
        if owner == self.admits || self.is_watching(owner) { Ok(()) } else { Err(self.refuse()) }
    }

    #[cold]
    fn refuse(&mut self) -> Error {
        if self.admits == NOBODY { self.ended_by } else { self.fail(Error::ForeignVariable.into()) }
    }

    #[cold]
    fn fail(&mut self, StepError { error, culprit }: StepError) -> Error {
        self.culprit = culprit;
        if error != Error::WouldBlock {
            self.end(error);
            self.context.report();
        }
        error
    }

    /// An attempt that a conflict has already ended keeps that cause.
    #[cold]
    fn start_over(&mut self) -> Error {
        if let conflict @ Error::Aborted(_) = self.ended_by {
            return conflict;
        }
        self.pending = false;
        self.fail(Error::from(Cause::Restart).into())
    }

    /// Ends any attempt, and leaves nobody waiting for the next.
    #[inline]
    fn step_aside(&mut self) {
        self.end(Error::NotLive);
        self.context.give_up();
        self.caches.participant.go_idle();
    }

    #[inline]
    fn end(&mut self, error: Error) {
        if self.admits != NOBODY {
            self.admits = NOBODY;
            self.stripe.close();
            self.context.roll_back();
        }
        self.caches.end_attempt(false);
        self.ended_by = error;
    }
}

impl<E: Engine> Drop for Transaction<'_, E> {
    fn drop(&mut self) {
        self.abort();
    }
}
