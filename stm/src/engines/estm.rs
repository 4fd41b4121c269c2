//! E-STM (Felber, Gramoli and Guerraoui, DISC 2009): versioned locks taken at the write, and a
//! snapshot that is extended when it meets a newer object.
//!
//! Normal transactions are opaque and can starve. An attempt aborts when it meets another's lock,
//! or when something it has read has changed.
//!
//! An elastic transaction remembers only its last two reads until its first write, so it may be
//! cut into pieces that are each atomic. Until then it holds no lock, and waits for others'. That
//! suits searching a list; it is not serializable.

use super::interface::{Design, Object, Protocol, Setback, Traffic, Waiting};
use super::sync::Spin;
use super::versioned::{Attempt, LockState, Shared, VersionedLock};
use crate::wait::Wait;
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

    fn context(&self, waiting: Waiting) -> Result<Context<'_>, Error> {
        Ok(Context {
            attempt: Attempt::new(&self.shared)?,
            waiting,
            elastic: self.elastic,
            may_be_cut: false,
        })
    }
}

pub struct Context<'e> {
    attempt: Attempt<'e>,
    waiting: Waiting,
    elastic: bool,
    /// Whether it is elastic and has not yet written.
    may_be_cut: bool,
}

impl<'e> Context<'e> {
    #[inline(always)]
    fn read_normally(&mut self, object: Object<'e, VersionedLock>, out: &mut [u32]) -> Result<(), Setback> {
        loop {
            let state = object.header.state();
            if state.is_locked() {
                let is_own = self.attempt.owns(state) && self.attempt.writes.get(object, out);
                return if is_own { Ok(()) } else { Err(Cause::Locked.over(object.culprit())) };
            }
            if state.version() > self.attempt.snapshot {
                self.attempt.extend()?;
                continue;
            }
            object.load(out);
            if object.header.is_still(state) {
                self.attempt.reads.push(object.header);
                return Ok(());
            }
        }
    }

    #[inline(never)]
    fn read_elastically(
        &mut self,
        object: Object<'e, VersionedLock>,
        out: &mut [u32],
    ) -> Result<(), Setback> {
        let version = loop {
            let state = self.unlocked_state(object.header)?;
            object.load(out);
            if object.header.is_still(state) {
                break state.version();
            }
        };
        if version > self.attempt.snapshot {
            for &lock in &self.attempt.reads {
                if self.unlocked_state(lock)?.version() > self.attempt.snapshot {
                    return Err(Cause::Validation.over(Culprit::behind(lock)));
                }
            }
            self.attempt.snapshot = version;
        }
        if self.attempt.reads.len() == ELASTIC_WINDOW {
            self.attempt.reads.remove(0);
        }
        self.attempt.reads.push(object.header);
        Ok(())
    }

    fn unlocked_state(&self, lock: &VersionedLock) -> Result<LockState, Error> {
        let (mut wait, mut spin) = (None, Spin::endless());
        loop {
            match (lock.state(), self.waiting) {
                (state, _) if !state.is_locked() => return Ok(state),
                (_, Waiting::Report) => return Err(Error::WouldBlock),
                (_, Waiting::Block) => _ = wait.get_or_insert_with(Wait::begin),
            }
            spin.pause();
        }
    }

    #[inline(always)]
    fn lock(&self, object: Object<'e, VersionedLock>) -> Result<(), Setback> {
        loop {
            let state = object.header.state();
            if state.is_locked() {
                return if self.attempt.owns(state) {
                    Ok(())
                } else {
                    Err(Cause::Locked.over(object.culprit()))
                };
            }
            if state.version() > self.attempt.snapshot && self.attempt.has_read(object.header) {
                return Err(Cause::Validation.over(object.culprit()));
            }
            if self.attempt.try_lock(object, state) {
                return Ok(());
            }
        }
    }

    /// The last reads must hold at the first write. The authors' code then forgets them too.
    #[cold]
    fn stop_stretching(&mut self) -> Result<(), Setback> {
        self.may_be_cut = false;
        self.attempt.validate()?;
        self.attempt.reads.clear();
        Ok(())
    }
}

impl<'e> Protocol<'e, VersionedLock> for Context<'e> {
    #[inline]
    fn begin(&mut self, _: bool) -> Result<(), Setback> {
        self.attempt.begin();
        self.may_be_cut = self.elastic;
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, VersionedLock>, out: &mut [u32]) -> Result<(), Setback> {
        if self.may_be_cut { self.read_elastically(object, out) } else { self.read_normally(object, out) }
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, VersionedLock>, value: &[u32]) -> Result<(), Setback> {
        self.lock(object)?;
        self.attempt.writes.write(object, value);
        if self.may_be_cut { self.stop_stretching() } else { Ok(()) }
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
