//! What TL2 does with [the token](super::parts::token). While an attempt has that, its read set lists its guards.

use super::interface::{Object, Step};
use super::parts::token::Fallback;
use super::parts::versioned_lock::{Attempt, VersionedLock};
use super::sync::Spin;
use crate::Cause;
use crate::observe::Wait;

/// A snapshot that no version is newer than.
const PRESENT: u64 = u64::MAX >> 1;

impl<'e> Fallback<'e> {
    /// For a commit without the token.
    #[inline]
    pub fn give_way(&self, attempt: &Attempt<'e>) -> Step {
        let Some(wanted) = self.wanted() else { return Ok(()) };
        let clash = attempt.writes.entries().iter().find(|entry| entry.object.address() == wanted);
        clash.map_or(Ok(()), |entry| Err(Cause::Locked.over(entry.object.culprit())))
    }

    #[cold]
    pub fn guard(&self, attempt: &mut Attempt<'e>, object: Object<'e, VersionedLock>) {
        let (lock, state) = (object.header, object.header.state());
        if state.is_guarded() {
            return;
        }
        if !lock.try_guard(state) {
            let (_wait, mut spin) = (Wait::begin(), Spin::endless());
            self.want(Some(object.address()));
            while spin.pause() && !lock.try_guard(lock.state()) {}
            self.want(None);
        }
        attempt.reads.push(lock);
    }

    /// Locks the write set, after which the commit cannot fail.
    #[cold]
    pub fn prepare_commit(&self, attempt: &mut Attempt<'e>) {
        for at in 0..attempt.writes.entries().len() {
            let object = attempt.writes.entries()[at].object;
            self.guard(attempt, object);
            attempt.lock_guarded(object.header);
        }
        attempt.snapshot = PRESENT;
    }

    #[cold]
    pub fn hand_on(&mut self, attempt: &Attempt<'e>) {
        attempt.reads.iter().for_each(|lock| lock.drop_guard());
        self.lock.release();
    }
}
