//! A lock that is held for a whole attempt, and granted strictly in turn.

use std::collections::VecDeque;

use crossbeam_utils::CachePadded;

use super::interface::Waiting;
use super::lock::{Mutex, MutexGuard, Waiter, Waiters};
use super::sync::{FairMutex, FairMutexGuard, hints};
use crate::Error;
use crate::wait::Wait;

pub struct Turnstile {
    /// With more threads than CPUs, the others sleep on the first while one has the second.
    locks: CachePadded<(FairMutex<()>, Mutex<()>)>,
    /// Non-blocking handles cannot join the lock's own queue, and take turns here instead.
    pollers: FairMutex<VecDeque<usize>>,
    waiters: Waiters,
}

impl Turnstile {
    pub fn new(cpus: usize) -> Self {
        Self {
            locks: hints::apart(CachePadded::default),
            pollers: FairMutex::default(),
            waiters: Waiters::new(cpus),
        }
    }

    pub fn visitor(&self, waiting: Waiting) -> Result<Visitor<'_>, Error> {
        let waiter = self.waiters.join()?;
        Ok(Visitor { turnstile: self, waiter, waiting, is_polling: false, inside: None, awake: None })
    }
}

/// One handle's way through.
pub struct Visitor<'e> {
    turnstile: &'e Turnstile,
    waiter: Waiter<'e>,
    waiting: Waiting,
    is_polling: bool,
    inside: Option<MutexGuard<'e, ()>>,
    awake: Option<FairMutexGuard<'e, ()>>,
}

impl Visitor<'_> {
    /// After `WouldBlock` it keeps its place until it gives up.
    #[inline]
    pub fn enter(&mut self) -> Result<(), Error> {
        if self.waiting == Waiting::Report {
            return self.poll();
        }
        let (sleepers, lock) = &*self.turnstile.locks;
        if self.waiter.is_in_a_crowd() {
            self.awake = sleepers.try_lock().or_else(|| {
                let _wait = Wait::begin();
                Some(sleepers.lock())
            });
        }
        self.inside = Some(lock.lock(&self.waiter));
        Ok(())
    }

    #[inline(always)]
    pub fn is_inside(&self) -> bool {
        self.inside.is_some()
    }

    #[inline]
    pub fn leave(&mut self) {
        self.inside = None;
        self.awake = None;
    }

    #[inline]
    pub fn give_up(&mut self) {
        if std::mem::take(&mut self.is_polling) {
            self.turnstile.pollers.lock().retain(|&poller| poller != self.waiter.number());
        }
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Error> {
        let mut pollers = self.turnstile.pollers.lock();
        if !std::mem::replace(&mut self.is_polling, true) {
            pollers.push_back(self.waiter.number());
        }
        let is_first = pollers.front() == Some(&self.waiter.number());
        self.inside =
            Some(is_first.then(|| self.turnstile.locks.1.try_lock()).flatten().ok_or(Error::WouldBlock)?);
        pollers.pop_front();
        self.is_polling = false;
        Ok(())
    }
}
