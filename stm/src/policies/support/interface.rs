//! What a policy implements, and the ways in which it can make a transaction wait.

use std::panic::UnwindSafe;

use crossbeam_utils::CachePadded;

use super::contention::ContentionMark;
use super::parts::wait_queue::{Queue, Waiter};
use super::sync::{self, Spin, hints};
use crate::dynamic::{Access, PolicyWait, Withdraw};
use crate::observe;

/// With more than this left of a pause, the CPU is offered to other threads.
const YIELD_ABOVE_NS: u64 = 5_000;

/// The value itself is shared by all threads.
pub trait Policy: Default + Send + Sync + UnwindSafe + 'static {
    /// For `--policy`.
    const NAME: &str;
    /// Completes "A transaction that loses …".
    const SUMMARY: &str;
    /// The default of `--policy-after`, if the policy uses [`Attempt::has_lost_enough`].
    const AFTER: Option<u32> = None;
    /// Whether it needs [`before_first_access`](Self::before_first_access) and [`TransactionState::first_access`].
    const WATCHES_FIRST_ACCESS: bool = false;

    /// What each thread keeps from one call to the next.
    type Local: Default + Send + Sync;

    /// Comes before an attempt, which begins when this returns. It comes before first attempts too, but
    /// only while some thread has lost or waited within its last 256 transactions.
    fn before_attempt<'p>(&'p self, local: &mut Self::Local, attempt: &mut Attempt<'_, 'p>);

    /// Comes once [`TransactionState::first_access`] is known, and before that read or write. It is the first attempt's,
    /// unless that began while no thread had lost lately. If this waits for other transactions, the attempt
    /// begins afresh afterwards.
    fn before_first_access<'p>(&'p self, _: &mut Self::Local, _: &mut Attempt<'_, 'p>) {}

    /// Must release all that others may wait for, but for a place in a [`FairQueue`]. It comes when the
    /// transaction commits, is given up or panics, and when its body waits for a condition.
    fn release(&self, _: &mut Self::Local) {}
}

/// What is known of the transaction.
#[derive(Default)]
pub struct TransactionState {
    /// Its attempts so far, all of which have aborted.
    pub aborts: u32,
    /// Those since its body last waited for a condition.
    pub losses: u32,
    /// The variable over which the last one aborted, as in [`Access::variable`].
    pub lost_over: Option<usize>,
    pub first_access: Option<Access>,
}

/// First come, first served. One transaction at a time has its place at the head.
pub struct FairQueue(CachePadded<Queue>);

impl Default for FairQueue {
    fn default() -> Self {
        Self(hints::apart(CachePadded::default))
    }
}

impl FairQueue {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// One handle's means of waiting. It has at most one place, so no two queues can wait for each other.
pub struct WaitState<'p> {
    waiter: Waiter<'p>,
    place: Option<&'p FairQueue>,
    random: fastrand::Rng,
    pub contention: ContentionMark<'p>,
    pub last_wait: PolicyWait,
}

impl<'p> WaitState<'p> {
    pub fn new(waiter: Waiter<'p>, contention: ContentionMark<'p>) -> Self {
        let random = fastrand::Rng::with_seed(waiter.number() as u64);
        Self { waiter, place: None, random, contention, last_wait: PolicyWait::default() }
    }

    #[inline]
    pub fn leave_queue(&mut self) {
        if let Some(queue) = self.place.take() {
            queue.0.leave(&self.waiter);
        }
    }
}

/// An attempt that is about to begin. All its waits are timed, and count in the transaction's time.
pub struct Attempt<'a, 'p> {
    pub transaction: &'a TransactionState,
    /// The value of `--policy-after`.
    pub after: u32,
    pub(super) waiting: &'a mut WaitState<'p>,
    pub(super) withdraw: Withdraw<'a>,
}

impl<'p> Attempt<'_, 'p> {
    #[inline]
    pub fn has_lost_enough(&self) -> bool {
        self.transaction.losses >= self.after
    }

    /// Waits for the head of `queue`, and keeps that place until the transaction ends. A place in
    /// another queue is given up first.
    #[cold]
    pub fn join(&mut self, queue: &'p FairQueue) {
        if self.waiting.place.is_some_and(|held| std::ptr::eq(held, queue)) {
            return;
        }
        self.waiting.leave_queue();
        let WaitState { waiter, place, contention, last_wait, .. } = &mut *self.waiting;
        if !queue.0.join(waiter) {
            (self.withdraw)();
            contention.raise();
            timed(last_wait, |wait| &mut wait.queued, || waiter.wait_for_head());
        }
        *place = Some(queue);
    }

    /// Waits for other transactions. `is_over` must do nothing but look at atomics.
    #[cold]
    pub fn wait_until(&mut self, is_over: impl Fn() -> bool) {
        (self.withdraw)();
        self.waiting.contention.raise();
        let mut spin = Spin::endless();
        timed(&mut self.waiting.last_wait, |wait| &mut wait.queued, || while !is_over() && spin.pause() {});
    }

    /// Offers the CPU to another thread.
    #[cold]
    pub fn yield_now(&mut self) {
        timed(&mut self.waiting.last_wait, |wait| &mut wait.backoff, sync::yield_now);
    }

    /// Waits for a random time below `window_ns`.
    #[cold]
    pub fn pause_within(&mut self, window_ns: u64) {
        let length = self.waiting.random.u64(..window_ns.max(1));
        let pause = || {
            let start = sync::nanoseconds();
            while let Some(left) = length.checked_sub(sync::nanoseconds() - start) {
                if left > YIELD_ABOVE_NS {
                    sync::yield_now();
                }
            }
        };
        timed(&mut self.waiting.last_wait, |wait| &mut wait.backoff, pause);
    }
}

fn timed(total: &mut PolicyWait, part: fn(&mut PolicyWait) -> &mut u64, wait: impl FnOnce()) {
    let start = observe::now().unwrap_or(0);
    wait();
    total.ended_at = observe::now().unwrap_or(0);
    *part(total) += total.ended_at.saturating_sub(start);
}
