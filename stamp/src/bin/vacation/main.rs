//! STAMP's vacation: clients book cars, flights and rooms in a database of four trees.

mod client;
mod database;
mod item;
mod verify;

use std::io::{self, Write};

use clap::{Parser, value_parser};
use harness::{Failure, Params, Record, RunOptions, Team, Worker};
use ksftm::Engine;
use stamp::{Direct, Halt, Program, ensure_room, run_workers, seconds};

use self::client::{Client, Mix};
use self::database::Database;
use self::verify::Snapshot;

const EXAMPLES: &str = "\
Examples:
  vacation -c2                                       STAMP's small setting, low contention
  vacation -c2 -n4 -q60 -u90                         high contention
  vacation -c2 -n4 -q60 -u90 -r1048576 -t4194304     its large one

Exit status: 0 verified, 1 failed verification, 2 bad usage, 3 timed out.";

/// STAMP's travel reservation benchmark, with the worst-case commit time of its transactions.
#[derive(Parser)]
#[command(name = "vacation", version = harness::VERSION, after_help = EXAMPLES, args_override_self = true, allow_negative_numbers = true)]
#[command(mut_arg("threads", |threads| threads.short('c')), mut_arg("seed", |seed| seed.default_value("0")))]
struct Vacation {
    /// The most queries of a transaction
    #[arg(short = 'n', long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u32).range(1..=100_000))]
    queries: u32,

    /// The share of the rows that is queried
    #[arg(short = 'q', long, value_name = "PERCENT", default_value_t = 90, value_parser = value_parser!(u32).range(1..=100))]
    queried: u32,

    /// The rows of each table
    #[arg(short, long, value_name = "N", default_value_t = 16384, value_parser = value_parser!(u32).range(1..=1 << 28))]
    relations: u32,

    /// The transactions of all clients together
    #[arg(short, long, value_name = "N", default_value_t = 4096, value_parser = value_parser!(u64).range(1..=1 << 40))]
    transactions: u64,

    /// The share of the transactions that make a reservation
    #[arg(short, long, value_name = "PERCENT", default_value_t = 98, value_parser = value_parser!(u32).range(..=100))]
    users: u32,

    #[command(flatten)]
    harness: RunOptions,
}

fn main() -> std::process::ExitCode {
    let vacation = Vacation::parse();
    let options = vacation.harness.clone();
    harness::exit_status(stamp::measure(&options, || vacation.check().map(|()| vacation)))
}

impl Vacation {
    fn mix(&self) -> Mix {
        Mix {
            transactions: (self.transactions as f64 / self.harness.stm.threads as f64).round() as u64,
            queries: self.queries,
            range: (f64::from(self.queried) / 100.0 * f64::from(self.relations) + 0.5) as u32,
            users: self.users,
        }
    }

    fn check(&self) -> Result<(), Failure> {
        let Self { queried, relations, transactions, .. } = self;
        match self.mix() {
            Mix { range: 0, .. } => {
                Err(Failure::Usage(format!("-q{queried} of -r{relations} leaves no row to query")))
            }
            Mix { transactions: 0, .. } => {
                Err(Failure::Usage(format!("-t{transactions} leaves a client no transaction")))
            }
            _ => Ok(()),
        }
    }
}

impl Program for Vacation {
    const NAME: &'static str = "vacation";
    type Outcome = Snapshot;

    fn params(&self) -> Params {
        Params::default()
            .with("queries", self.queries)
            .with("queried", self.queried)
            .with("relations", self.relations)
            .with("transactions", self.transactions)
            .with("users", self.users)
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Snapshot, Halt> {
        let (mix, seed) = (self.mix(), self.harness.stm.seed);
        let bookings = mix.most_bookings(self.transactions);
        let variables = u64::from(self.relations) * Database::<E>::VARIABLES_PER_RELATION + bookings;
        ensure_room(team, variables, &format!("a database of {} relations", self.relations))?;
        let database = Database::new(team.stm(), self.relations, bookings as usize, team.threads());
        let opening = database.populate(&mut Direct(team.stm()), self.relations, seed)?;
        let clients = run_workers(
            team,
            |culprit| database.name(culprit),
            |worker: &mut Worker<'_, E>| Client::new(worker, mix, seed),
            |worker, client| client.run(worker, &database),
        )?;
        let expected = clients.iter().fold(opening, |sum, client| sum + client.changes);
        Ok(database.snapshot(&mut Direct(team.stm()), expected)?)
    }

    fn verify(&self, snapshot: &Snapshot) -> Result<(), String> {
        snapshot.verify()
    }

    fn result(&self, snapshot: &Snapshot) -> Vec<(&'static str, u64)> {
        let reserved = snapshot.rows.iter().map(|row| row.used as u64).fold(0, u64::wrapping_add);
        vec![
            ("items", snapshot.rows.len() as u64),
            ("reserved", reserved),
            ("customers", snapshot.customers as u64),
        ]
    }

    fn print(&self, _: &Snapshot, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        let mix = self.mix();
        writeln!(out, "Initializing manager... done.\nInitializing clients... done.")?;
        for (label, value) in [
            ("Transactions", self.transactions),
            ("Clients", record.threads as u64),
            ("Transactions/client", mix.transactions),
            ("Queries/transaction", self.queries.into()),
            ("Relations", self.relations.into()),
            ("Query percent", self.queried.into()),
            ("Query range", mix.range.into()),
            ("Percent user", self.users.into()),
        ] {
            writeln!(out, "    {label:<19} = {value}")?;
        }
        writeln!(out, "Running clients... done.\nTime = {:.6}", seconds(record))?;
        writeln!(out, "Checking tables... {}", if record.verified { "done." } else { "failed." })?;
        writeln!(out, "Deallocating memory... done.")
    }
}
