//! A client: it draws a task, and then carries it out in one transaction.

use harness::{Class, Worker, charge};
use ksftm::{Engine, Transaction};
use stamp::{Halt, Random, Step, transact};

use crate::agency::{Agency, Item, KINDS, draw_price};
use crate::books::Totals;

/// On a virtual machine: drawing one query.
const CYCLES_PER_QUERY: f64 = 60.0;
/// About what a query reads in a large tree.
const ACCESSES_PER_QUERY: usize = 64;

#[derive(Clone, Copy)]
pub struct Habits {
    pub transactions: u64,
    pub queries: u32,
    /// Ids run from 1 to this.
    pub range: u32,
    /// The per cent of tasks that are reservations.
    pub users: u32,
}

impl Habits {
    /// About how many bookings stand at once. Customers lose theirs when they are dismissed.
    pub fn most_bookings(&self, transactions: u64) -> u64 {
        let each = u64::from(self.queries.div_ceil(2) + 1).min(KINDS.len() as u64);
        let tasks_between_dismissals = 200 / u64::from(100 - self.users).max(1);
        let standing = u64::from(self.range) * tasks_between_dismissals;
        each * transactions.min(standing)
    }
}

pub struct Client {
    habits: Habits,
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
    pub fn new<E: Engine>(worker: &mut Worker<'_, E>, habits: Habits, seed: u64) -> Self {
        worker.reserve((habits.queries as usize + 8).min(1024) * ACCESSES_PER_QUERY);
        Self {
            habits,
            random: Random::new(seed.wrapping_add(worker.index() as u64)),
            queries: Vec::with_capacity(habits.queries as usize),
            reserving: worker.class("reserve"),
            dismissing: worker.class("delete_customer"),
            updating: worker.class("update_tables"),
            changes: Totals::default(),
        }
    }

    pub fn run<'e, E: Engine>(
        &mut self,
        worker: &mut Worker<'e, E>,
        agency: &'e Agency<E>,
    ) -> Result<(), Halt> {
        for _ in 0..self.habits.transactions {
            let task = self.random.below(100);
            let changes = if task < self.habits.users {
                let count = self.random.below(self.habits.queries) + 1;
                let customer = self.draw_id();
                self.draw_queries::<E>(count, false);
                transact(worker, self.reserving, |tx| self.reserve(tx, agency, customer))?
            } else if task % 2 == 1 {
                let customer = self.draw_id();
                transact(worker, self.dismissing, |tx| match agency.bill(tx, customer)? {
                    Some(_) => agency.dismiss(tx, customer),
                    None => Ok(Totals::default()),
                })?
            } else {
                let count = self.random.below(self.habits.queries) + 1;
                self.draw_queries::<E>(count, true);
                transact(worker, self.updating, |tx| self.update(tx, agency))?
            };
            self.changes += changes;
        }
        Ok(())
    }

    fn draw_id(&mut self) -> u32 {
        self.random.below(self.habits.range) + 1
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
        agency: &'e Agency<E>,
        customer: u32,
    ) -> Step<Totals> {
        let mut dearest = [(None, None); KINDS.len()];
        for &(item, _) in &self.queries {
            let (price, best) = (agency.quote(tx, item)?, &mut dearest[item.kind as usize]);
            if price > best.0 {
                *best = (price, Some(item));
            }
        }
        let mut chosen = dearest.iter().filter_map(|&(_, item)| item).peekable();
        let admitted = if chosen.peek().is_some() { agency.admit(tx, customer)? } else { Totals::default() };
        chosen.try_fold(admitted, |sum, item| Ok(sum + agency.book(tx, customer, item)?))
    }

    fn update<'e, E: Engine>(&self, tx: &mut Transaction<'e, E>, agency: &'e Agency<E>) -> Step<Totals> {
        self.queries.iter().try_fold(Totals::default(), |sum, &(item, price)| match price {
            Some(price) => Ok(sum + agency.add_seats(tx, item, price)?),
            None => Ok(sum + agency.withdraw_seats(tx, item)?),
        })
    }
}
