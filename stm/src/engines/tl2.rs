//! TL2 (Dice, Shalev and Shavit, DISC 2006): versioned locks, taken at commit.
//!
//! Opaque; a transaction can starve. An attempt aborts when it meets an object that is locked or
//! newer than its start, or cannot lock its write set after a short spin.

use super::interface::{Design, Object, Protocol, Setback, Traffic, Waiting};
use super::sync::spin_loop;
use super::versioned::{Attempt, Shared, VersionedLock};
use crate::wait::Wait;
use crate::{Cause, Error};

/// Loom need not explore the same failure many times over.
const FURTHER_TRIES: usize = if cfg!(test) { 1 } else { 7 };

pub struct Tl2(Shared);

impl Tl2 {
    pub fn new() -> Self {
        Self(Shared::new())
    }
}

impl Design for Tl2 {
    type Header = VersionedLock;
    type Alignment = ();
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], _: Traffic) -> VersionedLock {
        VersionedLock::default()
    }

    fn context(&self, _: Waiting) -> Result<Context<'_>, Error> {
        Attempt::new(&self.0).map(Context)
    }
}

pub struct Context<'e>(Attempt<'e>);

impl<'e> Context<'e> {
    #[inline(always)]
    fn try_lock(&self, object: Object<'e, VersionedLock>) -> bool {
        self.0.try_lock(object, object.header.state())
    }

    /// The spin is bounded, so the order of locking does not matter.
    #[cold]
    fn spin_for_lock(&self, object: Object<'e, VersionedLock>) -> bool {
        let _wait = Wait::begin();
        (0..FURTHER_TRIES).any(|_| {
            spin_loop();
            self.try_lock(object)
        })
    }
}

impl<'e> Protocol<'e, VersionedLock> for Context<'e> {
    #[inline]
    fn begin(&mut self, _: bool) -> Result<(), Setback> {
        self.0.begin();
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, VersionedLock>, out: &mut [u32]) -> Result<(), Setback> {
        if self.0.writes.get(object, out) {
            return Ok(());
        }
        let state = object.header.state();
        object.load(out);
        if state.is_locked() {
            return Err(Cause::Locked.over(object.culprit()));
        }
        if state.version() > self.0.snapshot || !object.header.is_still(state) {
            return Err(Cause::Validation.over(object.culprit()));
        }
        self.0.reads.push(object.header);
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, VersionedLock>, value: &[u32]) -> Result<(), Setback> {
        self.0.writes.write(object, value);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Result<(), Setback> {
        for entry in self.0.writes.entries() {
            if !self.try_lock(entry.object) && !self.spin_for_lock(entry.object) {
                return Err(Cause::Locked.over(entry.object.culprit()));
            }
        }
        self.0.commit_locked(decided)
    }

    fn roll_back(&mut self) {
        self.0.unlock();
    }

    fn reserve(&mut self, accesses: usize) {
        self.0.reserve(accesses);
    }
}
