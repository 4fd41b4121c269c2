//! What every engine must do when neighbours in an array share an object.

use std::fmt::Debug;

use ksftm::{Cause, Config, ConfigError, Engine, EngineInfo, Error, PolicyInfo, Stm, Value, Visitor};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::within_time;

const WIDTHS: [usize; 5] = [8, 16, 32, 64, 128];

fn striped(bytes: usize) -> Config {
    Config::default().with_stripe(bytes).unwrap()
}

on_every_engine!(
    every_engine by crate::common::build, for config in super::WIDTHS.map(super::striped);
    a_write_loses_no_neighbours_update,
    elements_of_any_size_act_as_variables_of_their_own,
);

// Behind one type, a handle keeps a list of its own.
on_every_engine!(
    unwrapped by ksftm::EngineInfo::build, for config in super::WIDTHS.map(super::striped);
    a_steady_transaction_does_not_allocate,
    updating_a_run_of_elements_is_as_updating_each,
);

/// Each thread has an element to itself. It reads far enough between two steps to cut an elastic transaction.
fn a_write_loses_no_neighbours_update<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let (counts, elsewhere) = (&stm.array([0_u32; 3]), &[(); 3].map(|()| stm.var(0_u32)));
    let work = |own: usize| {
        let mut tx = stm.transaction().unwrap();
        for round in 0..300 {
            let mut pause = round % 10 == 0;
            within_time(&mut tx, |tx| {
                let old = tx.read(counts.at(own))?;
                elsewhere.iter().try_for_each(|var| tx.read(var).map(drop))?;
                if std::mem::take(&mut pause) {
                    std::thread::yield_now();
                }
                tx.write(counts.at(own), old + 1)
            });
        }
    };
    std::thread::scope(|scope| (0..3).for_each(|own| _ = scope.spawn(move || work(own))));
    assert!(counts.iter().all(|count| stm.load(count) == Ok(300)));
}

/// Takes random steps on two arrays, and on a plain copy of them.
fn follow_a_model<E: Engine, T: Value + PartialEq + Debug>(stm: &Stm<E>, len: u32, value: fn(u32) -> T) {
    let mut committed = [(); 2].map(|()| Vec::from_iter((0..len).map(value)));
    let arrays = [stm.array(committed[0].clone()), stm.sparse_array(committed[1].clone())];
    let (mut tx, mut rng) = (stm.transaction().unwrap(), ChaCha8Rng::seed_from_u64(len.into()));
    for _ in 0..100 {
        let mut seen = committed.clone();
        tx.begin().unwrap();
        for _ in 0..rng.random_range(0..12) {
            let (array, at, new) =
                (rng.random_range(0..2), rng.random_range(0..len as usize), value(rng.random()));
            let (var, model) = (arrays[array].at(at), &mut seen[array][at]);
            match rng.random_range(0..3) {
                0 => assert_eq!(tx.read(var), Ok(*model)),
                1 => *model = tx.write(var, new).map(|()| new).unwrap(),
                _ => tx.update(var, |old| (assert_eq!(old, std::mem::replace(model, new)), new).1).unwrap(),
            }
        }
        if rng.random_bool(0.7) {
            committed = tx.commit().map(|()| seen).unwrap();
        } else {
            tx.abort();
        }
        assert_eq!(tx.read(arrays[0].at(0)), Err(Error::NotLive));
        let (at, new) = (rng.random_range(0..len as usize), value(rng.random()));
        committed[0][at] = stm.store(arrays[0].at(at), new).map(|()| new).unwrap();
        let loaded =
            arrays.each_ref().map(|array| Vec::from_iter(array.iter().flat_map(|var| stm.load(var))));
        assert_eq!(loaded, committed);
    }
}

fn elements_of_any_size_act_as_variables_of_their_own<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    for len in [1, 2, 7, 32, 45] {
        follow_a_model(stm, len, |seed| seed);
        follow_a_model(stm, len, |seed| [seed, !seed, 1]);
    }
}

fn updating_a_run_of_elements_is_as_updating_each<E: Engine>(stm: &Stm<E>, _: &EngineInfo) {
    let mut model = Vec::from_iter(0..70_u32);
    let (array, mut tx) = (stm.array(model.clone()), stm.transaction().unwrap());
    let (mut rng, change) = (ChaCha8Rng::seed_from_u64(1), |old: u32, item: u32| old.rotate_left(1) ^ item);
    for _ in 0..100 {
        let first = rng.random_range(0..70);
        let items = Vec::from_iter((0..rng.random_range(0..=70 - first)).map(|_| rng.random::<u32>()));
        tx.begin().unwrap();
        // The first stripe is open already, but only for reading.
        assert_eq!(tx.read(array.at(first)), Ok(model[first]));
        tx.update_each(&array, first, &items, change).unwrap();
        if rng.random_bool(0.7) {
            tx.commit().unwrap();
            model[first..].iter_mut().zip(items).for_each(|(old, item)| *old = change(*old, item));
        } else {
            tx.abort();
        }
        assert_eq!(Vec::from_iter(array.iter().flat_map(|var| stm.load(var))), model);
    }
}

fn a_steady_transaction_does_not_allocate<E: Engine>(stm: &Stm<E>, engine: &EngineInfo) {
    let (cells, mut tx) = (stm.array([0_u32; 100]), stm.transaction().unwrap());
    tx.reserve(100_usize.div_ceil(stm.stripe_len::<u32>()));
    let mut round = || {
        tx.atomically(|tx| {
            cells.iter().try_for_each(|cell| tx.read(cell).and_then(|old| tx.write(cell, old + 1)))
        })
        .unwrap()
    };
    let allocations = allocation_counter::measure(|| (0..500).for_each(|_| round())).count_total;
    assert!(allocations == 0 || !["1", "K"].contains(&engine.versions), "{allocations}");
    assert_eq!(stm.load(cells.at(99)), Ok(500));
}

/// A reader of one element, and an older writer of another.
fn conflict(stm: &Stm, read: usize, written: usize) -> Option<std::ops::Range<usize>> {
    let (cells, mut older, mut younger);
    (cells, older, younger) =
        (stm.array([0_u32; 11]), stm.transaction().unwrap(), stm.transaction().unwrap());
    older.begin().and(younger.begin()).and(younger.read(cells.at(read))).unwrap();
    older.write(cells.at(written), 1).and_then(|()| older.commit()).unwrap();
    younger.commit().err().map(|_| cells.positions(younger.culprit().unwrap()).unwrap())
}

#[test]
fn only_neighbours_in_one_stripe_conflict_and_it_is_named_by_its_range() {
    let stm = Stm::ksftm(striped(16));
    let found = [(0, 3), (3, 4), (7, 4), (8, 10)].map(|(read, written)| conflict(&stm, read, written));
    assert_eq!(found, [Some(0..4), None, Some(4..8), Some(8..11)]);
    let plain = Stm::ksftm(Config::default());
    assert_eq!([conflict(&plain, 0, 1), conflict(&plain, 1, 1)], [None, Some(1..2)]);
}

#[test]
fn a_stripe_has_a_power_of_two_of_bytes_and_of_elements() {
    for bytes in [0, 4, 24, 256] {
        assert_eq!(Config::default().with_stripe(bytes), Err(ConfigError::Stripe));
    }
    let stm = Stm::ksftm(striped(32));
    let lens = [
        stm.stripe_len::<u8>(),
        stm.stripe_len::<f64>(),
        stm.stripe_len::<[u32; 3]>(),
        stm.stripe_len::<[u64; 9]>(),
    ];
    assert_eq!(lens, [8, 4, 2, 1]);
}

#[test]
#[should_panic = "the index is 3, but the array has 3 elements"]
fn the_unused_end_of_a_stripe_is_out_of_range() {
    Stm::ksftm(striped(32)).array([0_u32; 3]).at(3);
}

/// Changes two elements of a stripe in every attempt, and loses the first two.
struct LoseTwice;

impl Visitor for LoseTwice {
    type Output = ();

    fn visit<E: Engine>(self, stm: Stm<E>) {
        let (cells, mut attempts) = (stm.array([0_u32; 8]), 0);
        let outcome = stm.transaction().unwrap().atomically(|tx| {
            (1..3).try_for_each(|at| tx.update(cells.at(at), |old| old + 1))?;
            attempts += 1;
            match attempts {
                1 => Err(Cause::Locked.into()),
                2 => Err(tx.restart_over(cells.at(5))),
                _ => Ok(()),
            }
        });
        assert_eq!(
            (outcome, Vec::from_iter(cells.iter().flat_map(|cell| stm.load(cell)))),
            (Ok(()), vec![0, 1, 1, 0, 0, 0, 0, 0])
        );
    }
}

#[test]
fn under_every_policy_a_lost_attempt_leaves_nothing_in_the_handles_copy() {
    for (engine, policy) in
        EngineInfo::all().iter().flat_map(|engine| PolicyInfo::all().map(move |policy| (engine, policy)))
    {
        engine.build_indirect(striped(16).with_policy(policy).with_policy_after(0), None, LoseTwice);
    }
}

#[test]
fn a_stripe_of_another_instance_is_an_error() {
    let [stm, other] = [(); 2].map(|()| Stm::ksftm(striped(32)));
    let (own, foreign) = (stm.array([1_u32; 8]), other.array([2_u32; 8]));
    let outcome =
        stm.transaction().unwrap().atomically(|tx| tx.write(own.at(0), 5).and(tx.read(foreign.at(0))));
    assert_eq!((outcome, stm.load(own.at(0))), (Err(Error::ForeignVariable), Ok(1)));
}

/// Adds 1 to a total at its second reading of it. Another handle has done the same since the first.
struct ReadTwice;

impl Visitor for ReadTwice {
    type Output = u32;

    fn visit<E: Engine>(self, stm: Stm<E>) -> u32 {
        let (cells, elsewhere) = (stm.array([0_u32; 4]), [stm.var(0_u32), stm.var(0)]);
        let (mut own, mut other) = (stm.transaction().unwrap(), stm.transaction().unwrap());
        own.begin().and(own.read(cells.at(0))).unwrap();
        elsewhere.iter().try_for_each(|var| own.read(var).map(drop)).unwrap();
        other.atomically(|tx| tx.update(cells.at(0), |total| total + 1)).unwrap();
        let total = own.read(cells.at(0)).unwrap();
        own.write(cells.at(0), total + 1).and(own.commit()).unwrap();
        stm.load(cells.at(0)).unwrap()
    }
}

#[test]
fn an_elastic_transaction_reads_an_open_stripe_anew() {
    let elastic = EngineInfo::find("estm-elastic").unwrap();
    for config in [Config::default(), striped(16)] {
        assert_eq!(
            [elastic.build(config, ReadTwice), elastic.build_indirect(config, None, ReadTwice)],
            [2, 2]
        );
    }
}
