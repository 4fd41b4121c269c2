//! A first-in first-out ring. Every operation reads both of its ends.

use ksftm::{Culprit, Engine, Stm, TVar, Value};

use super::growable::GrowableArray;
use crate::{Access, Step};

pub struct Queue<'s, T: Value, E: Engine> {
    /// The place of the oldest item.
    front: TVar<u32, E>,
    /// The place for the next one. One cell is always left empty.
    back: TVar<u32, E>,
    array: GrowableArray<'s, T, E>,
}

impl<'s, T: Value + Default, E: Engine> Queue<'s, T, E> {
    /// It starts with `items`, in a ring of at least `size` cells.
    pub fn new(stm: &'s Stm<E>, items: &[T], size: usize) -> Self {
        let array = GrowableArray::new(stm, items, size.max(items.len() + 1), T::default());
        Self { front: stm.var(0), back: stm.var(items.len() as u32), array }
    }

    pub fn push<'e>(&'e self, tx: &mut impl Access<'e, E>, item: T) -> Step<()> {
        let (front, back) = self.ends(tx)?;
        let mut cells = self.array.cells(tx)?;
        let mask = cells.iter().len() - 1;
        let (mut place, mut next) = (back & mask, (back + 1) & mask);
        if next == front {
            cells = self.array.grow(tx, cells, (front..front + mask).map(|place| place & mask))?;
            tx.set((&self.front).into(), 0)?;
            (place, next) = (mask, mask + 1);
        }
        tx.set(cells.at(place), item)?;
        tx.set((&self.back).into(), next as u32)
    }

    #[inline]
    pub fn pop<'e>(&'e self, tx: &mut impl Access<'e, E>) -> Step<Option<T>> {
        let (front, back) = self.ends(tx)?;
        let cells = self.array.cells(tx)?;
        if front == back {
            return Ok(None);
        }
        let mask = cells.iter().len() - 1;
        let item = tx.get(cells.at(front & mask))?;
        tx.set((&self.front).into(), ((front + 1) & mask) as u32)?;
        Ok(Some(item))
    }

    pub fn is_empty<'e>(&'e self, tx: &mut impl Access<'e, E>) -> Step<bool> {
        self.ends(tx).map(|(front, back)| front == back)
    }

    pub fn holds(&self, culprit: Culprit) -> bool {
        self.front.is(culprit) || self.back.is(culprit) || self.array.holds(culprit)
    }

    #[inline]
    fn ends<'e>(&'e self, tx: &mut impl Access<'e, E>) -> Step<(usize, usize)> {
        Ok((tx.get((&self.front).into())? as usize, tx.get((&self.back).into())? as usize))
    }
}
