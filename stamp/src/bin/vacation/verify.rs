//! A plain copy of the final database, and its verification.

use std::ops::Add;

use crate::item::{Item, KINDS};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Totals {
    pub seats: i64,
    pub bookings: i64,
    pub customers: i64,
}

impl Add for Totals {
    type Output = Self;

    fn add(self, Self { seats, bookings, customers }: Self) -> Self {
        Self {
            seats: self.seats + seats,
            bookings: self.bookings + bookings,
            customers: self.customers + customers,
        }
    }
}

pub struct RowCopy {
    pub item: Item,
    pub used: i64,
    pub free: i64,
    pub total: i64,
}

pub struct Snapshot {
    /// In order of their items.
    pub rows: Vec<RowCopy>,
    /// Each with its customer.
    pub bookings: Vec<(u32, Item)>,
    pub customers: usize,
    /// The opening stock, and what every commit said that it changed.
    pub expected: Totals,
}

impl Snapshot {
    pub fn verify(&self) -> Result<(), String> {
        let name = |item: Item| format!("{} {}", KINDS[item.kind as usize], item.id);
        let mut booked = vec![0; self.rows.len()];
        for &(customer, item) in &self.bookings {
            let row = self.rows.binary_search_by_key(&item, |row| row.item);
            booked[row
                .map_err(|_| format!("customer {customer} has {}, which does not exist", name(item)))?] += 1;
        }
        for (&RowCopy { item, used, free, total }, booked) in self.rows.iter().zip(booked) {
            if used != booked || free < 0 || total <= 0 || used + free != total {
                return Err(format!(
                    "{} has {used} seats used and {free} free of {total}, and {booked} bookings",
                    name(item)
                ));
            }
        }
        let seats = self.rows.iter().map(|row| row.total).sum();
        let found = Totals { seats, bookings: self.bookings.len() as i64, customers: self.customers as i64 };
        if found == self.expected {
            Ok(())
        } else {
            Err(format!("the tables have {found:?}, but the commits add up to {:?}", self.expected))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spoiled_database_is_rejected() {
        let (car, room) = (Item { kind: 0, id: 4 }, Item { kind: 2, id: 1 });
        let verdict = |spoil: fn(&mut Snapshot)| {
            let mut snapshot = Snapshot {
                rows: vec![
                    RowCopy { item: car, used: 2, free: 98, total: 100 },
                    RowCopy { item: room, used: 1, free: 199, total: 200 },
                ],
                bookings: vec![(1, car), (1, room), (3, car)],
                customers: 3,
                expected: Totals { seats: 300, bookings: 3, customers: 3 },
            };
            spoil(&mut snapshot);
            snapshot.verify().err().unwrap_or_default()
        };
        assert_eq!(verdict(|_| ()), "");
        assert_eq!(
            verdict(|snapshot| _ = snapshot.rows.pop()),
            "customer 1 has room 1, which does not exist"
        );
        assert!(
            verdict(|snapshot| _ = snapshot.bookings.pop())
                .ends_with("2 seats used and 98 free of 100, and 1 bookings")
        );
        assert!(verdict(|snapshot| snapshot.rows[1].free = 200).starts_with("room 1 has"));
        assert!(verdict(|snapshot| snapshot.customers = 2).contains("the commits add up to"));
        assert!(verdict(|snapshot| snapshot.expected.seats = 400).contains("the commits add up to"));
    }
}
