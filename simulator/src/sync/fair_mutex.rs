//! A model of `parking_lot`'s fair mutex. A waiter looks a few times unless others are asleep, and
//! then sleeps. An unlock hands the mutex to the longest sleeper.

use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::AtomicBool;
use crate::thread;

/// The waiter pauses before this many looks, and yields before the others.
const PAUSED_LOOKS: u32 = 3;
const LOOKS: u32 = 10;

/// As `parking_lot`'s.
#[derive(Default)]
pub struct FairMutex<T> {
    held: AtomicBool,
    /// Changed only at the instant of an access to `held`, as if it were part of that.
    sleepers: Mutex<VecDeque<usize>>,
    /// Locked only by the holder, so never waited for.
    value: Mutex<T>,
}

/// Unlocks when dropped.
pub struct FairMutexGuard<'m, T> {
    value: MutexGuard<'m, T>,
    /// Dropped last.
    _hold: Hold<'m, T>,
}

struct Hold<'m, T>(&'m FairMutex<T>);

impl<T> FairMutex<T> {
    /// Takes it if it is free.
    pub fn try_lock(&self) -> Option<FairMutexGuard<'_, T>> {
        (!self.held.load(Relaxed) && !self.held.swap(true, Relaxed)).then(|| self.guard())
    }

    /// Waits for it.
    pub fn lock(&self) -> FairMutexGuard<'_, T> {
        for look in 1..=LOOKS {
            if let Some(guard) = self.try_lock() {
                return guard;
            }
            if !self.sleepers().is_empty() {
                break;
            }
            if look <= PAUSED_LOOKS { thread::pause(1 << look) } else { thread::yield_now() }
        }
        if self.held.swap(true, Relaxed) {
            self.sleepers().push_back(thread::index());
            thread::park();
        }
        self.guard()
    }

    fn guard(&self) -> FairMutexGuard<'_, T> {
        FairMutexGuard { value: self.value.lock().unwrap_or_else(PoisonError::into_inner), _hold: Hold(self) }
    }

    fn sleepers(&self) -> MutexGuard<'_, VecDeque<usize>> {
        self.sleepers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Deref for FairMutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for FairMutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T> Drop for Hold<'_, T> {
    fn drop(&mut self) {
        let mut heir = None;
        let _ = self.0.held.fetch_update(Relaxed, Relaxed, |_| {
            heir = self.0.sleepers().pop_front();
            Some(heir.is_some())
        });
        heir.inspect(|&heir| thread::unpark(heir));
    }
}
