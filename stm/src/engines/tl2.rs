//! TL2 (Dice, Shalev and Shavit, DISC 2006): versioned locks, taken at commit.
//!
//! Opaque; a transaction can starve. An attempt aborts when it meets an object that is locked or
//! newer than its start, or cannot lock its write set after a short spin.

use super::versioned::{Attempt, Shared, VersionedLock};
use crate::engine::{Design, Object, Protocol, Traffic, Waiting};
use crate::{Cause, Error};

/// Loom need not explore the same failure many times over.
const LOCK_TRIES: usize = if cfg!(test) { 1 } else { 8 };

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
    /// The spin is bounded, so the order of locking does not matter.
    #[inline(always)]
    fn lock(&self, object: Object<'e, VersionedLock>) -> Result<(), Cause> {
        for _ in 0..LOCK_TRIES {
            if self.0.try_lock(object, object.header.state()) {
                return Ok(());
            }
            std::hint::spin_loop();
        }
        Err(Cause::Locked)
    }
}

impl<'e> Protocol<'e, VersionedLock> for Context<'e> {
    #[inline]
    fn begin(&mut self, _: bool) -> Result<(), Error> {
        self.0.begin();
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, VersionedLock>, out: &mut [u32]) -> Result<(), Error> {
        if self.0.writes.get(object, out) {
            return Ok(());
        }
        let state = object.header.state();
        object.load(out);
        if state.is_locked() {
            return Err(Cause::Locked.into());
        }
        if state.version() > self.0.snapshot || !object.header.is_still(state) {
            return Err(Cause::Validation.into());
        }
        self.0.reads.push(object.header);
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, VersionedLock>, value: &[u32]) -> Result<(), Error> {
        self.0.writes.write(object, value);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Result<(), Error> {
        self.0.writes.entries().iter().try_for_each(|entry| self.lock(entry.object))?;
        Ok(self.0.commit_locked(decided)?)
    }

    fn roll_back(&mut self) {
        self.0.unlock();
    }

    fn reserve(&mut self, accesses: usize) {
        self.0.reserve(accesses);
    }
}
