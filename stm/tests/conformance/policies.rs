//! What every retry policy must do, and what sets each apart.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::{scope, sleep, yield_now};
use std::time::Duration;

use ksftm::{Cause, Config, Engine, EngineInfo, Error, PolicyInfo, Stm, TArray, Transaction, Visitor};

/// Time for another thread to do what it must not.
const A_WHILE: Duration = Duration::from_millis(50);

fn config(policy: &str, after: u32) -> Config {
    Config::default().with_policy(PolicyInfo::find(policy).unwrap()).with_policy_after(after)
}

/// A hang fails the test.
fn within_time(test: impl FnOnce() + Send + 'static) {
    let (done, wait) = channel::<()>();
    let thread = std::thread::spawn(move || {
        let _done = done;
        test();
    });
    assert_eq!(wait.recv_timeout(Duration::from_secs(150)), Err(RecvTimeoutError::Disconnected), "it hangs");
    thread.join().unwrap();
}

/// Eight threads move amounts round a ring, and offer their CPUs in the middle of an attempt.
struct Transfers;

impl Visitor for Transfers {
    type Output = Vec<i32>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Vec<i32> {
        let (stm, accounts) = (&stm, &stm.array([0_i32; 4]));
        let work = |thread: usize| {
            let mut tx = stm.transaction().unwrap();
            for turn in thread..thread + 40 {
                let (from, to) = (accounts.at(turn % 4), accounts.at((turn + 1 + thread % 3) % 4));
                let outcome = tx.atomically(|tx| {
                    if thread.is_multiple_of(2) {
                        tx.read(to)?;
                    }
                    tx.update(from, |amount| amount - 1)?;
                    yield_now();
                    tx.update(to, |amount| amount + 1)
                });
                outcome.unwrap();
            }
        };
        scope(|scope| (0..8).for_each(|thread| _ = scope.spawn(move || work(thread))));
        accounts.iter().map(|account| stm.load(account).unwrap()).collect()
    }
}

#[test]
fn every_queueing_policy_gets_every_engine_through_with_any_number_of_cpus() {
    within_time(|| {
        for engine in EngineInfo::all().iter().filter(|engine| engine.safety.is_safe()) {
            for policy in PolicyInfo::all().map(|policy| policy.name).skip_while(|&name| name != "serial") {
                for cpus in [1, usize::MAX] {
                    println!("{}, {policy}, {cpus} CPUs", engine.name);
                    assert_eq!(
                        engine.build_indirect(config(policy, 1).with_cpus(cpus), None, Transfers),
                        [0; 4]
                    );
                }
            }
        }
    });
}

/// Loses twice, so that any policy has acted, and then runs `then` in the third attempt.
fn after_losing<'e, R>(
    tx: &mut Transaction<'e>,
    vars: &'e TArray<u32>,
    mut then: impl FnMut(&mut Transaction<'e>) -> Result<R, Error>,
) -> Result<R, Error> {
    let mut attempts = 0;
    tx.atomically(|tx| {
        tx.update(vars.at(0), |old| old + 1)?;
        attempts += 1;
        if attempts <= 2 { Err(Cause::Locked.into()) } else { then(tx) }
    })
}

#[test]
fn a_place_is_given_up_however_the_transaction_ends() {
    type Ending = fn(&mut Transaction<'_>) -> Result<(), Error>;
    let endings: [Ending; 4] =
        [|_| Ok(()), |_| panic!("on purpose"), |_| Err(Error::NotLive), |tx| tx.commit()];
    within_time(move || {
        for (policy, ending) in PolicyInfo::all().flat_map(|policy| endings.map(|ending| (policy, ending))) {
            let stm = Stm::ksftm(config(policy.name, 1));
            let vars = stm.array([0]);
            let (mut first, mut second) = (stm.transaction().unwrap(), stm.transaction().unwrap());
            let outcome = catch_unwind(AssertUnwindSafe(|| after_losing(&mut first, &vars, ending)));
            after_losing(&mut second, &vars, |_| Ok(())).unwrap();
            assert_eq!(stm.load(vars.at(0)), Ok(1 + u32::from(matches!(outcome, Ok(Ok(()))))));
        }
    });
}

#[test]
fn a_body_that_waits_for_a_writer_does_not_keep_it_out() {
    within_time(|| {
        for (policy, way) in PolicyInfo::all().flat_map(|policy| [0, 1, 2].map(|way| (policy, way))) {
            let stm = Stm::ksftm(config(policy.name, 1));
            let (vars, polls) = (stm.array([0, 0]), AtomicU32::new(0));
            scope(|scope| {
                scope.spawn(|| {
                    while polls.load(SeqCst) < 4 {
                        yield_now();
                    }
                    after_losing(&mut stm.transaction().unwrap(), &vars, |_| Ok(())).unwrap();
                });
                let waited = stm.transaction().unwrap().atomically(|tx| {
                    let poll = polls.fetch_add(1, SeqCst) as usize;
                    match (tx.read(vars.at(0))?, way) {
                        (0, 0) => tx.retry().map(|()| 0),
                        (0, 1) => Err(Cause::Restart.into()),
                        (0, _) => Err(tx.restart_over(vars.at(poll % 2))),
                        (value, _) => Ok(value),
                    }
                });
                assert_eq!(waited, Ok(1));
            });
        }
    });
}

/// While a loser at variable 0 is in its attempt, `rival` runs on another thread. Says whether that gets
/// to its end first. It is given a while if it should not, and all the time that it needs if it should.
fn passes_a_loser(
    policy: &str,
    should: bool,
    rival: impl for<'e> Fn(&mut Transaction<'e>, &'e TArray<u32>) -> Result<(), Error> + Sync,
) -> bool {
    let stm = Stm::ksftm(config(policy, 1));
    let vars = stm.array([0, 0]);
    scope(|scope| {
        let mut verdict = None;
        let outcome = after_losing(&mut stm.transaction().unwrap(), &vars, |_| {
            Ok(*verdict.get_or_insert_with(|| {
                let rival = scope.spawn(|| rival(&mut stm.transaction().unwrap(), &vars).unwrap());
                sleep(A_WHILE);
                while should && !rival.is_finished() {
                    yield_now();
                }
                rival.is_finished()
            }))
        });
        outcome.unwrap()
    })
}

#[test]
fn each_policy_holds_back_whom_it_says() {
    // Whether these pass: a newcomer that writes the same variable, one that reads it, one elsewhere,
    // and a loser elsewhere.
    let expected = [
        ("none", [true, true, true, true]),
        ("exponential", [true, true, true, true]),
        ("serial", [true, true, true, false]),
        ("adaptive", [true, true, true, false]),
        ("hourglass", [false, false, false, false]),
        ("queue", [false, true, true, true]),
    ];
    within_time(move || {
        for (policy, should) in expected {
            let found = [
                passes_a_loser(policy, should[0], |tx, vars| {
                    tx.try_atomically(|tx| tx.write(vars.at(0), 7).map(Err::<(), ()>)).map(drop)
                }),
                passes_a_loser(policy, should[1], |tx, vars| {
                    tx.atomically(|tx| tx.read(vars.at(0))).map(drop)
                }),
                passes_a_loser(policy, should[2], |tx, vars| tx.atomically(|tx| tx.write(vars.at(1), 7))),
                passes_a_loser(policy, should[3], |tx, vars| {
                    let mut attempts = 0;
                    tx.atomically(|tx| {
                        tx.write(vars.at(1), 7)?;
                        attempts += 1;
                        if attempts <= 2 { Err(Cause::Locked.into()) } else { Ok(()) }
                    })
                }),
            ];
            assert_eq!(found, should, "{policy}");
        }
    });
}

#[test]
fn a_foreign_variable_is_refused_as_a_first_access_too() {
    let (stm, other) = (Stm::ksftm(config("queue", 0)), Stm::ksftm(Config::default()));
    let (own, foreign) = (stm.var(1_u32), other.var(2_u32));
    let mut tx = stm.transaction().unwrap();
    assert_eq!(tx.atomically(|tx| tx.read(&foreign)), Err(Error::ForeignVariable));
    assert_eq!(tx.atomically(|tx| tx.read(&own)), Ok(1));
    assert_eq!(tx.read(&own), Err(Error::NotLive));
}

#[test]
fn a_policy_allocates_nothing_and_leaves_a_handle_free_to_change_threads() {
    for policy in PolicyInfo::all() {
        let stm = Stm::ksftm(config(policy.name, 1).with_cpus(usize::MAX));
        let vars = stm.array([0]);
        let mut tx = stm.transaction().unwrap();
        let mut commit = || after_losing(&mut tx, &vars, |_| Ok(())).unwrap();
        scope(|scope| _ = scope.spawn(|| (0..2000).for_each(|_| commit())));
        assert_eq!(allocation_counter::measure(commit).count_total, 0, "{}", policy.name);
    }
}
