//! One fair mutex, held from begin to commit.
//!
//! Opaque and starvation-free. It never aborts a transaction of its own accord.

use super::interface::{Algorithm, Allocation, Family, Object, Protocol, Step, WaitMode};
use super::parts::attempt_lock::{AttemptLock, AttemptLockHandle};
use super::parts::value_log::ValueLog;
use crate::{Config, EngineInfo, Error};

pub struct GlobalLock(AttemptLock);

impl Family for GlobalLock {
    type Settings = ();
    const MEMBERS: &[(EngineInfo, ())] = &[(
        EngineInfo { names_culprits: false, ..EngineInfo::opaque("lock", "yes", "one fair mutex; blocks") },
        (),
    )];

    fn new(_: (), config: Config) -> Self {
        Self(AttemptLock::new(config.cpus()))
    }
}

impl Algorithm for GlobalLock {
    type Header = ();
    type Alignment = ();
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], _: Allocation) {}

    fn context(&self, wait_mode: WaitMode) -> Result<Context<'_>, Error> {
        Ok(Context { lock: self.0.handle(wait_mode)?, undo: ValueLog::default() })
    }
}

pub struct Context<'e> {
    lock: AttemptLockHandle<'e>,
    undo: ValueLog<'e>,
}

impl<'e> Protocol<'e, ()> for Context<'e> {
    #[inline]
    fn begin(&mut self, _: bool) -> Step {
        Ok(self.lock.acquire()?)
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, ()>, out: &mut [u32]) -> Step {
        object.load(out);
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, ()>, value: &[u32]) -> Step {
        self.undo.overwrite(object.words, value);
        Ok(())
    }

    #[inline(always)]
    fn write_again(&mut self, object: Object<'e, ()>, value: &[u32]) -> Step {
        object.store(value);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step {
        decided(None);
        self.undo.clear();
        self.lock.release();
        Ok(())
    }

    fn roll_back(&mut self) {
        self.undo.undo();
        self.lock.release();
    }

    fn give_up(&mut self) {
        self.lock.give_up();
    }

    fn reserve(&mut self, accesses: usize, width: usize) {
        self.undo.reserve(accesses * width);
    }
}
