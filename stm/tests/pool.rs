//! Compound values, and pools of nodes on every engine.

mod common;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use ksftm::{Cause, Config, Engine, EngineInfo, Error, Node, Pool, Stm, TVar, Transaction, Visitor};

type Nodes<E> = Pool<u64, (Option<Node>, u64), E>;

ksftm::value! {
    #[derive(Clone, Copy, Debug, PartialEq)]
    struct Inner {
        flags: [bool; 3],
        small: i8,
    }
}

ksftm::value! {
    #[derive(Clone, Copy, Debug, PartialEq)]
    struct Outer {
        inner: [Inner; 2],
        link: Option<Node>,
        mixed: (f64, u16, bool),
    }
}

#[test]
fn structs_tuples_and_flags_survive() {
    fn round_trip<T: ksftm::Value + PartialEq + std::fmt::Debug>(first: T, second: T) {
        let stm = Stm::ksftm(Config::default());
        let var = stm.var(first);
        let old = stm
            .transaction()
            .unwrap()
            .atomically(|tx| tx.read(&var).and_then(|old| tx.write(&var, second).map(|()| old)));
        assert_eq!((old, stm.load(&var)), (Ok(first), Ok(second)));
    }
    let stm = Stm::ksftm(Config::default());
    let node = stm.allocate(&stm.pool(1), (), ()).unwrap();
    let inner = |small| Inner { flags: [true, false, small > 0], small };
    round_trip(true, false);
    round_trip((-1_i8, u64::MAX), (2, 3));
    round_trip((1_u32, -0.5_f64, true, i64::MIN), (2, 1e300, false, -1));
    round_trip((inner(-1), node), (inner(7), node));
    round_trip(
        Outer { inner: [inner(-128), inner(1)], link: None, mixed: (0.1, u16::MAX, true) },
        Outer { inner: [inner(2), inner(-2)], link: Some(node), mixed: (-0.2, 0, false) },
    );
}

fn push<'e, E: Engine>(
    tx: &mut Transaction<'e, E>,
    nodes: &'e Nodes<E>,
    top: &'e TVar<Option<Node>, E>,
    number: u64,
) -> Result<Node, Error> {
    let below = tx.read(top)?;
    let node = tx.allocate(nodes, number, (below, number))?;
    tx.write(top, Some(node)).map(|()| node)
}

/// A node that was reused too soon would show a constant and a variable of different lives.
fn pop<'e, E: Engine>(
    tx: &mut Transaction<'e, E>,
    nodes: &'e Nodes<E>,
    top: &'e TVar<Option<Node>, E>,
) -> Result<u64, Error> {
    let node = tx.read(top)?.expect("each pop follows a push");
    let (number, (link, copy)) = (nodes.constant(node), nodes.variables(node));
    assert_eq!((tx.read(copy)?, nodes.constant(node)), (number, number));
    let below = tx.read(link)?;
    tx.write(top, below)?;
    tx.free(nodes, node).map(|()| number)
}

#[test]
fn an_aborted_attempt_takes_nothing_and_frees_nothing() {
    let stm = Stm::ksftm(Config::default());
    let (nodes, top) = (stm.pool(0), stm.var(None));
    let mut tx = stm.transaction().unwrap();
    let kept = tx.atomically(|tx| push(tx, &nodes, &top, 7)).unwrap();
    let (capacity, mut attempts, mut taken) = (nodes.capacity(), 0, BTreeSet::new());
    let outcome = tx.atomically(|tx| {
        pop(tx, &nodes, &top)?;
        taken.insert(push(tx, &nodes, &top, 8)?);
        attempts += 1;
        Err::<(), _>(if attempts < 10_000 { Cause::Restart.into() } else { Error::NotLive })
    });
    assert_eq!((outcome, taken.len(), nodes.capacity()), (Err(Error::NotLive), 1, capacity));
    drop(tx);
    let mut tx = stm.transaction().unwrap();
    assert!((0..1000).all(|_| tx.atomically(|tx| tx.allocate(&nodes, 0, (None, 0))) != Ok(kept)));
}

#[test]
fn a_freed_node_stays_whole_for_a_reader_of_older_versions_and_is_reused_after_it() {
    let stm = Stm::ksftm(Config::default());
    let (nodes, top, other) = (stm.pool(0), stm.var(None), stm.var(None));
    let (mut reader, mut writer, _idle) =
        (stm.transaction().unwrap(), stm.transaction().unwrap(), stm.transaction());
    let node = writer.atomically(|tx| push(tx, &nodes, &top, 7)).unwrap();
    reader.begin().unwrap();
    writer.atomically(|tx| pop(tx, &nodes, &top)).unwrap();
    let mut churn = || {
        let reused = (0..2000).filter(|_| {
            writer.atomically(|tx| {
                push(tx, &nodes, &other, 1).and_then(|new| pop(tx, &nodes, &other).map(|_| new))
            }) == Ok(node)
        });
        reused.count()
    };
    assert_eq!(churn(), 0);
    assert_eq!(
        (reader.read(&top), nodes.constant(node), reader.read(nodes.variables(node).1)),
        (Ok(Some(node)), 7, Ok(7))
    );
    reader.commit().unwrap();
    let capacity = nodes.capacity();
    assert!((0..5).map(|_| churn()).sum::<usize>() > 0);
    assert_eq!(nodes.capacity(), capacity);
}

#[test]
fn a_handle_from_before_the_first_pool_holds_up_reuse_as_well() {
    let stm = Stm::ksftm(Config::default());
    let (top, mut early) = (stm.var(None), stm.transaction().unwrap());
    early.begin().unwrap();
    let nodes = stm.pool(0);
    let mut tx = stm.transaction().unwrap();
    (0..1000)
        .for_each(|_| _ = tx.atomically(|tx| push(tx, &nodes, &top, 1).and(pop(tx, &nodes, &top))).unwrap());
    assert!(nodes.capacity() >= 1000);
}

#[test]
fn an_idle_handle_from_before_the_first_pool_holds_up_nothing() {
    let stm = Stm::ksftm(Config::default());
    let top = stm.var(None);
    let (_unused, mut used) = (stm.transaction().unwrap(), stm.transaction().unwrap());
    used.atomically(|tx| tx.read(&top)).unwrap();
    let nodes = stm.pool(1000);
    let mut tx = stm.transaction().unwrap();
    (0..10_000)
        .for_each(|_| _ = tx.atomically(|tx| push(tx, &nodes, &top, 1).and(pop(tx, &nodes, &top))).unwrap());
    assert_eq!(nodes.capacity(), 1000);
}

/// The threads meet after every round, so no stall is longer than one.
#[test]
fn capacity_follows_the_longest_stall_and_not_the_number_of_transactions() {
    const ROUND: usize = 1000;
    let stm = Stm::ksftm(Config::default());
    let (nodes, meeting) = (stm.pool::<(), ()>(0), std::sync::Barrier::new(2));
    let work = || {
        let mut tx = stm.transaction().unwrap();
        let mut node = tx.atomically(|tx| tx.allocate(&nodes, (), ())).unwrap();
        for _ in 0..2000 {
            for _ in 0..ROUND {
                node = tx
                    .atomically(|tx| tx.free(&nodes, node).and_then(|()| tx.allocate(&nodes, (), ())))
                    .unwrap();
            }
            meeting.wait();
        }
    };
    std::thread::scope(|scope| _ = [scope.spawn(work), scope.spawn(work)]);
    assert!(nodes.capacity() < 4 * ROUND, "{}", nodes.capacity());
}

#[test]
fn a_pool_of_another_instance_is_an_error() {
    let (stm, other) = (Stm::ksftm(Config::default()), Stm::ksftm(Config::default()));
    let foreign = other.pool(1);
    let node = other.allocate(&foreign, (), (1,)).unwrap();
    let mut tx = stm.transaction().unwrap();
    assert_eq!(stm.allocate(&foreign, (), (1,)), Err(Error::ForeignVariable));
    assert_eq!(tx.atomically(|tx| tx.allocate(&foreign, (), (1,))), Err(Error::ForeignVariable));
    assert_eq!(tx.atomically(|tx| tx.free(&foreign, node)), Err(Error::ForeignVariable));
}

/// Four threads push and pop, on one stack or on one each. It returns the aborts.
struct Churn {
    stacks: usize,
}

impl Visitor for Churn {
    type Output = u64;

    fn visit<E: Engine>(self, stm: Stm<E>) -> u64 {
        let (nodes, tops, start) = (stm.pool(0), [(); 4].map(|()| stm.var(None)), Instant::now());
        let work = |thread: u64| {
            let (mut tx, top) = (stm.transaction().unwrap(), &tops[thread as usize % self.stacks]);
            let (mut balance, mut attempts) = (0_u64, 0_u64);
            let mut attempt = || {
                assert!(start.elapsed() < Duration::from_secs(100), "livelock");
                attempts += 1;
                if attempts.is_multiple_of(64) {
                    std::thread::yield_now();
                }
            };
            for number in (0..3000).map(|turn| 4 * turn + thread) {
                tx.atomically(|tx| (attempt(), push(tx, &nodes, top, number)).1).unwrap();
                balance ^= number ^ tx.atomically(|tx| (attempt(), pop(tx, &nodes, top)).1).unwrap();
            }
            (balance, attempts - 6000)
        };
        let ends = std::thread::scope(|scope| {
            [0, 1, 2, 3].map(|thread| scope.spawn(move || work(thread))).map(|thread| thread.join().unwrap())
        });
        assert_eq!(ends.iter().fold(0, |all, end| all ^ end.0), 0);
        ends.iter().map(|end| end.1).sum()
    }
}

#[test]
fn a_shared_stack_loses_nothing_and_separate_ones_do_not_meet_in_the_pool() {
    for engine in EngineInfo::all().iter().filter(|engine| engine.safety.is_safe()) {
        println!("{}", engine.name);
        common::build(engine, Config::default(), Churn { stacks: 1 });
    }
    for name in ["ksftm", "sv-sftm", "tl2"] {
        assert_eq!(
            common::build(EngineInfo::find(name).unwrap(), Config::default(), Churn { stacks: 4 }),
            0,
            "{name}"
        );
    }
}
