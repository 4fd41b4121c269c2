//! Loom runs the policies' hand-overs through every interleaving, up to a bound on preemptions. It
//! reports a waiter that is never let in as a deadlock.

use std::rc::Rc;

use crate::dynamic::{Access, AnyPolicyHandle, Withdraw};
use crate::sync::explore;
use crate::{Config, Culprit, Engine, EngineInfo, PolicyInfo, Stm, Visitor};

/// These never wait for another transaction.
const PAUSING: [&str; 3] = ["none", "yield", "exponential"];
const LIMIT: Option<usize> = Some(5_000);
/// With one CPU, waiters sleep.
const CPUS: [usize; 2] = [usize::MAX, 1];

fn config(policy: &str, cpus: usize) -> Config {
    Config::default().with_policy(PolicyInfo::find(policy).unwrap()).with_policy_after(1).with_cpus(cpus)
}

/// The policy is leaked, and so are the handles, so that loom need not explore their leaving.
fn handles(config: Config, count: usize) -> Vec<&'static mut dyn AnyPolicyHandle> {
    let policy = &*Box::leak(super::build(config).unwrap());
    (0..count).map(|_| Box::leak(policy.handle().unwrap())).collect()
}

/// Up to its first access, which is a write.
fn attempt(handle: &mut dyn AnyPolicyHandle, withdraw: Withdraw<'_>) {
    if handle.before_attempt(withdraw) {
        handle.before_first_access(Access { variable: 8, addresses: 8..12, is_write: true }, withdraw);
    }
}

/// Twice over one variable, which is enough for `adaptive` too.
fn lose(handle: &mut dyn AnyPolicyHandle) {
    for _ in 0..2 {
        handle.lose(Culprit::from_address(8).map(|culprit| (culprit, 8)), false);
        attempt(handle, &mut || ());
    }
}

#[test]
fn a_queue_has_one_head_and_strands_nobody() {
    for (policy, threads, rounds) in [("serial", 2, 2), ("serial", 3, 1), ("adaptive", 2, 1), ("queue", 2, 2)]
    {
        for cpus in CPUS {
            explore(5 - threads, LIMIT, move || {
                // Loom's cell reports any two uses that the queue has not ordered.
                let commits = Rc::new(loom::cell::Cell::new(0));
                let racer = |handle: &'static mut dyn AnyPolicyHandle| {
                    let commits = commits.clone();
                    loom::thread::spawn(move || {
                        for _ in 0..rounds {
                            lose(handle);
                            commits.set(commits.get() + 1);
                            handle.end();
                        }
                    })
                };
                let racers: Vec<_> = handles(config(policy, cpus), threads).into_iter().map(racer).collect();
                racers.into_iter().for_each(|racer| racer.join().unwrap());
                assert_eq!(commits.get(), threads * rounds);
                true
            });
        }
    }
}

#[test]
fn a_newcomer_that_is_held_back_withdraws_and_comes_after_the_commit() {
    for (policy, cpus) in [("hourglass", CPUS[0]), ("queue", CPUS[0]), ("queue", CPUS[1])] {
        let has_withdrawn = explore(3, LIMIT, move || {
            let [loser, newcomer] = handles(config(policy, cpus), 2).try_into().ok().unwrap();
            let has_committed = Rc::new(loom::cell::Cell::new(false));
            lose(loser);
            let seen = has_committed.clone();
            let other = loom::thread::spawn(move || {
                let mut has_withdrawn = false;
                attempt(newcomer, &mut || has_withdrawn = true);
                assert!(!has_withdrawn || seen.get());
                newcomer.end();
                has_withdrawn
            });
            has_committed.set(true);
            loser.end();
            other.join().unwrap()
        });
        assert!(has_withdrawn, "{policy} never made the newcomer withdraw");
    }
}

struct Increments;

impl Visitor for Increments {
    type Output = ();

    fn visit<E: Engine>(self, stm: Stm<E>) {
        let shared = &*Box::leak(Box::new((stm.var(0_u32), stm)));
        let increment = || {
            loom::stop_exploring();
            let tx = Box::leak(Box::new(shared.1.transaction().unwrap()));
            loom::explore();
            tx.atomically(|tx| tx.update(&shared.0, |old| old + 1)).unwrap();
        };
        let other = loom::thread::spawn(increment);
        increment();
        other.join().unwrap();
        assert_eq!(shared.1.load(&shared.0), Ok(2));
    }
}

/// These engines have locks or a token that outlast a step. With 0, a policy acts on first attempts too.
#[test]
fn no_policy_deadlocks_with_an_engine() {
    for engine in ["lock", "2plsf", "tl2-irrevocable", "dctl"] {
        let queueing = PolicyInfo::all().map(|policy| policy.name).filter(|name| !PAUSING.contains(name));
        for (policy, after) in queueing.flat_map(|policy| [(policy, 0), (policy, 1)]) {
            println!("{engine}, {policy} after {after}");
            let config = config(policy, usize::MAX).with_policy_after(after);
            explore(2, LIMIT, move || {
                EngineInfo::find(engine).unwrap().build(config, Increments);
                true
            });
        }
    }
}
