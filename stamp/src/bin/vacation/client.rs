//! A client: it draws a task, and then carries it out in one transaction.

use harness::{Class, Worker, charge};
use ksftm::{Engine, Transaction};
use stamp::{Halt, Random, Step, transact};

use crate::database::{Database, draw_price};
use crate::item::{Item, KINDS};
use crate::verify::Totals;

/// In a simulation: drawing one query.
const CYCLES_PER_QUERY: f64 = 60.0;
/// About what a query reads in a large tree.
const ACCESSES_PER_QUERY: usize = 64;

#[derive(Clone, Copy)]
pub struct Mix {
    pub transactions: u64,
    pub queries: u32,
    /// Ids run from 1 to this.
    pub range: u32,
    /// The per cent of tasks that are reservations.
    pub users: u32,
}

impl Mix {
    /// About how many bookings stand at once. Customers lose theirs when they are dismissed.
    pub fn most_bookings(&self, transactions: u64) -> u64 {
        let each = u64::from(self.queries.div_ceil(2) + 1).min(KINDS.len() as u64);
        let tasks_between_dismissals = 200 / u64::from(100 - self.users).max(1);
        let standing = u64::from(self.range) * tasks_between_dismissals;
        each * transactions.min(standing)
    }
}

pub struct Client {
    mix: Mix,
    random: Random,
    /// The items of the present task, each with the price of any seats that are to be added.
    queries: Vec<(Item, Option<i64>)>,
    reserving: Class,
    dismissing: Class,
    updating: Class,
    /// What its commits have done.
    pub changes: Totals,
}

impl Client {
    pub fn new<E: Engine>(worker: &mut Worker<'_, E>, mix: Mix, seed: u64) -> Self {
        worker.reserve((mix.queries as usize + 8).min(1024) * ACCESSES_PER_QUERY);
        Self {
            mix,
            random: Random::new(seed.wrapping_add(worker.index() as u64)),
            queries: Vec::with_capacity(mix.queries as usize),
            reserving: worker.class("reserve"),
            dismissing: worker.class("delete_customer"),
            updating: worker.class("update_tables"),
            changes: Totals::default(),
        }
    }

    pub fn run<'e, E: Engine>(
        &mut self,
        worker: &mut Worker<'e, E>,
        database: &'e Database<E>,
    ) -> Result<(), Halt> {
        for _ in 0..self.mix.transactions {
            let task = self.random.below(100);
            let changes = if task < self.mix.users {
                let count = self.random.below(self.mix.queries) + 1;
                let customer = self.draw_id();
                self.draw_queries::<E>(count, false);
                transact(worker, self.reserving, |tx| self.reserve(tx, database, customer))?
            } else if task % 2 == 1 {
                let customer = self.draw_id();
                transact(worker, self.dismissing, |tx| match database.bill(tx, customer)? {
                    Some(_) => database.dismiss(tx, customer),
                    None => Ok(Totals::default()),
                })?
            } else {
                let count = self.random.below(self.mix.queries) + 1;
                self.draw_queries::<E>(count, true);
                transact(worker, self.updating, |tx| self.update(tx, database))?
            };
            self.changes = self.changes + changes;
        }
        Ok(())
    }

    fn draw_id(&mut self) -> u32 {
        self.random.below(self.mix.range) + 1
    }

    fn draw_queries<E: Engine>(&mut self, count: u32, are_updates: bool) {
        charge::<E>(|| f64::from(count + 1) * CYCLES_PER_QUERY);
        self.queries.clear();
        for _ in 0..count {
            let item = Item { kind: self.random.below(KINDS.len() as u32), id: self.draw_id() };
            let adds_seats = are_updates && self.random.below(2) == 1;
            self.queries.push((item, adds_seats.then(|| draw_price(&mut self.random))));
        }
    }

    /// Books the dearest of the items of each kind.
    fn reserve<'e, E: Engine>(
        &self,
        tx: &mut Transaction<'e, E>,
        database: &'e Database<E>,
        customer: u32,
    ) -> Step<Totals> {
        let mut dearest = [(None, None); KINDS.len()];
        for &(item, _) in &self.queries {
            let (price, best) = (database.quote(tx, item)?, &mut dearest[item.kind as usize]);
            if price > best.0 {
                *best = (price, Some(item));
            }
        }
        let mut chosen = dearest.iter().filter_map(|&(_, item)| item).peekable();
        let admitted =
            if chosen.peek().is_some() { database.admit(tx, customer)? } else { Totals::default() };
        chosen.try_fold(admitted, |sum, item| Ok(sum + database.book(tx, customer, item)?))
    }

    fn update<'e, E: Engine>(&self, tx: &mut Transaction<'e, E>, database: &'e Database<E>) -> Step<Totals> {
        self.queries.iter().try_fold(Totals::default(), |sum, &(item, price)| match price {
            Some(price) => Ok(sum + database.add_seats(tx, item, price)?),
            None => Ok(sum + database.withdraw_seats(tx, item)?),
        })
    }
}
