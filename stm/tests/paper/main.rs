//! The timestamp engines agree with the paper's pseudocode on every outcome of random schedules.

#[path = "../common/mod.rs"]
mod common;
mod model;

use ksftm::{Config, Engine, EngineInfo, Stm, Visitor};
use model::{Model, Variant};
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};

const KSFTM: Variant =
    Variant { drifts: true, limits: true, bounded: true, priority: true, fast_forward: false };
const SFKTO: Variant = Variant { limits: false, ..KSFTM };
const PKTO: Variant = Variant { drifts: false, ..SFKTO };

#[derive(Clone, Copy, Debug)]
enum Step {
    Read(usize),
    Write(usize),
    Update(usize),
    Commit,
    Abort,
}

#[derive(Debug)]
struct Schedule {
    versions: usize,
    drift: f64,
    threads: usize,
    objects: usize,
    /// A thread that is not live begins instead of taking its step.
    steps: Vec<(usize, Step)>,
}

fn schedules() -> impl Strategy<Value = Schedule> {
    let step = prop_oneof![
        6 => (0..60_usize).prop_map(Step::Read),
        3 => (0..60_usize).prop_map(Step::Write),
        1 => (0..60_usize).prop_map(Step::Update),
        4 => Just(Step::Commit),
        1 => Just(Step::Abort),
    ];
    let drift = prop::sample::select(&[0.01, 0.1, 0.5, 1.0, 2.0, 17.3][..]);
    (1..=6_usize, drift, 2..=7_usize, 1..=5_usize, prop::collection::vec((0..420_usize, step), 1..400))
        .prop_map(|(versions, drift, threads, objects, steps)| Schedule {
            versions,
            drift,
            threads,
            objects,
            steps,
        })
}

/// Each value is `WIDTH` copies of the model's.
struct Compare<'s, const WIDTH: usize>(&'s Schedule, Variant);

impl<const WIDTH: usize> Visitor for Compare<'_, WIDTH> {
    type Output = Result<(), TestCaseError>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output {
        let Self(schedule, variant) = self;
        let mut model = Model::init(variant, schedule.versions, schedule.drift, schedule.objects);
        let vars = stm.sparse_array(vec![[0_u64; WIDTH]; schedule.objects]);
        // The handle, the model's id for its last attempt, and whether that is live.
        let mut threads: Vec<_> =
            (0..schedule.threads).map(|_| (stm.transaction().unwrap(), None, false)).collect();
        for (value, &(thread, step)) in (1..).zip(&schedule.steps) {
            let (tx, id, live) = &mut threads[thread % schedule.threads];
            let (Some(i), true) = (*id, *live) else {
                tx.retry().unwrap();
                (*id, *live) = (Some(model.begin(*id)), true);
                continue;
            };
            match step {
                Step::Read(x) => {
                    let expected = model.read(i, x % schedule.objects);
                    prop_assert_eq!(
                        tx.read(vars.at(x % schedule.objects)).ok(),
                        expected.map(|value| [value; WIDTH]),
                        "step {}",
                        value
                    );
                    *live = expected.is_some();
                }
                Step::Write(x) => {
                    model.write(i, x % schedule.objects, value);
                    tx.write(vars.at(x % schedule.objects), [value; WIDTH]).unwrap();
                }
                Step::Update(x) => {
                    let (x, mut seen) = (x % schedule.objects, None);
                    let expected = model.read(i, x).inspect(|_| model.write(i, x, value));
                    let outcome =
                        tx.update(vars.at(x), |old| (seen = Some(old[WIDTH - 1]), [value; WIDTH]).1);
                    prop_assert_eq!(outcome.ok().and(seen), expected, "step {}", value);
                    *live = expected.is_some();
                }
                Step::Commit => {
                    let expected = model.try_c(i);
                    prop_assert_eq!(tx.commit().ok(), expected, "step {}", value);
                    (*id, *live) = (id.filter(|_| expected.is_none()), false);
                }
                Step::Abort => {
                    model.abort::<()>(i);
                    tx.abort();
                    *live = false;
                }
            }
        }
        Ok(())
    }
}

fn compare(name: &str, variant: Variant, cases: u32) -> Result<(), String> {
    compare_at_width::<1>(name, variant, cases)
}

fn compare_at_width<const WIDTH: usize>(name: &str, variant: Variant, cases: u32) -> Result<(), String> {
    let config =
        ProptestConfig { cases, failure_persistence: None, max_shrink_iters: 200, ..Default::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
        .run(&schedules(), |schedule| {
            let config = Config::new(schedule.versions, schedule.drift).unwrap();
            common::build(EngineInfo::find(name).unwrap(), config, Compare::<WIDTH>(&schedule, variant))
        })
        .map_err(|failure| format!("{name}: {failure}"))
}

#[test]
fn ksftm_agrees_with_the_paper() {
    compare("ksftm", KSFTM, 10_000).unwrap();
}

/// Half a log holds one or two such values, so logs fill up and are reused all the time.
#[test]
fn versions_in_logs_and_in_their_objects_own_lists_make_one_history() {
    for (name, variant) in
        [("ksftm", KSFTM), ("ksftm-ff", Variant { fast_forward: true, ..SFKTO }), ("pkto", PKTO)]
    {
        compare_at_width::<400>(name, variant, 1_500).unwrap();
        compare_at_width::<600>(name, variant, 500).unwrap();
    }
}

/// The model never collects, so this also shows that collection changes no outcome.
#[test]
fn the_rest_of_the_family_agrees_with_the_paper() {
    let unbounded = |variant| Variant { bounded: false, ..variant };
    for (name, variant) in [
        ("ksftm-ff", Variant { fast_forward: true, ..SFKTO }),
        ("uvsftm", unbounded(KSFTM)),
        ("uvsftm-gc", unbounded(KSFTM)),
        ("pkto", PKTO),
        ("pmvto", unbounded(PKTO)),
        ("pmvto-gc", unbounded(PKTO)),
        ("sfkto", SFKTO),
        ("sfmvto", unbounded(SFKTO)),
        ("mvto", Variant { priority: false, ..unbounded(PKTO) }),
    ] {
        compare(name, variant, 1_000).unwrap();
    }
}

#[test]
fn the_comparison_tells_the_variants_apart() {
    for other in ["sfkto", "pkto", "uvsftm", "ksftm-ff"] {
        assert!(compare(other, KSFTM, 1_000).is_err(), "{other} passed for ksftm");
    }
}
