//! A model of `parking_lot`'s fair mutex. A waiter looks a few times unless others are asleep, and
//! then sleeps. An unlock hands the mutex to the longest sleeper.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::AtomicBool;
use crate::thread;

/// The waiter pauses before this many looks, and yields before the others.
const PAUSED_LOOKS: u32 = 3;
const LOOKS: u32 = 10;

/// It guards no data.
#[derive(Default)]
pub struct FairMutex {
    held: AtomicBool,
    /// Changed only at the instant of an access to `held`, as if it were part of that.
    sleepers: Mutex<VecDeque<usize>>,
}

/// Unlocks when dropped.
pub struct FairMutexGuard<'m>(&'m FairMutex);

impl FairMutex {
    /// Takes it if it is free.
    pub fn try_lock(&self) -> Option<FairMutexGuard<'_>> {
        (!self.held.load(Relaxed) && !self.held.swap(true, Relaxed)).then(|| FairMutexGuard(self))
    }

    /// Waits for it.
    pub fn lock(&self) -> FairMutexGuard<'_> {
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
        FairMutexGuard(self)
    }

    fn sleepers(&self) -> MutexGuard<'_, VecDeque<usize>> {
        self.sleepers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for FairMutexGuard<'_> {
    fn drop(&mut self) {
        let mut heir = None;
        let _ = self.0.held.fetch_update(Relaxed, Relaxed, |_| {
            heir = self.0.sleepers().pop_front();
            Some(heir.is_some())
        });
        heir.inspect(|&heir| thread::unpark(heir));
    }
}
