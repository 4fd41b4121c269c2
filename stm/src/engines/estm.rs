//! E-STM (Felber, Gramoli and Guerraoui, DISC 2009): versioned locks taken at the write, and a
//! snapshot that is extended when it meets a newer object.
//!
//! Normal transactions are opaque and can starve. An attempt aborts when it meets another's lock,
//! or when something it has read has changed.
//!
//! An elastic transaction remembers only its last two reads until its first write, so it may be
//! cut into pieces that are each atomic. Until then it holds no lock, and waits for others'. That
//! suits searching a list; it is not serializable.

use super::interface::{Algorithm, Allocation, Family, Object, Protocol, Step, WaitMode};
use super::parts::versioned_lock::{Attempt, LockState, Shared, VersionedLock};
use super::sync::Spin;
use crate::observe::Wait;
use crate::{Cause, Config, Culprit, EngineInfo, Error, Safety};

const ELASTIC_WINDOW: usize = 2;
const ELASTIC: EngineInfo =
    EngineInfo::opaque("estm-elastic", "no", "as estm, but reads before the first write may be cut off");

pub struct Estm {
    shared: Shared,
    elastic: bool,
}

impl Family for Estm {
    type Settings = bool;
    const MEMBERS: &[(EngineInfo, bool)] = &[
        (EngineInfo::opaque("estm", "no", "versioned locks taken at the write, snapshot extension"), false),
        (EngineInfo { safety: Safety::NotSerializable, ..ELASTIC }, true),
    ];

    fn new(elastic: bool, _: Config) -> Self {
        Self { shared: Shared::new(), elastic }
    }
}

impl Algorithm for Estm {
    type Header = VersionedLock;
    type Alignment = ();
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], _: Allocation) -> VersionedLock {
        VersionedLock::default()
    }

    fn context(&self, wait_mode: WaitMode) -> Result<Context<'_>, Error> {
        Ok(Context {
            attempt: Attempt::new(&self.shared)?,
            wait_mode,
            elastic: self.elastic,
            may_be_cut: false,
        })
    }
}

pub struct Context<'e> {
    attempt: Attempt<'e>,
    wait_mode: WaitMode,
    elastic: bool,
    /// Whether it is elastic and has not yet written.
    may_be_cut: bool,
}

impl<'e> Context<'e> {
    #[inline(always)]
    fn read_normally(&mut self, object: Object<'e, VersionedLock>, out: &mut [u32]) -> Step {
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
    fn read_elastically(&mut self, object: Object<'e, VersionedLock>, out: &mut [u32]) -> Step {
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
            match (lock.state(), self.wait_mode) {
                (state, _) if !state.is_locked() => return Ok(state),
                (_, WaitMode::NonBlocking) => return Err(Error::WouldBlock),
                (_, WaitMode::Blocking) => _ = wait.get_or_insert_with(Wait::begin),
            }
            spin.pause();
        }
    }

    #[inline(always)]
    fn lock(&self, object: Object<'e, VersionedLock>) -> Step {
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
    fn end_elastic_phase(&mut self) -> Step {
        self.may_be_cut = false;
        self.attempt.validate()?;
        self.attempt.reads.clear();
        Ok(())
    }
}

impl<'e> Protocol<'e, VersionedLock> for Context<'e> {
    #[inline]
    fn begin(&mut self, _: bool) -> Step {
        self.attempt.begin();
        self.may_be_cut = self.elastic;
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, VersionedLock>, out: &mut [u32]) -> Step {
        if self.may_be_cut { self.read_elastically(object, out) } else { self.read_normally(object, out) }
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, VersionedLock>, value: &[u32]) -> Step {
        self.lock(object)?;
        self.attempt.writes.write(object, value);
        if self.may_be_cut { self.end_elastic_phase() } else { Ok(()) }
    }

    #[inline(always)]
    fn allow_local_access(&mut self) -> bool {
        !self.may_be_cut
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step {
        self.attempt.commit_locked(decided)
    }

    fn roll_back(&mut self) {
        self.attempt.unlock();
    }

    fn reserve(&mut self, accesses: usize, width: usize) {
        self.attempt.reserve(accesses, width);
    }
}
