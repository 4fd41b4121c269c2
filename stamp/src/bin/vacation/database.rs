//! The database: a tree of rows for each kind of item, and a tree of customers with their bookings.

use ksftm::{Culprit, Engine, Node, Pool, Stm, Transaction, VarRef};
use stamp::collections::{EMPTY_LIST, Head, List, ListNodes, Tree};
use stamp::{Access, Direct, Fault, Present, Random, Step, first_name, spare_nodes};

use crate::item::{Item, KINDS};
use crate::verify::{RowCopy, Snapshot, Totals};

const FLIGHT: u32 = 1;
/// Seats are added and withdrawn this many at a time.
const LOT: i64 = 100;

ksftm::value! {
    #[derive(Clone, Copy)]
    struct Booking {
        item: Item,
        price: i64,
    }
}

/// An item's seats, and the price of one.
struct Row<'e, E: Engine> {
    node: Node,
    used: VarRef<'e, i64, E>,
    free: VarRef<'e, i64, E>,
    total: VarRef<'e, i64, E>,
    price: VarRef<'e, i64, E>,
}

impl<'e, E: Engine> Row<'e, E> {
    /// STAMP reads all of a row again after each change to it.
    fn audit(&self, tx: &mut impl Access<'e, E>) -> Step<()> {
        let (used, free, total) = (tx.get(self.used)?, tx.get(self.free)?, tx.get(self.total)?);
        (used >= 0 && free >= 0 && used + free == total && tx.get(self.price)? >= 0).then_some(()).present()
    }

    /// Takes `seats`, or gives them back if negative. False if it has too few.
    fn occupy(&self, tx: &mut Transaction<'e, E>, seats: i64) -> Step<bool> {
        let free = tx.get(self.free)?;
        if free < seats {
            return Ok(false);
        }
        tx.set(self.free, free - seats)?;
        tx.change(self.used, |used| used + seats)?;
        self.audit(tx).map(|()| true)
    }

    /// Adds `seats`, or withdraws them if negative. False if too few are free.
    fn resize(&self, tx: &mut Transaction<'e, E>, seats: i64) -> Step<bool> {
        let free = tx.get(self.free)?;
        if free + seats < 0 {
            return Ok(false);
        }
        tx.set(self.free, free + seats)?;
        tx.change(self.total, |total| total + seats)?;
        self.audit(tx).map(|()| true)
    }
}

/// Each change returns what it has added to the totals.
pub struct Database<E: Engine> {
    tables: [Tree<u32, Node, E>; 3],
    rows: Pool<(), (i64, i64, i64, i64), E>,
    customers: Tree<u32, Node, E>,
    accounts: Pool<(), Head, E>,
    bookings: ListNodes<Booking, E>,
}

impl<'e, E: Engine> Database<E> {
    pub const VARIABLES_PER_RELATION: u64 = 3 * (6 + 4) + 6 + 2;

    pub fn new(stm: &Stm<E>, relations: u32, bookings: usize, threads: usize) -> Self {
        let (relations, spare) = (relations as usize, spare_nodes(threads));
        Self {
            tables: [(); 3].map(|()| Tree::new(stm, relations + spare)),
            rows: stm.pool(3 * relations + spare),
            customers: Tree::new(stm, relations + spare),
            accounts: stm.pool(relations + spare),
            bookings: stm.pool(bookings + spare),
        }
    }

    /// Fills the four trees, each in another random order.
    pub fn populate(&'e self, direct: &mut Direct<'_, E>, relations: u32, seed: u64) -> Step<Totals> {
        let (mut ids, mut random) = (Vec::from_iter(1..=relations), Random::new(seed));
        let mut totals = Totals::default();
        for kind in 0..=KINDS.len() as u32 {
            random.shuffle(&mut ids);
            for &id in &ids {
                let (seats, price) = (i64::from(random.below(5) + 1) * LOT, draw_price(&mut random));
                totals = totals
                    + match KINDS.get(kind as usize) {
                        Some(_) => self.open_row(direct, Item { kind, id }, seats, price)?,
                        None => self.admit(direct, id)?,
                    };
            }
        }
        Ok(totals)
    }

    /// `None` if there is no such item. As in STAMP, seats and price are two searches.
    pub fn quote(&'e self, tx: &mut Transaction<'e, E>, item: Item) -> Step<Option<i64>> {
        let Some(row) = self.row(tx, item)? else { return Ok(None) };
        tx.get(row.free)?;
        let row = self.row(tx, item)?.present()?;
        tx.get(row.price).map(Some)
    }

    /// Makes sure that there is such a customer.
    pub fn admit(&'e self, tx: &mut impl Access<'e, E>, customer: u32) -> Step<Totals> {
        if self.customers.contains(tx, customer)? {
            return Ok(Totals::default());
        }
        let account = tx.make(&self.accounts, (), EMPTY_LIST)?;
        self.customers.insert(tx, customer, account)?;
        Ok(Totals { customers: 1, ..Totals::default() })
    }

    /// The seat is given back if the customer turns out to have one of this item.
    pub fn book(&'e self, tx: &mut Transaction<'e, E>, customer: u32, item: Item) -> Step<Totals> {
        let account = self.customers.get(tx, customer)?.present()?;
        let row = self.row(tx, item)?.present()?;
        if !row.occupy(tx, 1)? {
            return Ok(Totals::default());
        }
        let booking = Booking { item, price: tx.get(row.price)? };
        if self.bookings_of(account).insert(tx, booking, |other| other.item.place_beside(item))? {
            return Ok(Totals { bookings: 1, ..Totals::default() });
        }
        row.occupy(tx, -1).map(|_| Totals::default())
    }

    pub fn bill(&'e self, tx: &mut Transaction<'e, E>, customer: u32) -> Step<Option<i64>> {
        let Some(account) = self.customers.get(tx, customer)? else { return Ok(None) };
        let mut bill = 0;
        self.bookings_of(account).for_each(tx, |booking| bill += booking.price)?;
        Ok(Some(bill))
    }

    /// Removes a customer, and frees the seats.
    pub fn dismiss(&'e self, tx: &mut Transaction<'e, E>, customer: u32) -> Step<Totals> {
        let account = self.customers.get(tx, customer)?.present()?;
        let (bookings, mut totals) =
            (self.bookings_of(account), Totals { customers: -1, ..Totals::default() });
        bookings.try_for_each(tx, |tx, booking| {
            totals.bookings -= 1;
            self.row(tx, booking.item)?.present()?.occupy(tx, -1).map(drop)
        })?;
        self.customers.remove(tx, customer)?;
        bookings.dispose(tx)?;
        tx.free(&self.accounts, account)?;
        Ok(totals)
    }

    /// Adds a lot of seats, and sets the price of all.
    pub fn add_seats(&'e self, tx: &mut Transaction<'e, E>, item: Item, price: i64) -> Step<Totals> {
        let Some(row) = self.row(tx, item)? else { return self.open_row(tx, item, LOT, price) };
        row.resize(tx, LOT)?;
        tx.set(row.price, price)?;
        row.audit(tx)?;
        Ok(Totals { seats: LOT, ..Totals::default() })
    }

    /// Withdraws a lot of free seats, or a whole flight that nobody has booked. An empty row goes.
    pub fn withdraw_seats(&'e self, tx: &mut Transaction<'e, E>, item: Item) -> Step<Totals> {
        let mut seats = LOT;
        if item.kind == FLIGHT {
            match self.row(tx, item)? {
                Some(row) if tx.get(row.used)? == 0 => seats = tx.get(row.total)?,
                _ => return Ok(Totals::default()),
            }
        }
        let Some(row) = self.row(tx, item)? else { return Ok(Totals::default()) };
        if !row.resize(tx, -seats)? {
            return Ok(Totals::default());
        }
        if tx.get(row.total)? == 0 {
            self.tables[item.kind as usize].remove(tx, item.id)?;
            tx.free(&self.rows, row.node)?;
        }
        Ok(Totals { seats: -seats, ..Totals::default() })
    }

    pub fn snapshot(&'e self, direct: &mut Direct<'_, E>, expected: Totals) -> Step<Snapshot> {
        let customers = self.customers.entries(direct)?;
        let mut snapshot =
            Snapshot { rows: Vec::new(), bookings: Vec::new(), customers: customers.len(), expected };
        for (kind, table) in (0..).zip(&self.tables) {
            for (id, node) in table.entries(direct)? {
                let Row { used, free, total, .. } = self.row_at(node);
                let (used, free, total) = (direct.get(used)?, direct.get(free)?, direct.get(total)?);
                snapshot.rows.push(RowCopy { item: Item { kind, id }, used, free, total });
            }
        }
        for (customer, account) in customers {
            let bookings = self.bookings_of(account).items(direct)?;
            snapshot.bookings.extend(bookings.iter().map(|booking| (customer, booking.item)));
        }
        Ok(snapshot)
    }

    pub fn name(&self, culprit: Culprit) -> Option<String> {
        let table = self.tables.iter().position(|table| table.holds(culprit));
        let others = [
            (self.customers.holds(culprit), "customer tree"),
            (self.rows.holds(culprit), "seats and prices"),
            (self.accounts.holds(culprit) || self.bookings.holds(culprit), "booking lists"),
        ];
        table.map(|kind| format!("{} tree", KINDS[kind])).or_else(|| first_name(&others))
    }

    fn open_row(&'e self, tx: &mut impl Access<'e, E>, item: Item, seats: i64, price: i64) -> Step<Totals> {
        let node = tx.make(&self.rows, (), (0, seats, seats, price))?;
        self.row_at(node).audit(tx)?;
        let is_new = self.tables[item.kind as usize].insert(tx, item.id, node)?;
        if is_new { Ok(Totals { seats, ..Totals::default() }) } else { Err(Fault::Broken) }
    }

    fn row(&'e self, tx: &mut Transaction<'e, E>, item: Item) -> Step<Option<Row<'e, E>>> {
        Ok(self.tables[item.kind as usize].get(tx, item.id)?.map(|node| self.row_at(node)))
    }

    fn row_at(&'e self, node: Node) -> Row<'e, E> {
        let (used, free, total, price) = self.rows.variables(node);
        Row { node, used, free, total, price }
    }

    fn bookings_of(&'e self, account: Node) -> List<'e, Booking, E> {
        List::new(&self.bookings, self.accounts.variables(account))
    }
}

pub fn draw_price(random: &mut Random) -> i64 {
    i64::from(random.below(5)) * 10 + 50
}
