//! Loom stands in for the lock in the engines' tests, so it is tested here on real threads.

use std::sync::mpsc;
use std::time::Duration;

use super::real::{Mutex, MutexGuard};

fn wait_for_the_head<T>(mutex: &Mutex<T>) {
    while !mutex.is_claimed() {
        std::thread::yield_now();
    }
}

#[test]
fn it_excludes_through_spinning_queueing_and_napping() {
    let total = Mutex::new(0);
    let add = || {
        for turn in 0..2000 {
            let mut guard: MutexGuard<'_, u64> = total.lock();
            let old = std::hint::black_box(*guard);
            if turn % 500 == 0 {
                std::thread::sleep(Duration::from_millis(2));
            }
            *guard = old + 1;
        }
    };
    std::thread::scope(|scope| (0..16).for_each(|_| _ = scope.spawn(add)));
    assert_eq!(*total.lock(), 32_000);
}

#[test]
fn a_wait_is_timed_and_a_free_lock_is_not() {
    let mutex = &Mutex::new(());
    let readings = std::cell::Cell::new(0);
    crate::time_waits(move || readings.replace(readings.get() + 7));
    let guard = mutex.lock();
    assert_eq!(crate::take_wait_time(), 0);
    std::thread::scope(|scope| {
        scope.spawn(move || (wait_for_the_head(mutex), drop(guard)));
        mutex.lock();
    });
    assert_eq!([crate::take_wait_time(), crate::take_wait_time()], [7, 0]);
}

#[test]
fn a_newcomer_cannot_pass_the_head_of_the_queue() {
    let (mutex, (done, until_done)) = (&Mutex::new(()), mpsc::channel::<()>());
    let guard = mutex.lock();
    std::thread::scope(|scope| {
        scope.spawn(move || drop((mutex.lock(), until_done.recv())));
        wait_for_the_head(mutex);
        drop(guard);
        assert!(mutex.try_lock().is_none());
        drop(done);
    });
}
