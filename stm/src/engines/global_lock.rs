//! One fair mutex, held from begin to commit: the baseline that every STM should beat.
//!
//! Opaque and starvation-free. It never aborts a transaction of its own accord.

use std::collections::VecDeque;

use crossbeam_utils::CachePadded;

use super::interface::{Design, Object, Protocol, Setback, Traffic, Waiting};
use super::slots::{Lease, Slot, Slots};
use super::sync::{FairMutex, FairMutexGuard, Mutex, hints};
use super::value_log::ValueLog;
use crate::Error;
use crate::wait::Wait;

pub struct GlobalLock {
    lock: CachePadded<FairMutex>,
    /// Non-blocking handles cannot join the mutex's own queue, and take turns here instead.
    pollers: Mutex<VecDeque<Slot>>,
    handles: Slots<()>,
}

impl GlobalLock {
    pub fn new() -> Self {
        Self { lock: hints::apart(CachePadded::default), pollers: Mutex::default(), handles: Slots::new() }
    }
}

impl Design for GlobalLock {
    type Header = ();
    type Alignment = ();
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], _: Traffic) {}

    fn context(&self, waiting: Waiting) -> Result<Context<'_>, Error> {
        let lease = self.handles.lease(|| ())?;
        Ok(Context { engine: self, lease, waiting, queued: false, guard: None, undo: ValueLog::default() })
    }
}

pub struct Context<'e> {
    engine: &'e GlobalLock,
    lease: Lease<'e, ()>,
    waiting: Waiting,
    /// Whether it is among the pollers.
    queued: bool,
    guard: Option<FairMutexGuard<'e>>,
    undo: ValueLog<'e>,
}

impl<'e> Context<'e> {
    #[cold]
    fn wait(&self) -> FairMutexGuard<'e> {
        let _wait = Wait::begin();
        self.engine.lock.lock()
    }

    fn poll(&mut self) -> Option<FairMutexGuard<'e>> {
        let mut pollers = self.engine.pollers.lock();
        if !std::mem::replace(&mut self.queued, true) {
            pollers.push_back(self.lease.slot);
        }
        if pollers.front() != Some(&self.lease.slot) {
            return None;
        }
        let guard = self.engine.lock.try_lock()?;
        pollers.pop_front();
        self.queued = false;
        Some(guard)
    }
}

impl<'e> Protocol<'e, ()> for Context<'e> {
    #[inline]
    fn begin(&mut self, _: bool) -> Result<(), Setback> {
        self.guard = Some(match self.waiting {
            Waiting::Block => self.engine.lock.try_lock().unwrap_or_else(|| self.wait()),
            Waiting::Report => self.poll().ok_or(Error::WouldBlock)?,
        });
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, ()>, out: &mut [u32]) -> Result<(), Setback> {
        object.load(out);
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, ()>, value: &[u32]) -> Result<(), Setback> {
        self.undo.overwrite(object.words, value);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Result<(), Setback> {
        decided(None);
        self.undo.clear();
        self.guard = None;
        Ok(())
    }

    fn roll_back(&mut self) {
        self.undo.undo();
        self.guard = None;
    }

    fn give_up(&mut self) {
        if std::mem::take(&mut self.queued) {
            self.engine.pollers.lock().retain(|&slot| slot != self.lease.slot);
        }
    }

    fn reserve(&mut self, accesses: usize) {
        self.undo.reserve(accesses);
    }
}
