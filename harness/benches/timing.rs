//! What the harness's measuring adds to a transaction.

use std::hint::black_box;
use std::io::{self, Write};
use std::time::Instant;

use clap::Parser;
use harness::{Failure, Params, Record, RunOptions, Team, Workload};
use ksftm::{Engine, Error, TVar, Transaction};

const ROUNDS: usize = 21;
const TRANSACTIONS: u32 = 200_000;

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: RunOptions,
}

struct Overhead;

fn increment<'e, E: Engine>(tx: &mut Transaction<'e, E>, x: &'e TVar<u64, E>) -> Result<(), Error> {
    let old = tx.read(black_box(x))?;
    tx.write(x, old + 1)
}

/// Nanoseconds a call.
fn time(mut transaction: impl FnMut() -> bool) -> f64 {
    let start = Instant::now();
    assert!((0..TRANSACTIONS).all(|_| transaction()));
    start.elapsed().as_secs_f64() * 1e9 / f64::from(TRANSACTIONS)
}

impl Workload for Overhead {
    const NAME: &'static str = "overhead";
    /// For each round, a transaction's time without the harness and with it.
    type Outcome = Vec<[f64; 2]>;

    fn params(&self) -> Params {
        Params::default()
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<Self::Outcome>, Failure> {
        let (stm, x) = (team.stm(), team.stm().var(0));
        let rounds = team.run(
            |_| Vec::new(),
            |worker, rounds| {
                let mut bare = stm.transaction().expect("there are only two handles");
                for _ in 0..ROUNDS {
                    let without = time(|| bare.atomically(|tx| increment(tx, &x)).is_ok());
                    rounds.push([without, time(|| worker.atomically(|tx| increment(tx, &x)).is_ok())]);
                }
                Ok(())
            },
        )?;
        Ok(rounds.map(|rounds| rounds.concat()))
    }

    fn verify(&self, rounds: &Self::Outcome) -> Result<(), String> {
        if rounds.len() == ROUNDS { Ok(()) } else { Err("a round is missing".into()) }
    }

    fn print(&self, rounds: &Self::Outcome, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        let mut rounds = rounds.clone();
        rounds.sort_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        let [bare, measured] = rounds[ROUNDS / 2];
        let (added, reported) = (measured - bare, record.stats.time_ns.mean);
        writeln!(
            out,
            "An increment takes {bare:.0} ns bare. Measuring adds {added:.0} ns, and reports {reported} ns."
        )
    }
}

fn main() -> Result<(), Failure> {
    harness::measure(&Overhead, &Flags::parse_from(["timing", "--warmup=0"]).options)
}
