//! Loom's threads, and a lock that it can model.

use std::ops::{Deref, DerefMut};

pub use loom::sync::atomic::fence;
pub use loom::thread::{Thread, current, park, yield_now};

pub use super::loom_atomics::*;

pub fn address<T>(words: &[T]) -> usize {
    words.as_ptr().addr()
}

pub fn sleep(_: std::time::Duration) {
    loom::thread::yield_now();
}

/// Every pause is over at the second look.
pub fn nanoseconds() -> u64 {
    static NOW: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
    NOW.fetch_add(1 << 30, super::Relaxed)
}

/// Loom's own mutex blocks a `try_lock` that loses a race, and so reports false deadlocks.
#[derive(Default)]
pub struct FairMutex<T> {
    held: loom::sync::Mutex<bool>,
    released: loom::sync::Condvar,
    value: std::sync::Mutex<T>,
}

impl<T> FairMutex<T> {
    pub fn lock(&self) -> FairMutexGuard<'_, T> {
        let mut held = self.held.lock().unwrap();
        while std::mem::replace(&mut *held, true) {
            held = self.released.wait(held).unwrap();
        }
        FairMutexGuard { mutex: self, value: Some(self.value.try_lock().unwrap()) }
    }

    pub fn try_lock(&self) -> Option<FairMutexGuard<'_, T>> {
        let was_held = std::mem::replace(&mut *self.held.lock().unwrap(), true);
        (!was_held).then(|| FairMutexGuard { mutex: self, value: Some(self.value.try_lock().unwrap()) })
    }
}

pub struct FairMutexGuard<'a, T> {
    mutex: &'a FairMutex<T>,
    value: Option<std::sync::MutexGuard<'a, T>>,
}

impl<T> Deref for FairMutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().unwrap()
    }
}

impl<T> DerefMut for FairMutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().unwrap()
    }
}

impl<T> Drop for FairMutexGuard<'_, T> {
    fn drop(&mut self) {
        self.value = None;
        *self.mutex.held.lock().unwrap() = false;
        self.mutex.released.notify_all();
    }
}

/// Whether the slow tests are to run in full, as `.ci/run` has them.
pub fn is_thorough() -> bool {
    std::env::var_os("KSFTM_THOROUGH").is_some()
}

/// Runs `race` in every interleaving that has at most this many `preemptions`, or in the first `limit` of those, and
/// prints which it was. Quick tests allow one preemption fewer, but at least one, and stop at 3,000.
/// Says whether `race` ever returned true.
pub fn explore(
    preemptions: usize,
    limit: Option<usize>,
    race: impl Fn() -> bool + Send + Sync + 'static,
) -> bool {
    let (preemptions, limit) = if is_thorough() {
        (preemptions, limit.unwrap_or(usize::MAX))
    } else {
        (preemptions.max(2) - 1, 3000)
    };
    let mut model = loom::model::Builder::new();
    (model.preemption_bound, model.max_branches) = (Some(preemptions), 100_000);
    (model.max_permutations, model.checkpoint_interval) = (Some(limit), 1000);
    let counts = std::sync::Arc::new(std::sync::Mutex::new((0, false)));
    let own = counts.clone();
    model.check(move || {
        let outcome = race();
        let (runs, was_true) = &mut *own.lock().unwrap();
        (*runs, *was_true) = (*runs + 1, *was_true || outcome);
    });
    let (runs, was_true) = *counts.lock().unwrap();
    println!(
        "{} {runs} interleavings of up to {preemptions} preemptions",
        if runs + 1 < limit { "all" } else { "the first" }
    );
    was_true
}
