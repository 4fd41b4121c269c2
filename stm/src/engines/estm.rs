//! E-STM (Felber, Gramoli and Guerraoui, DISC 2009): versioned locks taken at the write, and a
//! snapshot that is extended when it meets a newer object.
//!
//! Normal transactions are opaque and can starve. An attempt aborts when it meets another's lock,
//! or when something it has read has changed.
//!
//! An elastic transaction remembers only its last two reads until its first write, so it may be
//! cut into pieces that are each atomic. That suits searching a list; it is not serializable.

use super::interface::{Design, Object, Protocol, Setback, Traffic, Waiting};
use super::versioned::{Attempt, LockState, Shared, VersionedLock};
use crate::{Cause, Culprit, Error};

const ELASTIC_WINDOW: usize = 2;

pub struct Estm {
    shared: Shared,
    elastic: bool,
}

impl Estm {
    pub fn new(elastic: bool) -> Self {
        Self { shared: Shared::new(), elastic }
    }
}

impl Design for Estm {
    type Header = VersionedLock;
    type Alignment = ();
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], _: Traffic) -> VersionedLock {
        VersionedLock::default()
    }

    fn context(&self, _: Waiting) -> Result<Context<'_>, Error> {
        Ok(Context { attempt: Attempt::new(&self.shared)?, elastic: self.elastic })
    }
}

pub struct Context<'e> {
    attempt: Attempt<'e>,
    elastic: bool,
}

impl Context<'_> {
    /// The state of a lock once it is this attempt's own, or free and within the snapshot.
    #[inline(always)]
    fn approach(&mut self, lock: &VersionedLock) -> Result<LockState, Setback> {
        loop {
            let state = lock.state();
            if state.is_locked() {
                return if self.attempt.owns(state) {
                    Ok(state)
                } else {
                    Err(Cause::Locked.over(Culprit::holding(lock)))
                };
            }
            if state.version() <= self.attempt.snapshot {
                return Ok(state);
            }
            self.attempt.extend()?;
        }
    }
}

impl<'e> Protocol<'e, VersionedLock> for Context<'e> {
    #[inline]
    fn begin(&mut self, _: bool) -> Result<(), Setback> {
        self.attempt.begin();
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, VersionedLock>, out: &mut [u32]) -> Result<(), Setback> {
        loop {
            let state = self.approach(object.header)?;
            if state.is_locked() && self.attempt.writes.get(object, out) {
                return Ok(());
            }
            object.load(out);
            if object.header.is_still(state) {
                break;
            }
        }
        let Attempt { reads, writes, .. } = &mut self.attempt;
        if self.elastic && writes.entries().is_empty() && reads.len() == ELASTIC_WINDOW {
            reads.remove(0);
        }
        reads.push(object.header);
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, VersionedLock>, value: &[u32]) -> Result<(), Setback> {
        let state = self.approach(object.header)?;
        if !self.attempt.owns(state) && !self.attempt.try_lock(object, state) {
            return Err(Cause::Locked.over(object.culprit()));
        }
        self.attempt.writes.write(object, value);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Result<(), Setback> {
        self.attempt.commit_locked(decided)
    }

    fn roll_back(&mut self) {
        self.attempt.unlock();
    }

    fn reserve(&mut self, accesses: usize) {
        self.attempt.reserve(accesses);
    }
}
