//! The benchmark as the harness sees it.

use std::io::{self, Write};
use std::time::Duration;

use harness::{Failure, Params, Record, Stopped, Team, Worker, Workload, charge};
use ksftm::{Engine, TArray};

use crate::arrivals::Arrivals;
use crate::client::{self, Client};
use crate::mix::{Mix, Mode};
use crate::verify::Outcome;

/// In a simulation: making up one read or write, and noting it after the commit.
const CYCLES_PER_DRAW: f64 = 53.0;

pub struct Counter {
    pub mix: Mix,
    pub seed: u64,
    pub think: Duration,
    /// The transactions that all threads together are offered in a second.
    pub rate: Option<u64>,
    /// The length of the run and of its intervals, in place of a number of transactions.
    pub plan: Option<(Duration, Duration)>,
}

impl Counter {
    fn work<'e, E: Engine>(
        &self,
        worker: &mut Worker<'e, E>,
        (client, arrivals): &mut (Client, Option<Arrivals>),
        objects: &'e TArray<i64, E>,
    ) -> Result<(), Stopped> {
        let think = (!self.think.is_zero()).then(|| worker.delay(self.think));
        for _ in 0..if self.plan.is_some() { u64::MAX } else { self.mix.transactions } {
            client.draw();
            charge::<E>(|| client.accesses() as f64 * CYCLES_PER_DRAW);
            let due = arrivals.as_mut().map(Arrivals::next_due);
            worker.atomically_at(due, |tx| client.attempt(tx, objects, think.as_ref()))?;
            client.committed();
        }
        Ok(())
    }
}

impl Workload for Counter {
    const NAME: &'static str = "counter";
    type Outcome = Outcome;

    fn params(&self) -> Params {
        self.mix
            .params(self.plan.is_none())
            .with("think", self.think.as_nanos() as u64)
            .with("rate", self.rate)
            .with("duration", self.plan.map(|(duration, _)| duration.as_secs_f64()))
            .with("interval", self.plan.map(|(_, interval)| interval.as_secs_f64()))
    }

    fn names_locks(&self) -> bool {
        true
    }

    fn stripe(&self, asked: Option<usize>) -> Result<Option<usize>, Failure> {
        Ok(asked)
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<Outcome>, Failure> {
        let per_stripe = team.stm().stripe_len::<i64>();
        self.mix.ensure_memory(team.stm(), team.threads())?;
        let objects = client::objects(team.stm(), &self.mix);
        if let Some((duration, interval)) = self.plan {
            team.run_for(duration, interval);
        }
        let own_rate = self.rate.map(|rate| rate as f64 / team.threads() as f64);
        let prepare = |worker: &mut Worker<'_, E>| {
            worker.reserve(2 * self.mix.most_engine_accesses(worker.index(), per_stripe));
            worker.set_class(self.mix.class(worker.index()));
            let arrivals = own_rate.map(|rate| Arrivals::new(rate, self.seed, worker.index()));
            (Client::new(&self.mix, self.seed, worker.index()), arrivals)
        };
        let names = |culprit| client::name(&objects, culprit);
        let clients =
            team.run_with_names(names, prepare, |worker, client| self.work(worker, client, &objects))?;
        let clients = clients.map(|all| all.into_iter().map(|(client, _)| client).collect());
        Ok(clients.map(|clients| Outcome::gather(team.stm(), &objects, clients)).transpose()?)
    }

    fn verify(&self, outcome: &Outcome) -> Result<(), String> {
        outcome.verify(self.mix.mode)
    }

    fn print(&self, outcome: &Outcome, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        let Mix { objects, ops, reads, .. } = self.mix;
        writeln!(out, "Transactions    = {ops} operations on {objects} objects, {reads}% reads")?;
        if self.mix.mode == Mode::Transfer {
            writeln!(out, "Totals checked  = in {} attempts, and at the end", outcome.audits())?;
        }
        if let Some((_, interval)) = self.plan {
            writeln!(
                out,
                "By interval     = {:?} commits in each {interval:.3?}",
                record.commits_by_interval
            )?;
            let (fewest, most) =
                (record.commits_by_thread.iter().min(), record.commits_by_thread.iter().max());
            writeln!(out, "By thread       = {} to {} commits", fewest.unwrap_or(&0), most.unwrap_or(&0))?;
        }
        writeln!(out, "Verification {}.", if record.verified { "passed" } else { "failed" })
    }
}
