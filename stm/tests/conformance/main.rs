//! What every engine must do.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use ksftm::{Cause, Engine, EngineInfo, Error, Safety, Stm, Transaction};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Makes a module of tests, each of which runs a generic function on every engine.
macro_rules! on_every_engine {
    ($module:ident by $build:path; $($test:ident),* $(,)?) => {
        on_every_engine!($module by $build, for config in [ksftm::Config::default()]; $($test),*);
    };
    ($module:ident by $build:path, for config in $configs:expr; $($test:ident),* $(,)?) => {
        mod $module {$(
            #[test]
            fn $test() {
                struct Case(&'static ksftm::EngineInfo);
                impl ksftm::Visitor for Case {
                    type Output = ();
                    fn visit<E: ksftm::Engine>(self, stm: ksftm::Stm<E>) {
                        super::$test(&stm, self.0);
                    }
                }
                for engine in ksftm::EngineInfo::all() {
                    println!("{}", engine.name);
                    $configs.into_iter().for_each(|config| $build(engine, config, Case(engine)));
                }
            }
        )*}
    };
}

mod baselines;
mod bodies;
#[path = "../common/mod.rs"]
mod common;
mod policies;
mod single_engines;
mod stripes;

// Races show best at full speed, so these always get each engine's own type.
on_every_engine!(
    racing by ksftm::EngineInfo::build;
    transfers_keep_the_total_and_show_no_inconsistent_snapshot,
    wide_values_are_never_torn,
    nobody_reads_a_write_that_is_undone,
);

on_every_engine!(
    every_engine by crate::common::build;
    values_of_mixed_types_survive,
    large_unordered_sets_read_their_own_writes,
    a_panic_undoes_the_attempt_and_leaves_no_lock,
    a_users_error_gives_up_without_effect,
    a_restart_discards_the_attempt,
    a_dropped_transaction_aborts,
    steps_out_of_turn_are_errors,
    a_steady_transaction_does_not_allocate,
);

/// `atomically`, but a livelock fails the test instead of hanging it.
fn within_time<'e, E: Engine, R>(
    tx: &mut Transaction<'e, E>,
    mut body: impl FnMut(&mut Transaction<'e, E>) -> Result<R, Error>,
) -> R {
    let (start, mut attempts) = (Instant::now(), 0);
    let timed = |tx: &mut Transaction<'e, E>| {
        assert!(start.elapsed() < Duration::from_secs(100), "livelock");
        attempts += 1;
        // Lets a preempted rival finish, as it would with a CPU of its own.
        if attempts % 4 == 0 {
            std::thread::yield_now();
        }
        body(tx)
    };
    tx.atomically(timed).unwrap()
}

fn transfers_keep_the_total_and_show_no_inconsistent_snapshot<E: Engine>(stm: &Stm<E>, engine: &EngineInfo) {
    for threads in [2, 3, 8, 64] {
        let accounts = &stm.array([100_i64; 6]);
        let work = |seed| {
            let (mut tx, mut rng) = (stm.transaction().unwrap(), ChaCha8Rng::seed_from_u64(seed));
            for _ in 0..4000 / threads {
                let (from, to) = (accounts.at(rng.random_range(0..6)), accounts.at(rng.random_range(0..6)));
                // Elastic transactions are atomic only over two reads, and these transfers make no more.
                let audit = rng.random_bool(0.3) && engine.safety != Safety::NotSerializable;
                let mut pause = rng.random_bool(0.05);
                within_time(&mut tx, |tx| {
                    let balance = tx.read(from)?;
                    if std::mem::take(&mut pause) {
                        std::thread::yield_now();
                    }
                    if audit {
                        assert_eq!(
                            accounts.iter().map(|account| tx.read(account)).sum::<Result<i64, _>>()?,
                            600
                        );
                        return Ok(());
                    }
                    tx.write(from, balance - 7)?;
                    let balance = tx.read(to)?;
                    tx.write(to, balance + 7)
                });
            }
        };
        std::thread::scope(|scope| (0..threads).for_each(|seed| _ = scope.spawn(move || work(seed))));
        assert_eq!(accounts.iter().map(|account| stm.load(account).unwrap()).sum::<i64>(), 600);
    }
}

fn nobody_reads_a_write_that_is_undone<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let (x, writes) = (stm.var([0_u32; 16]), AtomicU32::new(0));
    let (mut tx, start) = (stm.transaction().unwrap(), Instant::now());
    // On a busy machine each hand-over of a lock takes a time slice, so fewer writes must do.
    let is_enough = |reads: u32| {
        let (writes, elapsed) = (writes.load(Relaxed), start.elapsed().as_secs());
        assert!(elapsed < 100, "only {reads} reads and {writes} writes have succeeded");
        reads.min(writes) >= 100 && (writes >= 100_000 || elapsed >= 1)
    };
    std::thread::scope(|scope| {
        let reader = scope.spawn(|| {
            let (mut tx, mut reads) = (stm.transaction().unwrap(), 0);
            while !is_enough(reads) {
                let seen = tx.begin().and_then(|()| tx.read(&x));
                tx.abort();
                reads += u32::from(seen.inspect(|seen| assert_eq!(*seen, [0; 16])).is_ok());
            }
        });
        while !reader.is_finished() {
            let outcome = tx.begin().and_then(|()| tx.write(&x, [1; 16]));
            tx.abort();
            writes.fetch_add(outcome.is_ok().into(), Relaxed);
        }
    });
}

fn wide_values_are_never_torn<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let wide = stm.var([0_u64; 24]);
    let work = || {
        let mut tx = stm.transaction().unwrap();
        for _ in 0..5000 {
            within_time(&mut tx, |tx| {
                let old = tx.read(&wide)?;
                assert_eq!(old, [old[0]; 24]);
                tx.write(&wide, [old[0] + 1; 24])
            });
        }
    };
    std::thread::scope(|scope| (0..3).for_each(|_| _ = scope.spawn(work)));
    assert_eq!(stm.load(&wide), Ok([15_000; 24]));
}

fn values_of_mixed_types_survive<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let (byte, long, float, row) =
        (stm.var(-1_i8), stm.var(u64::MAX), stm.var(0.1_f64), stm.var([-2_i16, 3, 4]));
    let mut tx = stm.transaction().unwrap();
    let read = tx.atomically(|tx| {
        let read = (tx.read(&byte)?, tx.read(&long)?, tx.read(&float)?, tx.read(&row)?);
        tx.write(&row, [i16::MIN, 0, i16::MAX])?;
        tx.write(&float, -1e300)?;
        Ok(read)
    });
    assert_eq!(read, Ok((-1, u64::MAX, 0.1, [-2, 3, 4])));
    stm.store(&byte, 5).unwrap();
    let read = tx.atomically(|tx| Ok((tx.read(&byte)?, tx.read(&float)?, tx.read(&row)?)));
    assert_eq!(read, Ok((5, -1e300, [i16::MIN, 0, i16::MAX])));
}

fn large_unordered_sets_read_their_own_writes<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let vars = stm.sparse_array(0..3000_u32);
    let (mut expected, mut rng) = ((0..3000).collect::<Vec<u32>>(), ChaCha8Rng::seed_from_u64(1));
    let mut tx = stm.transaction().unwrap();
    // A sorted run and then random accesses, of lengths on both sides of every change of method.
    for sorted in [0, 1, 15, 16, 17, 25, 1000] {
        for random in [0, 2, 16, 17, 18, 26, 60, 5000] {
            tx.begin().unwrap();
            let indices: Vec<usize> =
                (0..sorted).map(|at| 3 * at).chain((0..random).map(|_| rng.random_range(0..3000))).collect();
            for &at in indices.iter().chain(&indices) {
                if rng.random_bool(0.5) {
                    assert_eq!(tx.read(vars.at(at)), Ok(expected[at]));
                } else {
                    expected[at] = rng.random();
                    tx.write(vars.at(at), expected[at]).unwrap();
                }
            }
            tx.commit().unwrap();
        }
    }
    assert!(vars.iter().map(|var| stm.load(var).unwrap()).eq(expected));
}

/// Shows that x holds 1, and that no lock or registration is left to stop a writer's first attempt.
fn assert_untouched<E: Engine>(stm: &Stm<E>, x: &ksftm::TVar<u32, E>) {
    let mut tx = stm.nonblocking_transaction().unwrap();
    assert_eq!(tx.begin().and_then(|()| tx.read(x)), Ok(1));
    assert_eq!(tx.write(x, 1).and_then(|()| tx.commit()), Ok(()));
}

fn spoil<'e, E: Engine>(tx: &mut Transaction<'e, E>, x: &'e ksftm::TVar<u32, E>) -> Result<(), Error> {
    let old = tx.read(x)?;
    tx.write(x, old + 10)?;
    tx.write(x, old + 20)
}

/// The outcome of the begin, and inside it that of the two commits.
fn commit_beside_a_writer<'e, E: Engine>(
    stm: &'e Stm<E>,
    tx: &mut Transaction<'e, E>,
    x: &'e ksftm::TVar<u32, E>,
) -> Result<Result<(), Error>, Error> {
    let mut writer = stm.nonblocking_transaction().unwrap();
    writer.begin().and_then(|()| writer.write(x, 1)).unwrap();
    tx.begin().map(|()| writer.commit().and_then(|()| tx.commit()))
}

fn a_panic_undoes_the_attempt_and_leaves_no_lock<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let x = stm.var(1);
    // Only an engine that never lets a transaction begin beside a writer may block after the panic.
    let beside_a_writer = |tx: &mut _| commit_beside_a_writer(stm, tx, &x);
    let expected = beside_a_writer(&mut stm.nonblocking_transaction().unwrap());
    assert!(matches!(expected, Ok(Ok(())) | Err(Error::WouldBlock)), "{expected:?}");
    let mut tx = stm.nonblocking_transaction().unwrap();
    let panicking = |tx: &mut _| spoil(tx, &x).map(|()| std::panic::resume_unwind(Box::new("on purpose")));
    assert!(catch_unwind(AssertUnwindSafe(|| tx.atomically::<()>(panicking))).is_err());
    assert_untouched(stm, &x);
    assert!(
        catch_unwind(AssertUnwindSafe(
            || tx.atomically(|tx| tx.update(&x, |_| std::panic::resume_unwind(Box::new(""))))
        ))
        .is_err()
    );
    // A registration that was left would count against this later attempt.
    assert_eq!(beside_a_writer(&mut tx), expected);
    assert_eq!(tx.atomically(|tx| tx.read(&x)), Ok(1));
}

fn a_users_error_gives_up_without_effect<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let x = stm.var(1);
    let mut tx = stm.transaction().unwrap();
    assert_eq!(tx.try_atomically(|tx| spoil(tx, &x).map(|()| Err::<(), _>("no"))), Ok(Err("no")));
    assert_untouched(stm, &x);
}

fn a_restart_discards_the_attempt<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let (x, mut attempts) = (stm.var(1), 0);
    let outcome = stm.transaction().unwrap().atomically(|tx| {
        spoil(tx, &x)?;
        attempts += 1;
        if attempts < 3 { Err(Cause::Restart.into()) } else { Ok(attempts) }
    });
    assert_eq!((outcome, stm.load(&x)), (Ok(3), Ok(21)));
}

fn a_dropped_transaction_aborts<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let x = stm.var(1);
    // More than there are slots, to show that each is given back.
    for _ in 0..5000 {
        let mut tx = stm.transaction().unwrap();
        tx.begin().and_then(|()| spoil(&mut tx, &x)).unwrap();
    }
    assert_untouched(stm, &x);
}

fn steps_out_of_turn_are_errors<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let x = stm.var(1);
    let mut tx = stm.transaction().unwrap();
    assert_eq!(
        (tx.read(&x), tx.write(&x, 2), tx.commit()),
        (Err(Error::NotLive), Err(Error::NotLive), Err(Error::NotLive))
    );
    assert_eq!(tx.begin().and_then(|()| tx.commit()), Ok(()));
    assert_eq!(tx.commit(), Err(Error::NotLive));
    assert_untouched(stm, &x);
}

fn a_steady_transaction_does_not_allocate<E: Engine>(stm: &Stm<E>, engine: &EngineInfo) {
    if engine.versions == "all" {
        return;
    }
    let vars = stm.array([0_u64; 40]);
    let (mut tx, mut rival) =
        (stm.nonblocking_transaction().unwrap(), stm.nonblocking_transaction().unwrap());
    // Forty objects out of order, with a second reader and a conflict each time.
    let mut round = || {
        let _ = rival.begin().and_then(|()| rival.read(vars.at(0)));
        let mut increment_all = || {
            tx.begin()?;
            (0..40)
                .map(|at| vars.at(at * 7 % 40))
                .try_for_each(|var| tx.read(var).and_then(|old| tx.write(var, old + 1)))?;
            tx.commit()
        };
        let first = increment_all();
        rival.abort();
        first.or_else(|_| increment_all()).unwrap();
    };
    (0..200).for_each(|_| round());
    assert_eq!(allocation_counter::measure(|| (0..5000).for_each(|_| round())).count_total, 0);
    assert_eq!(stm.load(vars.at(39)), Ok(5200));
}
