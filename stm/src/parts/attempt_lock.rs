//! A lock that is held for a whole attempt, and granted strictly in turn.

use std::collections::VecDeque;

use crossbeam_utils::CachePadded;

use super::interface::WaitMode;
use super::mutex::{Mutex, MutexGuard, Waiter, Waiters};
use super::sync::{FairMutex, FairMutexGuard, hints};
use crate::Error;
use crate::observe::Wait;

pub struct AttemptLock {
    /// The `Mutex` is the lock itself. With more threads than CPUs a thread takes the `FairMutex` first, so that
    /// the other waiters sleep instead of spinning.
    locks: CachePadded<(FairMutex<()>, Mutex<()>)>,
    /// Non-blocking handles cannot join the lock's own queue, and take turns here instead.
    pollers: FairMutex<VecDeque<usize>>,
    waiters: Waiters,
}

impl AttemptLock {
    pub fn new(cpus: usize) -> Self {
        Self {
            locks: hints::apart(CachePadded::default),
            pollers: FairMutex::default(),
            waiters: Waiters::new(cpus),
        }
    }

    pub fn handle(&self, wait_mode: WaitMode) -> Result<AttemptLockHandle<'_>, Error> {
        let waiter = self.waiters.join()?;
        Ok(AttemptLockHandle { lock: self, waiter, wait_mode, is_polling: false, guard: None, awake: None })
    }
}

/// One transaction handle's use of the lock.
pub struct AttemptLockHandle<'e> {
    lock: &'e AttemptLock,
    waiter: Waiter<'e>,
    wait_mode: WaitMode,
    is_polling: bool,
    guard: Option<MutexGuard<'e, ()>>,
    awake: Option<FairMutexGuard<'e, ()>>,
}

impl AttemptLockHandle<'_> {
    /// After `WouldBlock` it keeps its place until it gives up.
    #[inline]
    pub fn acquire(&mut self) -> Result<(), Error> {
        if self.wait_mode == WaitMode::NonBlocking {
            return self.poll();
        }
        let (sleepers, lock) = &*self.lock.locks;
        if self.waiter.is_oversubscribed() {
            self.awake = sleepers.try_lock().or_else(|| {
                let _wait = Wait::begin();
                Some(sleepers.lock())
            });
        }
        self.guard = Some(lock.lock(&self.waiter));
        Ok(())
    }

    #[inline(always)]
    pub fn is_held(&self) -> bool {
        self.guard.is_some()
    }

    #[inline]
    pub fn release(&mut self) {
        self.guard = None;
        self.awake = None;
    }

    #[inline]
    pub fn give_up(&mut self) {
        if std::mem::take(&mut self.is_polling) {
            self.lock.pollers.lock().retain(|&poller| poller != self.waiter.number());
        }
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Error> {
        let mut pollers = self.lock.pollers.lock();
        if !std::mem::replace(&mut self.is_polling, true) {
            pollers.push_back(self.waiter.number());
        }
        let is_first = pollers.front() == Some(&self.waiter.number());
        self.guard = Some(is_first.then(|| self.lock.locks.1.try_lock()).flatten().ok_or(Error::WouldBlock)?);
        pollers.pop_front();
        self.is_polling = false;
        Ok(())
    }
}
