//! Every engine traces its aborts to the variable that caused them.

use std::collections::HashSet;
use std::sync::Arc;

use ksftm::{Cause, Config, Engine, EngineInfo, Error, HistorySink, Stm, Visitor};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const THREADS: usize = 5;
/// The first variables are shared, and each thread has one more to itself.
const SHARED: usize = 4;
/// Where a retry commits in the future, a thread can trip over its own earlier commit.
const FROM_THE_FUTURE: [Cause; 3] = [Cause::LimitsCrossed, Cause::NoVersion, Cause::CommittedReader];

/// Interleaves threads at random, and returns the causes of their aborts.
struct Interleave {
    drifts: bool,
}

impl Visitor for Interleave {
    type Output = HashSet<Cause>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> HashSet<Cause> {
        let (vars, unused) = (stm.array([[0_u32; 3]; SHARED + THREADS]), stm.var(0_u32));
        let (mut rng, mut causes) = (ChaCha8Rng::seed_from_u64(1), HashSet::new());
        let mut threads: Vec<_> =
            (0..THREADS).map(|_| (stm.nonblocking_transaction().unwrap(), None::<Vec<usize>>)).collect();
        for value in 0..40_000 {
            let thread = rng.random_range(0..THREADS);
            let (tx, attempt) = &mut threads[thread];
            let Some(touched) = attempt else {
                *attempt = tx.retry().ok().map(|()| Vec::new());
                assert_eq!(tx.culprit(), None);
                continue;
            };
            let (step, index) = (rng.random_range(0..5), rng.random_range(0..SHARED + 2));
            let index = if index < SHARED { index } else { SHARED + thread };
            touched.extend((step > 0).then_some(index));
            let outcome = match step {
                0 => tx.commit(),
                1 | 2 => tx.read(vars.at(index)).map(drop),
                _ => tx.write(vars.at(index), [0, 0, value]),
            };
            if let Err(Error::Aborted(cause)) = outcome {
                let blamed = tx.culprit().filter(|&culprit| !unused.is(culprit));
                let blamed = blamed.and_then(|culprit| vars.position(culprit));
                let is_plausible = |at| at < SHARED || (self.drifts && FROM_THE_FUTURE.contains(&cause));
                assert!(
                    blamed.is_some_and(|at| is_plausible(at) && touched.contains(&at)),
                    "{cause:?}: {blamed:?}"
                );
                causes.insert(cause);
                *attempt = None;
            } else if step == 0 && outcome.is_ok() {
                *attempt = None;
            }
        }
        causes
    }
}

#[test]
fn every_abort_names_a_shared_variable_that_the_attempt_touched() {
    let mut causes = HashSet::from([Cause::Restart]);
    for engine in EngineInfo::all().iter().filter(|engine| engine.names_culprits) {
        for history in [None, Some(Arc::new(|_: &_| ()) as HistorySink)] {
            let drifts = engine.starvation_free != "no" && engine.versions != "1";
            println!("{}, recorded: {}", engine.name, history.is_some());
            let (config, visitor) = (Config::new(2, 1.0).unwrap(), Interleave { drifts });
            causes.extend(match history {
                Some(_) => engine.build_indirect(config, history, visitor),
                None => engine.build(config, visitor),
            });
        }
    }
    assert_eq!(causes.len(), Cause::ALL.len(), "only {causes:?} occurred");
}

#[test]
fn the_abort_storm_is_blamed_on_the_version_from_the_future() {
    let stm = Stm::ksftm(Config::new(5, 1.0).unwrap());
    let vars = stm.array([0_u32; 3]);
    let (mut veteran, mut tx) = (stm.transaction().unwrap(), stm.transaction().unwrap());
    (0..20).for_each(|_| veteran.retry().unwrap());
    veteran.write(vars.at(1), 1).and_then(|()| veteran.commit()).unwrap();

    tx.begin().unwrap();
    (0..3).for_each(|at| tx.write(vars.at(at), 2).unwrap());
    assert_eq!(tx.commit(), Err(Cause::LimitsCrossed.into()));
    assert_eq!(vars.position(tx.culprit().unwrap()), Some(1));
}

#[test]
fn a_restart_names_the_variable_that_it_is_given() {
    let stm = Stm::ksftm(Config::default());
    let (x, y) = (stm.var(0_u32), stm.var(0_u32));
    let mut tx = stm.transaction().unwrap();
    tx.begin().and_then(|()| tx.write(&x, 1)).unwrap();
    assert_eq!(tx.restart_over(&y), Cause::Restart.into());
    assert_eq!([&x, &y].map(|var| var.is(tx.culprit().unwrap())), [false, true]);
    assert_eq!((tx.commit(), stm.load(&x)), (Err(Cause::Restart.into()), Ok(0)));
}
