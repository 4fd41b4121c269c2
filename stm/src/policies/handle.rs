//! Runs any [`Policy`] for transaction handles: it counts the losses, and sees that nothing is kept
//! past a transaction's end.

use std::sync::atomic::AtomicUsize;

use super::alert::Alert;
use super::engines::waiters::Waiters;
use super::interface::{Attempt, History, Policy, Waiting};
use crate::policy::{Access, AnyPolicy, AnyPolicyHandle, Build, PolicyWait, Withdraw};
use crate::{Culprit, Error, PolicyInfo};

/// A restart over a variable is a lost conflict. A transaction with this many is taken to be waiting.
const RESTARTS_OF_A_WAITER: u32 = 16;

pub struct Entry {
    pub info: PolicyInfo,
    pub build: Build,
}

pub const fn entry<P: Policy>() -> Entry {
    Entry {
        info: PolicyInfo { name: P::NAME, summary: P::SUMMARY, after: P::AFTER },
        build: |config| {
            let after = config.policy_after.or(P::AFTER).unwrap_or(1);
            let (waiters, alert) = (Waiters::new(config.cpus()), Alert::new(after == 0));
            Some(Box::new(Shared { policy: P::default(), waiters, alert, after }))
        },
    }
}

struct Shared<P> {
    policy: P,
    waiters: Waiters,
    alert: Alert,
    after: u32,
}

impl<P: Policy> AnyPolicy for Shared<P> {
    fn handle(&self) -> Result<Box<dyn AnyPolicyHandle + '_>, Error> {
        Ok(Box::new(Handle {
            policy: &self.policy,
            after: self.after,
            local: P::Local::default(),
            history: History::default(),
            restarts: 0,
            waiting: Waiting::new(self.waiters.join()?, self.alert.share()),
        }))
    }

    fn alert_threads(&self) -> &AtomicUsize {
        &self.alert.threads
    }
}

struct Handle<'p, P: Policy> {
    policy: &'p P,
    after: u32,
    local: P::Local,
    history: History,
    restarts: u32,
    waiting: Waiting<'p>,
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
        let Self { policy, after, local, history, waiting, .. } = self;
        if !waiting.alert.is_anyone_alert() {
            return false;
        }
        waiting.last_wait = PolicyWait::default();
        policy.before_attempt(local, &mut Attempt { history, after: *after, waiting, withdraw });
        P::WATCHES_FIRST_ACCESS && history.first_access.is_none()
    }

    fn before_first_access(&mut self, access: Access, withdraw: Withdraw<'_>) {
        let Self { policy, after, local, history, waiting, .. } = self;
        history.first_access = Some(access);
        policy.before_first_access(local, &mut Attempt { history, after: *after, waiting, withdraw });
    }

    fn lose(&mut self, culprit: Option<(Culprit, usize)>, is_restart: bool) {
        self.waiting.alert.raise();
        let history = &mut self.history;
        // An engine may blame any part of a variable.
        history.lost_over = culprit.map(|(culprit, variable)| match &history.first_access {
            Some(first) if first.addresses.contains(&culprit.address()) => first.variable,
            _ => variable,
        });
        history.aborts = history.aborts.saturating_add(1);
        history.losses = history.losses.saturating_add(1);
        self.restarts += u32::from(is_restart);
        // The body may be waiting for a writer, which must not be kept out.
        if is_restart && (culprit.is_none() || self.restarts == RESTARTS_OF_A_WAITER) {
            (history.losses, self.restarts) = (0, 0);
            self.release();
        }
    }

    fn end(&mut self) {
        self.release();
        (self.history, self.restarts) = (History::default(), 0);
        self.waiting.alert.count_transaction();
    }

    fn last_wait(&self) -> PolicyWait {
        self.waiting.last_wait
    }
}
