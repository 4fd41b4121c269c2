//! The fallback of `tl2-irrevocable` and `dctl`. A transaction that keeps losing queues for the one token, and then
//! cannot lose.
//!
//! The token's holder guards each object that it touches, after waiting out whoever has it locked. Those never wait
//! for long in turn. Others go on reading a guarded object, and abort only if they would write it.

use crossbeam_utils::CachePadded;

use super::attempt_lock::{AttemptLock, AttemptLockHandle};
use super::interface::WaitMode;
use super::sync::{AtomicUsize, Relaxed, hints};
use crate::Error;

pub struct Token {
    attempt_lock: AttemptLock,
    /// The address of the object that the holder waits for, or 0. No further commit may lock that, or a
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

/// One handle's use of the token.
pub struct Fallback<'e> {
    pub lock: AttemptLockHandle<'e>,
    token: &'e Token,
    losses: u32,
}

impl Fallback<'_> {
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
        self.token.wanted.store(address.unwrap_or(0), Relaxed);
    }

    #[inline(always)]
    pub fn wanted(&self) -> Option<usize> {
        Some(self.token.wanted.load(Relaxed)).filter(|&address| address != 0)
    }
}
