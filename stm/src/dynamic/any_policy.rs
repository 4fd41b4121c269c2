//! A retry policy as a transaction handle calls it.

use std::ops::Range;
use std::panic::UnwindSafe;
use std::sync::atomic::AtomicUsize;

use crate::{Culprit, Error};

/// A policy's shared state, whichever it is and whether its threads are real or simulated.
pub trait AnyPolicy: Send + Sync + UnwindSafe {
    fn handle(&self) -> Result<Box<dyn AnyPolicyHandle + '_>, Error>;
    /// While this is 0 no transaction has lost lately, and a handle need not be called.
    fn contended_threads(&self) -> &AtomicUsize;
}

/// Gives up all that the handle holds of the engine. Whoever a policy waits for may need that.
pub type Withdraw<'w> = &'w mut dyn FnMut();

/// One transaction handle's use of a policy.
pub trait AnyPolicyHandle: Send + Sync {
    /// Returns whether it wants to hear of the attempt's first access.
    fn before_attempt(&mut self, withdraw: Withdraw<'_>) -> bool;
    fn before_first_access(&mut self, access: Access, withdraw: Withdraw<'_>);
    /// The culprit comes with its [`Access::variable`].
    fn lose(&mut self, culprit: Option<(Culprit, usize)>, is_restart: bool);
    /// The transaction has committed or been given up.
    fn end(&mut self);
    fn last_wait(&self) -> PolicyWait;
}

/// A read or a write that is about to happen.
#[derive(Clone)]
pub struct Access {
    /// Tells variables apart. In a simulation it is the same in every run.
    pub variable: usize,
    /// Where the culprits lie that stand for it.
    pub addresses: Range<usize>,
    pub is_write: bool,
}

/// How long a policy held up an attempt, on the clock given to [`time_waits`](crate::time_waits).
/// It is no part of the stable interface.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct PolicyWait {
    /// In a pause of its own choosing.
    pub backoff: u64,
    /// Waiting for other transactions.
    pub queued: u64,
    /// When it let the attempt go on.
    pub ended_at: u64,
}
