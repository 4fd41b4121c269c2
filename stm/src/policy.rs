//! Retry policies as a user chooses them, and as a transaction handle calls them.

use std::ops::Range;
use std::panic::UnwindSafe;
use std::sync::atomic::AtomicUsize;

use crate::{Config, Culprit, Error, policies};

/// A retry policy: it decides when a transaction that has lost a conflict tries again. Who wins the
/// conflict is the engine's decision, and any policy works with any engine.
///
/// ```
/// use ksftm::{Config, PolicyInfo, Stm};
///
/// let queue = PolicyInfo::find("queue").expect("it is built in");
/// let stm = Stm::ksftm(Config::default().with_policy(queue));
/// let hits = stm.var(0_u32);
/// std::thread::scope(|scope| {
///     for _ in 0..4 {
///         scope.spawn(|| stm.transaction()?.atomically(|tx| tx.update(&hits, |hits| hits + 1)));
///     }
/// });
/// assert_eq!(stm.load(&hits)?, 4);
/// # Ok::<(), ksftm::Error>(())
/// ```
///
/// It applies to [`atomically`](crate::Transaction::atomically), and not to the explicit steps or to a
/// non-blocking handle. A policy can make one transaction wait for another, as the engine `lock` does.
/// So a body must not wait for another handle's transaction, except by [`retry`](crate::Transaction::retry).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PolicyInfo {
    /// The name that [`find`](Self::find) takes.
    pub name: &'static str,
    /// What a transaction does when it has lost, in a few words.
    pub summary: &'static str,
    /// After how many losses it acts by default, if [`Config::with_policy_after`] means anything to it.
    pub after: Option<u32>,
}

impl PolicyInfo {
    /// Every policy. The first is `none`, the default.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        policies::TABLE.iter().map(|entry| &entry.info)
    }

    /// The policy of this name.
    pub fn find(name: &str) -> Option<&'static Self> {
        Self::all().find(|policy| policy.name == name)
    }
}

/// A policy's shared state, whichever it is and whether its threads are real or simulated.
pub trait AnyPolicy: Send + Sync + UnwindSafe {
    fn handle(&self) -> Result<Box<dyn AnyPolicyHandle + '_>, Error>;
    /// While this is 0 no transaction has lost lately, and a handle need not be called.
    fn alert_threads(&self) -> &AtomicUsize;
}

/// Makes one, or none if there is nothing for it to do.
pub type Build = fn(Config) -> Option<Box<dyn AnyPolicy>>;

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
