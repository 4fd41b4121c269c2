//! TL2 (Dice, Shalev and Shavit, DISC 2006): versioned locks, taken at commit.
//!
//! Opaque. An attempt aborts when it reads an object that is locked or newer than its start, or
//! cannot lock its write set. A transaction can starve, unless it [falls back](super::tl2_irrevocable).

use super::interface::{Algorithm, Allocation, Family, Object, Protocol, Step, WaitMode};
use super::parts::token::{Fallback, Token};
use super::parts::versioned_lock::{Attempt, Shared, VersionedLock};
use super::sync::Spin;
use crate::observe::Wait;
use crate::{Cause, Config, EngineInfo, Error};

/// The authors' budget for the lock of an object that is written and not read.
const FURTHER_TRIES: u64 = 1000;
const LOSSES: u32 = 4;
const IRREVOCABLE: &str = "as tl2; after four aborts it takes the one token, and cannot lose; blocks";

pub struct Tl2 {
    shared: Shared,
    token: Option<Token>,
}

impl Family for Tl2 {
    type Settings = bool;
    const MEMBERS: &[(EngineInfo, bool)] = &[
        (EngineInfo::opaque("tl2", "no", "versioned locks taken at commit"), false),
        (EngineInfo::opaque("tl2-irrevocable", "yes", IRREVOCABLE), true),
    ];

    fn new(falls_back: bool, config: Config) -> Self {
        Self { shared: Shared::new(), token: falls_back.then(|| Token::new(config.cpus(), LOSSES)) }
    }
}

impl Algorithm for Tl2 {
    type Header = VersionedLock;
    type Alignment = ();
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], _: Allocation) -> VersionedLock {
        VersionedLock::default()
    }

    fn context(&self, wait_mode: WaitMode) -> Result<Context<'_>, Error> {
        let fallback = self.token.as_ref().map(|token| token.fallback(wait_mode)).transpose()?;
        Ok(Context { attempt: Attempt::new(&self.shared)?, fallback, has_token: false })
    }
}

pub struct Context<'e> {
    attempt: Attempt<'e>,
    fallback: Option<Fallback<'e>>,
    has_token: bool,
}

impl<'e> Context<'e> {
    #[inline(always)]
    fn lock_write_set(&self) -> Step {
        self.fallback.iter().try_for_each(|fallback| fallback.give_way(&self.attempt))?;
        for entry in self.attempt.writes.entries() {
            let state = entry.object.header.state();
            if state.version() > self.attempt.snapshot || !self.attempt.try_lock(entry.object, state) {
                self.lock_if_only_written(entry.object)?;
            }
        }
        Ok(())
    }

    /// Whoever has locked an object that it read will most likely change it, so waiting is of no
    /// use there. The spin is bounded, so the order of locking does not matter.
    #[inline(never)]
    fn lock_if_only_written(&self, object: Object<'e, VersionedLock>) -> Step {
        let (attempt, lock) = (&self.attempt, object.header);
        if attempt.has_read(lock) {
            let cause =
                if lock.state().version() > attempt.snapshot { Cause::Validation } else { Cause::Locked };
            return Err(cause.over(object.culprit()));
        }
        let (mut wait, mut spin) = (None, Spin::bare(FURTHER_TRIES));
        while !attempt.try_lock(object, lock.state()) {
            wait.get_or_insert_with(Wait::begin);
            if !spin.pause() {
                return Err(Cause::Locked.over(object.culprit()));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn hand_on_token(&mut self) {
        if let (true, Some(fallback)) = (std::mem::take(&mut self.has_token), &mut self.fallback) {
            fallback.hand_on(&self.attempt);
        }
    }
}

impl<'e> Protocol<'e, VersionedLock> for Context<'e> {
    #[inline]
    fn begin(&mut self, retry: bool) -> Step {
        if let Some(fallback) = &mut self.fallback {
            self.has_token = fallback.begin(retry)?;
        }
        self.attempt.begin();
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, VersionedLock>, out: &mut [u32]) -> Step {
        if self.attempt.writes.get(object, out) {
            return Ok(());
        }
        if let (true, Some(fallback)) = (self.has_token, &self.fallback) {
            fallback.guard(&mut self.attempt, object);
            object.load(out);
            return Ok(());
        }
        let state = object.header.state();
        object.load(out);
        if state.is_locked() {
            return Err(Cause::Locked.over(object.culprit()));
        }
        if state.version() > self.attempt.snapshot || !object.header.is_still(state) {
            return Err(Cause::Validation.over(object.culprit()));
        }
        self.attempt.reads.push(object.header);
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, VersionedLock>, value: &[u32]) -> Step {
        self.attempt.writes.write(object, value);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step {
        match &self.fallback {
            Some(fallback) if self.has_token => fallback.prepare_commit(&mut self.attempt),
            _ => self.lock_write_set()?,
        }
        self.attempt.commit_locked(decided)?;
        self.hand_on_token();
        Ok(())
    }

    fn roll_back(&mut self) {
        self.attempt.unlock();
        self.hand_on_token();
    }

    fn withdraw(&mut self) {
        self.roll_back();
        self.fallback.iter_mut().for_each(Fallback::forget_attempt);
    }

    fn give_up(&mut self) {
        self.fallback.iter_mut().for_each(|fallback| fallback.lock.give_up());
    }

    fn reserve(&mut self, accesses: usize, width: usize) {
        self.attempt.reserve(accesses, width);
    }
}
