//! Deterministic adversaries against one victim, which reads x and then writes it.

mod common;

use ksftm::{Cause, Config, Engine, EngineInfo, Error, Stm, TVar, Transaction, Visitor};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const HOPELESS: u64 = 10_000;

/// In each of the victim's attempts, every adversary gets to commit between its read and its write.
#[derive(Clone, Copy)]
struct Scenario {
    adversaries: usize,
    /// How often an adversary aborts itself before it tries in earnest, to gain age and drift.
    retries: u64,
    /// Whether the adversaries also keep a live reader on x while the victim commits.
    has_live_reader: bool,
}

fn increment<'e, E: Engine>(tx: &mut Transaction<'e, E>, x: &'e TVar<u64, E>) -> Result<(), Error> {
    let old = tx.read(x)?;
    tx.write(x, old + 1)?;
    tx.commit()
}

impl Visitor for Scenario {
    /// The attempt in which the victim committed.
    type Output = Option<u64>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Option<u64> {
        let x = stm.var(0);
        let handle = || stm.nonblocking_transaction().unwrap();
        let (mut victim, mut has_live_reader) = (handle(), handle());
        let mut adversaries: Vec<_> = (0..self.adversaries).map(|_| handle()).collect();
        (1..=HOPELESS).find(|_| {
            let read = victim.retry().and_then(|()| victim.read(&x));
            // One that loses keeps its initial timestamp for the next round, as the victim does.
            for adversary in &mut adversaries {
                let _ = (0..=self.retries)
                    .try_for_each(|_| adversary.retry())
                    .and_then(|()| increment(adversary, &x));
            }
            if self.has_live_reader {
                let _ = has_live_reader.begin().and_then(|()| has_live_reader.read(&x));
            }
            let committed =
                read.and_then(|old| victim.write(&x, old + 1)).and_then(|()| victim.commit()).is_ok();
            has_live_reader.abort();
            committed
        })
    }
}

fn attempts_to_commit(name: &str, versions: usize, drift: f64, scenario: Scenario) -> Option<u64> {
    common::build(EngineInfo::find(name).unwrap(), Config::new(versions, drift).unwrap(), scenario)
}

#[test]
fn the_victim_starves_without_starvation_freedom() {
    for name in ["pkto", "mvto", "focc", "norec", "tl2", "estm"] {
        // FOCC turns the writers away, and loses to the reader instead.
        let scenario = Scenario { adversaries: 1, retries: 0, has_live_reader: name == "focc" };
        assert_eq!(attempts_to_commit(name, 5, 0.1, scenario), None, "{name}");
    }
}

/// The victim wins once its drift, C times its age, outruns what the adversaries gain in a round.
/// A round is at most `ticks` long and ages the victim by at least `least`; an adversary that has
/// been losing all along is as old as the victim but for one round.
fn bound(drift: f64, Scenario { adversaries, retries, .. }: Scenario) -> u64 {
    let (ticks, least) = (adversaries as u64 * (retries + 2) + 3, adversaries as u64 * (retries + 1) + 1);
    2 + (ticks as f64 * (1.0 + drift) / (drift * least as f64)).ceil() as u64
}

#[test]
fn the_victim_commits_within_a_bound_with_it() {
    for (versions, drift) in [(5, 0.1), (1, 0.1), (1, 1.0), (2, 0.01), (1, 3.0)] {
        for (adversaries, retries) in [(1, 0), (1, 5), (8, 0), (8, 3), (3, 50)] {
            for has_live_reader in [false, true] {
                let scenario = Scenario { adversaries, retries, has_live_reader };
                let case =
                    format!("K = {versions}, C = {drift}, {adversaries} adversaries of {retries} retries");
                assert_eq!(attempts_to_commit("sv-sftm", versions, drift, scenario), Some(1), "{case}");
                for (name, bound) in [("tl2-irrevocable", 6), ("dctl", 12)] {
                    let attempts = attempts_to_commit(name, versions, drift, scenario);
                    assert!(
                        attempts.is_some_and(|attempts| attempts <= bound),
                        "{name}, {case}: {attempts:?}"
                    );
                }
                for name in ["ksftm", "ksftm-ff"] {
                    let (attempts, bound) =
                        (attempts_to_commit(name, versions, drift, scenario), bound(drift, scenario));
                    println!("{name}, {case}: {attempts:?} of {bound}");
                    assert!(
                        attempts.is_some_and(|attempts| attempts <= bound),
                        "{name}, {case}: {attempts:?} > {bound}"
                    );
                }
            }
        }
    }
}

/// Aimed at ksftm-ff's argument. Adversaries sit on their age, and spend it only when the victim
/// would otherwise win: each commit of an aged one moves time forward, and they add up.
struct Relay {
    adversaries: usize,
    drift: f64,
    seed: u64,
}

impl Visitor for Relay {
    type Output = Option<u64>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Option<u64> {
        let (x, elsewhere) = (stm.var(0), stm.var(0));
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let (mut victim, mut striker) = (stm.transaction().unwrap(), stm.transaction().unwrap());
        // Each with its initial timestamp. Under ksftm-ff only a begin advances the clock.
        let mut savers: Vec<_> = (0..self.adversaries).map(|_| (stm.transaction().unwrap(), 0)).collect();
        let mut clock = 0;
        let mut tick = || (clock += 1, clock).1;
        let born = tick();
        victim.begin().unwrap();
        for (saver, initial) in &mut savers {
            *initial = tick();
            saver.begin().unwrap();
        }
        let ahead = |now: u64, initial: u64| (self.drift * (now - initial) as f64) as u64;
        (2..=HOPELESS).find(|_| {
            let now = tick();
            let old = victim.retry().and_then(|()| victim.read(&x));
            // Spends the oldest savings first, or any, until a new transaction lands past the victim.
            let mut lead_needed = ahead(now, born);
            savers.sort_by_cached_key(|&(_, initial)| if self.seed == 0 { initial } else { rng.random() });
            for (saver, initial) in &mut savers {
                if lead_needed == 0 {
                    break;
                }
                lead_needed = lead_needed.saturating_sub(ahead(tick(), *initial).max(1) + 1);
                let _ = saver.retry().and_then(|()| increment(saver, &elsewhere));
                *initial = tick();
                saver.begin().unwrap();
            }
            tick();
            let _ = striker.begin().and_then(|()| increment(&mut striker, &x));
            old.and_then(|old| victim.write(&x, old + 1)).and_then(|()| victim.commit()).is_ok()
        })
    }
}

#[test]
fn adversaries_that_save_up_age_delay_ksftm_ff_but_do_not_starve_it() {
    for (adversaries, drift) in [(1, 0.1), (4, 0.1), (32, 0.1), (4, 1.0), (32, 1.0), (200, 1.0), (32, 10.0)] {
        for seed in 0..4 {
            let config = Config::new(1, drift).unwrap();
            let attempts = common::build(
                EngineInfo::find("ksftm-ff").unwrap(),
                config,
                Relay { adversaries, drift, seed },
            );
            // The bound of docs/engines.md, for attempts of at most `ticks`.
            let (supply, ticks) = (adversaries as f64 + 1.0 / drift, 2.0 * adversaries as f64 + 2.0);
            let bound = ((supply + 1.0) * (2.0 * supply * supply * ticks).ln()).ceil() as u64;
            println!("{adversaries} adversaries, C = {drift}: {attempts:?} of {bound}");
            assert!(adversaries < 200 || attempts > Some(2), "the adversaries delayed nothing");
            assert!(
                attempts.is_some_and(|attempts| attempts <= bound),
                "{adversaries}, C = {drift}: {attempts:?}"
            );
        }
    }
}

/// While one transaction has the token and has read x.
struct BesideTheToken {
    losses: u32,
}

impl Visitor for BesideTheToken {
    type Output = ();

    fn visit<E: Engine>(self, stm: Stm<E>) {
        let (x, y) = (stm.var(0), stm.var(0));
        let [mut holder, mut other, mut next] = [(); 3].map(|()| stm.nonblocking_transaction().unwrap());
        (0..=self.losses).for_each(|_| holder.retry().unwrap());
        holder.read(&x).unwrap();

        other.begin().and_then(|()| other.read(&x)).and_then(|_| increment(&mut other, &y)).unwrap();
        assert!(other.begin().and_then(|()| increment(&mut other, &x)).is_err());
        assert_eq!((0..=self.losses).try_for_each(|_| next.retry()), Err(Error::WouldBlock));
        assert_eq!((0..self.losses).try_for_each(|_| other.retry()), Err(Error::WouldBlock));

        increment(&mut holder, &y).unwrap();
        assert_eq!(other.retry(), Err(Error::WouldBlock), "it came second");
        next.retry().and_then(|()| increment(&mut next, &x)).unwrap();
        assert_eq!([stm.load(&x), stm.load(&y)], [Ok(1), Ok(2)]);
    }
}

#[test]
fn the_token_stops_only_conflicting_writers_and_goes_round_in_turn() {
    for (name, losses) in [("tl2-irrevocable", 4), ("dctl", 10)] {
        common::build(EngineInfo::find(name).unwrap(), Config::default(), BesideTheToken { losses });
    }
}

/// The token's holder meets a variable that a writer has locked.
struct BehindAWriter;

impl Visitor for BehindAWriter {
    type Output = ();

    fn visit<E: Engine>(self, stm: Stm<E>) {
        let x = stm.var(0);
        let [mut holder, mut writer] = [(); 2].map(|()| stm.nonblocking_transaction().unwrap());
        (0..=10).for_each(|_| holder.retry().unwrap());
        writer.begin().and_then(|()| writer.write(&x, 5)).unwrap();
        assert_eq!(holder.read(&x), Err(Error::WouldBlock));
        writer.commit().unwrap();
        assert_eq!(writer.begin().and_then(|()| writer.write(&x, 7)), Err(Cause::Locked.into()));
        increment(&mut holder, &x).unwrap();
        writer.atomically(|tx| tx.update(&x, |old| 10 * old)).unwrap();
        assert_eq!(stm.load(&x), Ok(60));
    }
}

#[test]
fn a_stream_of_writers_cannot_keep_dctls_token_holder_from_a_variable() {
    common::build(EngineInfo::find("dctl").unwrap(), Config::default(), BehindAWriter);
}
