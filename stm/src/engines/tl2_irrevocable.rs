//! TL2's fallback. A transaction that keeps losing queues for the one token, and then cannot lose. DCTL has
//! the same token.
//!
//! The token's holder guards each object that it touches, after waiting out any commit that has it
//! locked. Those never wait for long in turn. Others go on reading a guarded object, and abort only
//! if they would write it.

use crossbeam_utils::CachePadded;

use super::interface::{Object, Step, WaitMode};
use super::parts::attempt_lock::{AttemptLock, AttemptLockHandle};
use super::parts::versioned_lock::{Attempt, VersionedLock};
use super::sync::{AtomicUsize, Relaxed, Spin, hints};
use crate::observe::Wait;
use crate::{Cause, Error};

const NOTHING: usize = 0;
/// A snapshot that no version is newer than.
const PRESENT: u64 = u64::MAX >> 1;

pub struct Token {
    attempt_lock: AttemptLock,
    /// The address of the object that the holder waits for. No further commit may lock that, or a
    /// stream of them could keep it out for ever.
    wanted: CachePadded<AtomicUsize>,
    most_losses: u32,
}

impl Token {
    /// A transaction falls back after it has lost `losses` attempts. Loom gets there at once.
    pub fn new(cpus: usize, losses: u32) -> Self {
        let most_losses = if cfg!(test) { 1 } else { losses };
        Self { attempt_lock: AttemptLock::new(cpus), wanted: hints::apart(CachePadded::default), most_losses }
    }

    pub fn fallback(&self, wait_mode: WaitMode) -> Result<Fallback<'_>, Error> {
        Ok(Fallback { lock: self.attempt_lock.handle(wait_mode)?, token: self, losses: 0 })
    }
}

/// One handle's use of the token. While it has that, the attempt's read set lists its guards.
pub struct Fallback<'e> {
    pub lock: AttemptLockHandle<'e>,
    token: &'e Token,
    losses: u32,
}

impl<'e> Fallback<'e> {
    /// Whether the attempt that begins has the token.
    #[inline]
    pub fn begin(&mut self, retry: bool) -> Result<bool, Error> {
        self.losses = if retry { self.token.most_losses.min(self.losses + 1) } else { 0 };
        if self.losses == self.token.most_losses {
            self.lock.acquire()?
        } else {
            self.lock.give_up()
        }
        Ok(self.lock.is_held())
    }

    pub fn forget_attempt(&mut self) {
        self.losses = self.losses.saturating_sub(1);
    }

    /// For the token's holder: says which object it waits for, if any.
    pub fn want(&self, address: Option<usize>) {
        if !self.is_wanted(address.unwrap_or(NOTHING)) {
            self.token.wanted.store(address.unwrap_or(NOTHING), Relaxed);
        }
    }

    #[inline(always)]
    pub fn is_wanted(&self, address: usize) -> bool {
        self.token.wanted.load(Relaxed) == address
    }

    /// For a commit without the token.
    #[inline]
    pub fn give_way(&self, attempt: &Attempt<'e>) -> Step {
        let wanted = self.token.wanted.load(Relaxed);
        if wanted == NOTHING {
            return Ok(());
        }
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
            self.token.wanted.store(object.address(), Relaxed);
            while spin.pause() && !lock.try_guard(lock.state()) {}
            self.token.wanted.store(NOTHING, Relaxed);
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
