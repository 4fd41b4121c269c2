//! Whatever a body does with its handle, all of it takes effect or none.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex};

use ksftm::{Attempt, Cause, Config, Engine, EngineInfo, Error, Stm, Transaction, Visitor};

use crate::within_time;

on_every_engine!(
    every_engine by crate::common::build;
    an_inner_call_joins_the_outer_transaction,
    an_inner_call_that_fails_ends_the_whole_attempt,
    retry_runs_the_body_again_from_its_start,
    waiting_consumers_take_exactly_what_is_produced,
    begin_commit_and_abort_leave_nothing_in_effect,
);

fn an_inner_call_joins_the_outer_transaction<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let (from, to, mut attempts) = (stm.var(100), stm.var(0), 0);
    let seen = stm.transaction().unwrap().atomically(|tx| {
        tx.update(&from, |from| from - 10)?;
        tx.atomically(|tx| tx.atomically(|tx| tx.update(&to, |to| to + 10)))?;
        attempts += 1;
        tx.atomically(|tx| if attempts < 3 { Err(Cause::Restart.into()) } else { tx.read(&from) })
    });
    assert_eq!((seen, attempts, stm.load(&from), stm.load(&to)), (Ok(90), 3, Ok(90), Ok(10)));
}

fn an_inner_call_that_fails_ends_the_whole_attempt<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let (outer, inner) = (stm.var(1), stm.var(1));
    let mut tx = stm.transaction().unwrap();
    let passed_on = tx.try_atomically(|tx| {
        tx.write(&outer, 2)?;
        tx.try_atomically(|tx| tx.write(&inner, 2).map(|()| Err::<(), _>("no")))
    });
    assert_eq!(passed_on, Ok(Err("no")));
    for (ending, expected) in
        [("give up", Error::NotLive), ("fail", Error::OutOfMemory), ("panic", Error::NotLive)]
    {
        let ignored = tx.atomically(|tx| {
            tx.write(&outer, 2)?;
            let _ = catch_unwind(AssertUnwindSafe(|| {
                tx.try_atomically(|tx| match tx.write(&inner, 2).map(|()| ending)? {
                    "give up" => Ok(Err::<(), _>("no")),
                    "fail" => Err(Error::OutOfMemory),
                    _ => resume_unwind(Box::new(())),
                })
            }));
            assert_eq!(tx.atomically(|_| Ok(())), Err(expected));
            Ok(())
        });
        assert_eq!((ignored, stm.load(&outer), stm.load(&inner)), (Err(expected), Ok(1), Ok(1)), "{ending}");
    }
}

fn retry_runs_the_body_again_from_its_start<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let (before, after, mut attempts) = (stm.var(0), stm.var(0), 0);
    let outcome = stm.transaction().unwrap().atomically(|tx| {
        tx.update(&before, |count| count + 1)?;
        attempts += 1;
        match attempts {
            1 => tx.retry()?,
            2 => _ = tx.retry(),
            3 => (tx.abort(), tx.retry()).1?,
            4 => tx.atomically(Transaction::retry)?,
            _ => {}
        }
        tx.update(&after, |count| count + 1)
    });
    assert_eq!((outcome, attempts, stm.load(&before), stm.load(&after)), (Ok(()), 5, Ok(1), Ok(1)));
}

fn waiting_consumers_take_exactly_what_is_produced<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let length = stm.var(0_u32);
    let pop = || {
        within_time(&mut stm.transaction().unwrap(), |tx| {
            let found = tx.read(&length)?;
            if found == 0 {
                tx.retry()?;
            }
            tx.write(&length, found - 1)
        });
    };
    std::thread::scope(|scope| {
        (0..3).for_each(|_| _ = scope.spawn(|| (0..20).for_each(|_| pop())));
        let mut producer = stm.transaction().unwrap();
        for _ in 0..61 {
            std::thread::yield_now();
            within_time(&mut producer, |tx| tx.update(&length, |length| length + 1));
        }
    });
    assert_eq!(stm.load(&length), Ok(1));
}

#[test]
fn a_waiter_does_not_outrank_the_writer_that_it_waits_for() {
    let stm = Stm::ksftm(Config::default());
    let is_ready = stm.var(false);
    let (mut waiter, mut writer) = (stm.transaction().unwrap(), stm.transaction().unwrap());
    let mut attempts = 0;
    let outcome = waiter.atomically(|tx| {
        if tx.read(&is_ready)? {
            return Ok(());
        }
        attempts += 1;
        // The writer begins after the waiter did, and commits while that is a live reader.
        match attempts {
            1 => writer.begin().and_then(|()| writer.write(&is_ready, true)).unwrap(),
            _ => writer.commit().unwrap(),
        }
        tx.retry()
    });
    assert_eq!((outcome, attempts), (Ok(()), 2));
}

fn begin_commit_and_abort_leave_nothing_in_effect<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let (before, after) = (stm.var(1), stm.var(1));
    let mut tx = stm.transaction().unwrap();
    for (step, expected) in
        [("begin", Error::InsideBody), ("commit", Error::InsideBody), ("abort", Error::NotLive)]
    {
        let outcome = tx.atomically(|tx| {
            tx.write(&before, 2)?;
            match step {
                "begin" => _ = tx.begin(),
                "commit" => _ = tx.commit(),
                _ => tx.abort(),
            }
            let _ = tx.write(&after, 2);
            Ok(())
        });
        assert_eq!((outcome, stm.load(&before), stm.load(&after)), (Err(expected), Ok(1), Ok(1)), "{step}");
    }
    assert_eq!(tx.begin().and_then(|()| tx.write(&after, 3)).and_then(|()| tx.commit()), Ok(()));
}

/// Under a sink that always panics: commits twice, and then panics in a body.
struct PanickingSink;

impl Visitor for PanickingSink {
    type Output = ();

    fn visit<E: Engine>(self, stm: Stm<E>) {
        let (nodes, newest) = (stm.pool::<u32, ()>(0), stm.var(None));
        let mut tx = stm.transaction().unwrap();
        let committed = [1, 2].map(|number| {
            let add = || {
                tx.atomically(|tx| {
                    tx.allocate(&nodes, number, ()).and_then(|node| tx.write(&newest, Some(node)))
                })
            };
            assert!(catch_unwind(AssertUnwindSafe(add)).is_err());
            stm.load(&newest).unwrap().unwrap()
        });
        assert_eq!(committed.map(|node| nodes.constant(node)), [1, 2]);
        assert!(
            catch_unwind(AssertUnwindSafe(|| tx.atomically::<()>(|_| resume_unwind(Box::new(()))))).is_err()
        );
    }
}

#[test]
fn a_sink_that_panics_hears_of_each_attempt_once_and_undoes_no_commit() {
    for engine in EngineInfo::all() {
        let commits = Arc::new(Mutex::new(Vec::new()));
        let heard = commits.clone();
        let sink = Arc::new(move |attempt: &Attempt| {
            heard.lock().unwrap().push(attempt.order.is_some());
            resume_unwind(Box::new(()))
        });
        engine.build_indirect(Config::default(), Some(sink), PanickingSink);
        assert_eq!(*commits.lock().unwrap(), [true, true, false], "{}", engine.name);
    }
}
