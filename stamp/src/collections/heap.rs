//! A binary heap in an array. Of equal items it gives the same one as STAMP's.

use ksftm::{Culprit, Engine, Stm, TArray, TVar, Value};

use super::growable::GrowableArray;
use crate::{Access, Fault, Step};

pub struct Heap<'s, T: Value, E: Engine> {
    length: TVar<u32, E>,
    array: GrowableArray<'s, T, E>,
    /// The highest leaves first.
    priority: fn(T) -> u32,
}

impl<'s, T: Value, E: Engine> Heap<'s, T, E> {
    /// An empty one with at least `size` cells, which hold `blank`.
    pub fn new(stm: &'s Stm<E>, size: usize, blank: T, priority: fn(T) -> u32) -> Self {
        Self { length: stm.var(0), array: GrowableArray::new(stm, &[], size, blank), priority }
    }

    pub fn push<'e>(&'e self, tx: &mut impl Access<'e, E>, item: T) -> Step<()> {
        let (mut at, mut cells) = self.extent(tx)?;
        if at == cells.iter().len() {
            cells = self.array.grow(tx, cells, 0..at)?;
        }
        tx.set((&self.length).into(), at as u32 + 1)?;
        tx.set(cells.at(at), item)?;
        while at > 0 && self.exchange_if_above(tx, cells, at, (at - 1) / 2)? {
            at = (at - 1) / 2;
        }
        Ok(())
    }

    pub fn pop<'e>(&'e self, tx: &mut impl Access<'e, E>) -> Step<Option<T>> {
        let (length, cells) = self.extent(tx)?;
        let Some(length) = length.checked_sub(1) else { return Ok(None) };
        let (top, last) = (tx.get(cells.at(0))?, tx.get(cells.at(length))?);
        tx.set(cells.at(0), last)?;
        tx.set((&self.length).into(), length as u32)?;
        let mut at = 0;
        while 2 * at + 1 < length {
            let left = 2 * at + 1;
            let right_wins = left + 1 < length
                && (self.priority)(tx.get(cells.at(left + 1))?) > (self.priority)(tx.get(cells.at(left))?);
            let child = left + usize::from(right_wins);
            if !self.exchange_if_above(tx, cells, child, at)? {
                break;
            }
            at = child;
        }
        Ok(Some(top))
    }

    pub fn holds(&self, culprit: Culprit) -> bool {
        self.length.is(culprit) || self.array.holds(culprit)
    }

    fn extent<'e>(&'e self, tx: &mut impl Access<'e, E>) -> Step<(usize, &'e TArray<T, E>)> {
        let (length, cells) = (tx.get((&self.length).into())? as usize, self.array.cells(tx)?);
        if length <= cells.iter().len() { Ok((length, cells)) } else { Err(Fault::Broken) }
    }

    fn exchange_if_above<'e>(
        &self,
        tx: &mut impl Access<'e, E>,
        cells: &'e TArray<T, E>,
        child: usize,
        parent: usize,
    ) -> Step<bool> {
        let (upper, lower) = (tx.get(cells.at(parent))?, tx.get(cells.at(child))?);
        let rises = (self.priority)(lower) > (self.priority)(upper);
        if rises {
            tx.set(cells.at(parent), lower)?;
            tx.set(cells.at(child), upper)?;
        }
        Ok(rises)
    }
}
