//! Runs any [`Policy`] for transaction handles: it counts the losses, and sees that nothing is kept
//! past a transaction's end.

use std::sync::atomic::AtomicUsize;

use super::contention::Contention;
use super::interface::{Attempt, Policy, TransactionState, WaitState};
use super::parts::wait_queue::Waiters;
use crate::dynamic::{Access, AnyPolicy, AnyPolicyHandle, PolicyWait, Withdraw};
use crate::{Config, Culprit, Error, PolicyInfo};

/// A restart over a variable is a lost conflict. A transaction with this many is taken to be waiting.
const RESTARTS_OF_A_WAITER: u32 = 16;

pub struct Entry {
    pub info: PolicyInfo,
    /// Makes the policy, or none if there is nothing for it to do.
    pub build: fn(Config) -> Option<Box<dyn AnyPolicy>>,
}

pub const fn entry<P: Policy>() -> Entry {
    Entry {
        info: PolicyInfo { name: P::NAME, summary: P::SUMMARY, after: P::AFTER },
        build: |config| {
            let after = config.policy_after.or(P::AFTER).unwrap_or(1);
            let (waiters, contention) = (Waiters::new(config.cpus()), Contention::new(after == 0));
            Some(Box::new(Shared { policy: P::default(), waiters, contention, after }))
        },
    }
}

struct Shared<P> {
    policy: P,
    waiters: Waiters,
    contention: Contention,
    after: u32,
}

impl<P: Policy> AnyPolicy for Shared<P> {
    fn handle(&self) -> Result<Box<dyn AnyPolicyHandle + '_>, Error> {
        Ok(Box::new(Handle {
            policy: &self.policy,
            after: self.after,
            local: P::Local::default(),
            transaction: TransactionState::default(),
            restarts: 0,
            waiting: WaitState::new(self.waiters.join()?, self.contention.mark()),
        }))
    }

    fn contended_threads(&self) -> &AtomicUsize {
        &self.contention.threads
    }
}

struct Handle<'p, P: Policy> {
    policy: &'p P,
    after: u32,
    local: P::Local,
    transaction: TransactionState,
    restarts: u32,
    waiting: WaitState<'p>,
}

impl<P: Policy> Handle<'_, P> {
    #[inline]
    fn release(&mut self) {
        self.policy.release(&mut self.local);
        self.waiting.leave_queue();
    }
}

impl<P: Policy> AnyPolicyHandle for Handle<'_, P> {
    fn before_attempt(&mut self, withdraw: Withdraw<'_>) -> bool {
        let Self { policy, after, local, transaction, waiting, .. } = self;
        if !waiting.contention.is_any_thread_contended() {
            return false;
        }
        waiting.last_wait = PolicyWait::default();
        policy.before_attempt(local, &mut Attempt { transaction, after: *after, waiting, withdraw });
        P::WATCHES_FIRST_ACCESS && transaction.first_access.is_none()
    }

    fn before_first_access(&mut self, access: Access, withdraw: Withdraw<'_>) {
        let Self { policy, after, local, transaction, waiting, .. } = self;
        transaction.first_access = Some(access);
        policy.before_first_access(local, &mut Attempt { transaction, after: *after, waiting, withdraw });
    }

    fn lose(&mut self, culprit: Option<(Culprit, usize)>, is_restart: bool) {
        self.waiting.contention.raise();
        let transaction = &mut self.transaction;
        // An engine may blame any part of a variable.
        transaction.lost_over = culprit.map(|(culprit, variable)| match &transaction.first_access {
            Some(first) if first.addresses.contains(&culprit.address()) => first.variable,
            _ => variable,
        });
        transaction.aborts = transaction.aborts.saturating_add(1);
        transaction.losses = transaction.losses.saturating_add(1);
        self.restarts += u32::from(is_restart);
        // The body may be waiting for a writer, which must not be kept out.
        if is_restart && (culprit.is_none() || self.restarts == RESTARTS_OF_A_WAITER) {
            (transaction.losses, self.restarts) = (0, 0);
            self.release();
        }
    }

    fn end(&mut self) {
        self.release();
        (self.transaction, self.restarts) = (TransactionState::default(), 0);
        self.waiting.contention.count_transaction();
    }

    fn last_wait(&self) -> PolicyWait {
        self.waiting.last_wait
    }
}
