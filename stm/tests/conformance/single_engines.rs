//! What only some engines do, or what one engine shows for all.

use ksftm::{Cause, Config, Engine, EngineInfo, Error, Stm, Visitor};

use super::{assert_untouched, spoil, transfers_keep_the_total_and_show_no_inconsistent_snapshot};

#[test]
fn a_variable_of_another_instance_is_an_error() {
    let (stm, other) = (Stm::ksftm(Config::default()), Stm::ksftm(Config::default()));
    let (own, foreign) = (stm.var(1), other.var(1));
    let mut tx = stm.transaction().unwrap();
    assert_eq!(
        tx.atomically(|tx| spoil(tx, &own).and_then(|()| tx.read(&foreign))),
        Err(Error::ForeignVariable)
    );
    // Even a closure that ignores the error cannot commit.
    assert_eq!(
        tx.atomically(|tx| spoil(tx, &own).map(|()| _ = tx.write(&foreign, 2))),
        Err(Error::ForeignVariable)
    );
    assert_eq!(
        (stm.load(&foreign), stm.store(&foreign, 2)),
        (Err(Error::ForeignVariable), Err(Error::ForeignVariable))
    );
    assert_untouched(&stm, &own);
}

/// The first two readers have places of their own, and the rest a bit in one of a chain of masks.
#[test]
fn a_commit_finds_every_one_of_many_readers() {
    struct Case;
    impl Visitor for Case {
        type Output = ();

        fn visit<E: Engine>(self, stm: Stm<E>) {
            let x = stm.var(0_u32);
            let mut handles: Vec<_> = (0..600).map(|_| stm.transaction().unwrap()).collect();
            for oldest in [0, 1, 63, 64, 255, 256, 599] {
                let mut writer = handles.remove(oldest);
                writer.begin().unwrap();
                for reader in handles.iter_mut().rev() {
                    reader.begin().and_then(|()| reader.read(&x)).unwrap();
                }
                writer.update(&x, |old| old + 1).and_then(|()| writer.commit()).unwrap();
                assert!(
                    handles
                        .iter_mut()
                        .all(|reader| reader.commit() == Err(Error::Aborted(Cause::Invalidated)))
                );
                handles.insert(oldest, writer);
            }
            // None was left behind: under SV-SFTM the youngest would give way to it.
            for handle in &mut handles {
                handle.begin().unwrap();
            }
            let youngest = handles.last_mut().unwrap();
            youngest.update(&x, |old| old + 1).and_then(|()| youngest.commit()).unwrap();
        }
    }
    for name in ["ksftm", "sv-sftm"] {
        crate::common::build(EngineInfo::find(name).unwrap(), Config::default().with_cpus(600), Case);
    }
}

#[test]
fn handles_run_out_with_an_error() {
    let stm = Stm::ksftm(Config::default());
    let handles: Vec<_> = std::iter::from_fn(|| stm.transaction().ok()).collect();
    assert_eq!((handles.len(), stm.transaction().err()), (4096, Some(Error::TooManyHandles)));
}

/// Increments until a commit fails or 10,000 have succeeded, and returns the count and the error.
struct FillMemory;

impl Visitor for FillMemory {
    type Output = (u32, Option<Error>);

    fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output {
        let x = stm.var(0_u32);
        let mut tx = stm.transaction().unwrap();
        let failure = (1..=10_000).find_map(|count| tx.atomically(|tx| tx.write(&x, count)).err());
        (tx.atomically(|tx| tx.read(&x)).unwrap(), failure)
    }
}

#[test]
fn only_an_engine_that_keeps_all_versions_runs_out_of_memory_and_it_stays_sound() {
    for engine in EngineInfo::all() {
        let (count, failure) =
            crate::common::build(engine, Config::default().with_version_memory(40_000), FillMemory);
        match engine.versions {
            // A version of one word takes 40 bytes, and the list doubles.
            "all" => assert!((500..=1020).contains(&count) && failure == Some(Error::OutOfMemory), "{count}"),
            _ => assert_eq!((count, failure), (10_000, None), "{}", engine.name),
        }
    }
}

/// Reads x, y and z around a commit that changes x and z.
struct ReadAroundACommit;

impl Visitor for ReadAroundACommit {
    type Output = Result<[u32; 2], Error>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output {
        let vars = stm.array([0_u32; 4]);
        let mut reader = stm.transaction()?;
        reader.begin()?;
        let x = reader.read(vars.at(0))?;
        reader.read(vars.at(1)).and(reader.read(vars.at(2)))?;
        stm.transaction()?.atomically(|tx| tx.write(vars.at(0), 1).and(tx.write(vars.at(3), 1)))?;
        Ok([x, reader.read(vars.at(3))?])
    }
}

#[test]
fn only_an_elastic_transaction_is_cut() {
    let outcome =
        |name| crate::common::build(EngineInfo::find(name).unwrap(), Config::default(), ReadAroundACommit);
    assert_eq!(outcome("ksftm"), Ok([0, 0]));
    assert_eq!(outcome("estm"), Err(Cause::Validation.into()));
    assert_eq!(outcome("estm-elastic"), Ok([0, 1]));
}

#[test]
fn a_large_sparse_array_is_written_without_allocating() {
    let stm = Stm::ksftm(Config::default());
    let (cells, mut tx) = (stm.sparse_array(vec![0_u32; 100_000]), stm.transaction().unwrap());
    tx.reserve(100);
    let mut fill =
        |path: usize| tx.atomically(|tx| (0..100).try_for_each(|at| tx.write(cells.at(100 * path + at), 1)));
    assert_eq!(allocation_counter::measure(|| (0..1000).for_each(|path| fill(path).unwrap())).count_total, 0);
}

#[test]
fn memory_stays_bounded_while_a_reader_stalls_and_it_still_finds_its_version() {
    let stm = Stm::ksftm(Config::default());
    let (quiet, busy) = (stm.sparse_array([7_u64]), stm.sparse_array([0_u64; 10]));
    let (mut reader, mut writer) = (stm.transaction().unwrap(), stm.transaction().unwrap());
    reader.begin().unwrap();
    writer.atomically(|tx| tx.write(quiet.at(0), 8)).unwrap();
    let mut churn =
        || (0..20_000).for_each(|at| writer.atomically(|tx| tx.write(busy.at(at % 10), 1)).unwrap());
    churn();
    assert_eq!(allocation_counter::measure(churn).count_total, 0);
    assert_eq!((reader.read(quiet.at(0)), reader.read(busy.at(0))), (Ok(7), Err(Cause::NoVersion.into())));
}

/// The lock has another way of waiting for each.
#[test]
fn transfers_hold_with_few_cpus_and_with_many() {
    struct Transfers(&'static EngineInfo);
    impl Visitor for Transfers {
        type Output = ();
        fn visit<E: Engine>(self, stm: Stm<E>) {
            transfers_keep_the_total_and_show_no_inconsistent_snapshot(&stm, self.0);
        }
    }
    for engine in
        ["ksftm", "sv-sftm", "tl2-irrevocable", "lock", "dctl"].map(|name| EngineInfo::find(name).unwrap())
    {
        [1, 4096].into_iter().for_each(|cpus| {
            crate::common::build(engine, Config::default().with_cpus(cpus), Transfers(engine))
        });
    }
}
