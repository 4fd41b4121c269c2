//! Where the retry loop consults the policy. The explicit steps never wait for it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{NOBODY, Transaction, WATCHED};
use crate::dynamic::{Access, AnyPolicy, AnyPolicyHandle};
use crate::interface::{Object, Protocol};
use crate::var::Owner;
use crate::{Cause, Culprit, Engine, Error, PolicyWait};

/// A handle's side of the policy, if there is one.
pub struct PolicyLink<'e> {
    handle: Option<Box<dyn AnyPolicyHandle + 'e>>,
    /// As [`AnyPolicy::contended_threads`].
    contended_threads: &'e AtomicUsize,
    /// Whether the policy has heard of the live transaction, and so must hear of its end.
    is_involved: bool,
    /// How the live attempt began, in case it must begin afresh.
    is_retry: bool,
    /// The variable that was last given to `restart_over`.
    pub restarted_over: usize,
}

impl<'e> PolicyLink<'e> {
    pub fn new(policy: Option<&'e dyn AnyPolicy>) -> Result<Self, Error> {
        static NONE: AtomicUsize = AtomicUsize::new(0);
        Ok(Self {
            handle: policy.map(AnyPolicy::handle).transpose()?,
            contended_threads: policy.map_or(&NONE, AnyPolicy::contended_threads),
            is_involved: false,
            is_retry: false,
            restarted_over: 0,
        })
    }

    #[inline(always)]
    pub fn end(&mut self) {
        if self.is_involved {
            std::hint::cold_path();
            self.is_involved = false;
            self.handle.iter_mut().for_each(|handle| handle.end());
        }
    }

    fn involve(&mut self) -> Option<&mut (dyn AnyPolicyHandle + 'e)> {
        self.is_involved = self.handle.is_some();
        self.handle.as_deref_mut()
    }
}

impl<'e, E: Engine> Transaction<'e, E> {
    /// As [`retry`](Self::retry), once the policy allows it.
    #[inline(always)]
    pub(super) fn begin_attempt(&mut self) -> Result<(), Error> {
        // A simulated policy looks for itself, so that it is charged for that.
        if E::IS_INDIRECT || self.policy.contended_threads.load(Relaxed) > 0 {
            return self.begin_under_policy();
        }
        self.retry()
    }

    /// Must follow each attempt that aborted, before the next.
    #[cold]
    pub(super) fn note_loss(&mut self, cause: Cause) {
        let (culprit, is_restart) = (self.culprit(), cause == Cause::Restart);
        // A body may return an abort of its own making, with the attempt still live.
        self.end(cause.into());
        let restarted_over = Some(self.policy.restarted_over).filter(|_| is_restart);
        if let Some(policy) = self.policy.involve() {
            let identify =
                |culprit| restarted_over.unwrap_or_else(|| E::identify_culprit(&self.context, culprit));
            policy.lose(culprit.map(|culprit| (culprit, identify(culprit))), is_restart);
        }
        // The body may be waiting for another thread, which must get its locks.
        if is_restart {
            self.step_aside();
        }
        self.context.report();
    }

    /// For the last attempt, which was due at `since`.
    pub(super) fn policy_wait(&self, since: u64) -> PolicyWait {
        let last = self.policy.handle.as_ref().map(|policy| policy.last_wait());
        last.filter(|wait| wait.ended_at > since).unwrap_or_default()
    }

    #[cold]
    #[inline(never)]
    fn begin_under_policy(&mut self) -> Result<(), Error> {
        let withdraw = &mut || self.context.give_up();
        let is_watched = self.policy.involve().is_some_and(|policy| policy.before_attempt(withdraw));
        self.policy.is_retry = self.pending;
        self.retry()?;
        if is_watched {
            self.admits = WATCHED;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn is_watching(&self, owner: Owner) -> bool {
        self.admits == WATCHED && owner == self.owner
    }

    /// Shows the policy a transaction's first access, or refuses one that is not. The attempt has seen
    /// nothing yet, so it can be withdrawn for a wait and begun afresh without the body knowing.
    #[inline(never)]
    pub(super) fn admit_first(
        &mut self,
        owner: Owner,
        object: Object<'e, E::Header>,
        is_write: bool,
    ) -> Result<(), Error> {
        let is_watching = self.is_watching(owner);
        let Self { policy, context, admits, .. } = self;
        let Some(policy) = policy.handle.as_mut().filter(|_| is_watching) else { return Err(self.refuse()) };
        let addresses = Culprit::holding(object.header).address()..object.words.as_ptr_range().end.addr();
        policy.before_first_access(
            Access { variable: E::identify(object), addresses, is_write },
            &mut || {
                if std::mem::replace(admits, NOBODY) != NOBODY {
                    context.withdraw();
                }
            },
        );
        if self.admits == NOBODY {
            self.context.begin(self.policy.is_retry).map_err(|failure| self.fail(failure))?;
        }
        self.admits = owner;
        Ok(())
    }
}
