//! The engines that stand for a program without an STM.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ksftm::{Config, Engine, EngineInfo, Error, Stm, Visitor};

/// Runs a generic function on the engine of this name.
macro_rules! on {
    ($name:expr, $config:expr, $test:ident) => {{
        struct Case;
        impl Visitor for Case {
            type Output = ();
            fn visit<E: Engine>(self, stm: Stm<E>) {
                $test(&stm);
            }
        }
        EngineInfo::find($name).unwrap().build($config, Case)
    }};
}

/// What is left of two increments that overlap, each of which names this lock.
fn after_two_increments<E: Engine>(stm: &Stm<E>, locks: [usize; 2]) -> u32 {
    let (guards, count) = (stm.array([(); 2].map(|()| 0_u32)), stm.var(0_u32));
    let (sender, has_read) = std::sync::mpsc::channel();
    let increment = |lock: usize| {
        let increment = stm.transaction().unwrap().atomically(|tx| {
            tx.lock(guards.at(lock))?;
            let old = tx.read(&count)?;
            sender.send(()).unwrap();
            std::thread::sleep(std::time::Duration::from_millis(300));
            tx.write(&count, old + 1)
        });
        increment.unwrap();
    };
    std::thread::scope(|scope| {
        scope.spawn(|| increment(locks[0]));
        has_read.recv().unwrap();
        increment(locks[1]);
    });
    stm.load(&count).unwrap()
}

#[test]
fn a_named_lock_keeps_out_exactly_those_who_name_it() {
    fn test<E: Engine>(stm: &Stm<E>) {
        assert_eq!([[0, 0], [0, 1]].map(|locks| after_two_increments(stm, locks)), [2, 1]);
    }
    on!("fine-locks", Config::default(), test);
}

#[test]
fn neighbours_in_a_stripe_may_all_name_its_lock() {
    fn test<E: Engine>(stm: &Stm<E>) {
        let (cells, mut tx) = (stm.array([1_u32; 12]), stm.transaction().unwrap());
        for _ in 0..2 {
            let doubled = tx.atomically(|tx| {
                cells.iter().try_for_each(|cell| tx.lock(cell))?;
                cells.iter().try_for_each(|cell| tx.update(cell, |old| 2 * old))
            });
            doubled.unwrap();
        }
        assert!(cells.iter().all(|cell| stm.load(cell) == Ok(4)));
    }
    on!("fine-locks", Config::default().with_stripe(16).unwrap(), test);
}

#[test]
fn sequential_has_one_handle_at_a_time() {
    fn test<E: Engine>(stm: &Stm<E>) {
        let first = stm.transaction().unwrap();
        assert_eq!(stm.transaction().err(), Some(Error::TooManyHandles));
        drop(first);
        assert!(stm.transaction().is_ok());
    }
    on!("sequential", Config::default(), test);
}

#[test]
fn a_write_that_cannot_be_undone_is_not_lost_in_silence() {
    fn test<E: Engine>(stm: &Stm<E>) {
        let (x, mut tx) = (stm.var(0_u32), stm.transaction().unwrap());
        tx.begin().and_then(|()| tx.read(&x)).unwrap();
        tx.abort();
        tx.begin().and_then(|()| tx.write(&x, 1)).unwrap();
        let panic = catch_unwind(AssertUnwindSafe(move || tx.abort())).unwrap_err();
        assert!(panic.downcast_ref::<&str>().unwrap().contains("cannot undo a write"));
    }
    EngineInfo::baselines().iter().for_each(|engine| on!(engine.name, Config::default(), test));
}
