//! Loom runs the real engines through every interleaving of a few racing transactions, up to a
//! bound on preemptions, and through the reorderings that their atomics allow.

use std::sync::Arc;

use crate::{Cause, Config, Engine, EngineInfo, Error, Stm, TArray, Transaction, Visitor, sync};

/// The largest races would otherwise take hours.
const INTERLEAVINGS: usize = 30_000;

/// One attempt over the variables x and y.
#[derive(Clone, Copy, Debug)]
enum Attempt {
    /// Adds 1 to x.
    Increment,
    /// Sets one variable to 1 if both are 0.
    Claim(usize),
    /// Sets these to a value, in the order given.
    Fill([usize; 2], u32),
    /// Reads both and insists that they are equal, even if it goes on to abort.
    Compare,
    /// Sets y to x + 1.
    Copy,
    /// Sets x to y + 1.
    CopyBack,
}

impl Attempt {
    fn run<'e, E: Engine>(self, tx: &mut Transaction<'e, E>, vars: &'e TArray<u32, E>) -> Result<(), Error> {
        let (x, y) = (vars.at(0), vars.at(1));
        match self {
            Self::Increment => tx.update(x, |old| old + 1)?,
            Self::Claim(own) => {
                if tx.read(x)? + tx.read(y)? == 0 {
                    tx.write(vars.at(own), 1)?;
                }
            }
            Self::Fill(order, value) => order.iter().try_for_each(|&at| tx.write(vars.at(at), value))?,
            Self::Compare => assert_eq!(tx.read(x)?, tx.read(y)?, "an inconsistent snapshot"),
            Self::Copy => tx.read(x).and_then(|old| tx.write(y, old + 1))?,
            Self::CopyBack => tx.read(y).and_then(|old| tx.write(x, old + 1))?,
        }
        tx.commit()
    }

    fn alone(self, [x, y]: [u32; 2]) -> [u32; 2] {
        match self {
            Self::Increment => [x + 1, y],
            Self::Claim(own) if x + y == 0 => [u32::from(own == 0), u32::from(own == 1)],
            Self::Claim(_) | Self::Compare => [x, y],
            Self::Fill(order, value) => {
                [(0, x), (1, y)].map(|(at, old)| if order.contains(&at) { value } else { old })
            }
            Self::Copy => [x, x + 1],
            Self::CopyBack => [y + 1, y],
        }
    }
}

fn some_serial_order_gives(attempts: &[Attempt], from: [u32; 2], result: [u32; 2]) -> bool {
    (attempts.is_empty() && from == result)
        || (0..attempts.len()).any(|first| {
            let mut rest = attempts.to_vec();
            let state = rest.remove(first).alone(from);
            some_serial_order_gives(&rest, state, result)
        })
}

struct Race {
    engine: &'static str,
    attempts: &'static [Attempt],
    /// Whether the first transaction is a retry, and so older and ahead of the clock.
    is_retry: bool,
    /// Whether making and dropping a handle are interleaved too. That multiplies the work, so only
    /// the simplest race does it.
    races_handles: bool,
}

fn in_one_step<R>(is_one: bool, steps: impl FnOnce() -> R) -> R {
    if !is_one {
        return steps();
    }
    loom::stop_exploring();
    let result = steps();
    loom::explore();
    result
}

impl Visitor for Race {
    /// Whether every attempt committed.
    type Output = bool;

    fn visit<E: Engine>(self, stm: Stm<E>) -> bool {
        let shared = Arc::new((stm.array([0_u32; 2]), stm));
        let racer = |index: usize| {
            let (shared, attempt, is_retry) =
                (shared.clone(), self.attempts[index], self.is_retry && index == 0);
            move || {
                let mut tx = in_one_step(!self.races_handles, || shared.1.transaction().unwrap());
                if is_retry {
                    tx.begin().unwrap();
                }
                tx.retry().unwrap();
                let has_committed = attempt.run(&mut tx, &shared.0).is_ok();
                in_one_step(!self.races_handles, || drop(tx));
                has_committed.then_some(attempt)
            }
        };
        let others: Vec<_> =
            (1..self.attempts.len()).map(|index| loom::thread::spawn(racer(index))).collect();
        let first = racer(0)();
        let committed: Vec<_> =
            others.into_iter().map(|other| other.join().unwrap()).chain([first]).flatten().collect();
        let result = [0, 1].map(|at| shared.1.load(shared.0.at(at)).unwrap());
        assert!(some_serial_order_gives(&committed, [0, 0], result), "{committed:?} gave {result:?}");
        // Whoever gives way leaves the other free to commit.
        let has_visible_reads = ["sv-sftm", "focc"].contains(&self.engine);
        assert!(!(has_visible_reads && committed.is_empty()), "all gave way");
        committed.len() == self.attempts.len()
    }
}

fn explore(engines: &[&'static str], attempts: &'static [Attempt], preemptions: usize) {
    explore_with(None, engines, attempts, preemptions);
}

fn explore_with(
    stripe: Option<usize>,
    engines: &[&'static str],
    attempts: &'static [Attempt],
    preemptions: usize,
) {
    let races_handles = matches!(attempts, [Attempt::Increment, Attempt::Increment]);
    for &name in engines {
        let engine = EngineInfo::find(name).unwrap();
        // A retry of `dctl` has the token.
        let variants: &[_] = match name {
            "ksftm" => &[(2, false), (1, true), (2, true)],
            "dctl" => &[(1, false), (1, true)],
            _ => &[(2, true)],
        };
        for &(versions, is_retry) in variants {
            print!("{name}, K = {versions}, retry: {is_retry}: ");
            // Each word of a version may be read stale, which multiplies the work as a preemption does.
            let preemptions = if engine.versions == "1" { preemptions } else { 2 };
            let race = move || {
                let config = Config::new(versions, 4.0).unwrap().with_cpus(3);
                let config = stripe.map_or(config, |bytes| config.with_stripe(bytes).unwrap());
                engine.build(config, Race { engine: name, attempts, is_retry, races_handles })
            };
            let mut all_committed = sync::explore(preemptions, Some(INTERLEAVINGS), race);
            // That is cut short with three transactions, so it does not cover the lower bound.
            if attempts.len() == 3 && sync::is_thorough() {
                all_committed |= sync::explore(1, Some(INTERLEAVINGS), race);
            }
            assert!(all_committed, "{name} never let every transaction commit");
        }
    }
}

/// Every safe engine, but for those that commit in the same way as another.
fn engines() -> Vec<&'static str> {
    let covered = ["uvsftm", "uvsftm-gc", "pkto", "pmvto", "mvto"];
    let safe = EngineInfo::all().iter().filter(|engine| engine.safety.is_safe());
    safe.map(|engine| engine.name).filter(|name| !covered.contains(name)).collect()
}

#[test]
fn no_lost_update() {
    explore(&engines(), &[Attempt::Increment; 2], 3);
}

#[test]
fn no_write_skew() {
    explore(&engines(), &[Attempt::Claim(0), Attempt::Claim(1)], 3);
}

#[test]
fn a_reader_invalidated_during_its_commit_does_not_commit() {
    explore(&engines(), &[Attempt::Copy, Attempt::CopyBack], 3);
}

#[test]
fn a_reader_never_sees_half_a_commit() {
    explore(&engines(), &[Attempt::Fill([0, 1], 7), Attempt::Compare], 3);
    explore(&engines(), &[Attempt::Compare, Attempt::Fill([1, 0], 7)], 3);
}

#[test]
fn opposite_write_orders_do_not_deadlock() {
    explore(&engines(), &[Attempt::Fill([0, 1], 1), Attempt::Fill([1, 0], 2)], 3);
}

#[test]
fn writes_to_neighbours_in_a_stripe_both_take_effect() {
    explore_with(Some(8), &engines(), &[Attempt::Fill([0, 0], 1), Attempt::Fill([1, 1], 2)], 2);
}

/// A read takes no lock, so it may overlap the stores of a value of several words.
struct WideRead;

impl Visitor for WideRead {
    /// Whether the reader saw a commit.
    type Output = bool;

    fn visit<E: Engine>(self, stm: Stm<E>) -> bool {
        let shared = Arc::new((stm.var([0_u32; 2]), stm));
        let theirs = shared.clone();
        let reader = loom::thread::spawn(move || {
            let mut tx = in_one_step(true, || theirs.1.transaction().unwrap());
            let [low, high] = tx.begin().and_then(|()| tx.read(&theirs.0)).unwrap_or_default();
            assert_eq!(low, high, "half of a value");
            low > 0
        });
        let mut tx = in_one_step(true, || shared.1.transaction().unwrap());
        for value in [[1; 2], [2; 2]] {
            let _ = tx.begin().and_then(|()| tx.write(&shared.0, value)).and_then(|()| tx.commit());
        }
        reader.join().unwrap()
    }
}

#[test]
fn a_read_that_races_commits_returns_a_whole_value() {
    for (name, versions) in [("ksftm", 1), ("ksftm", 2), ("uvsftm", 2), ("sv-sftm", 1), ("focc", 1)] {
        let config = Config::new(versions, 4.0).unwrap().with_cpus(2);
        let race = move || EngineInfo::find(name).unwrap().build(config, WideRead);
        assert!(sync::explore(2, None, race), "under {name} the reader never saw a commit");
    }
}

/// The writer's log holds two entries, so it is reused while the reader may be looking into it.
#[test]
fn a_log_is_reused_only_when_no_reader_needs_it() {
    sync::explore(2, None, || {
        let stm = Stm::ksftm(Config::default().with_cpus(2));
        let shared = Arc::new((stm.array([1_u32, 2]), stm));
        let theirs = shared.clone();
        let reader = loom::thread::spawn(move || {
            let mut tx = theirs.1.transaction().unwrap();
            let seen = tx.begin().and_then(|()| tx.read(theirs.0.at(0)));
            assert!(matches!(seen, Ok(1 | 10) | Err(Error::Aborted(Cause::Invalidated))), "{seen:?}");
        });
        let mut tx = shared.1.transaction().unwrap();
        for (at, value) in [(0, 10), (1, 20), (1, 30), (1, 40)] {
            let outcome =
                tx.begin().and_then(|()| tx.write(shared.0.at(at), value)).and_then(|()| tx.commit());
            assert!(outcome.is_ok() || at == 0, "{outcome:?}");
        }
        reader.join().unwrap();
        true
    });
}

#[test]
fn three_increments_lose_nothing() {
    explore(&["ksftm", "sv-sftm", "tl2", "tl2-irrevocable", "dctl"], &[Attempt::Increment; 3], 2);
}

#[test]
fn three_transactions_lock_descriptors_in_one_order() {
    explore(&["ksftm", "sv-sftm"], &[Attempt::Claim(0), Attempt::Claim(1), Attempt::Copy], 2);
}
