//! A hash table: a fixed number of buckets, each a sorted list. It keeps no total.

use std::cmp::Ordering;
use std::iter::repeat_n;

use ksftm::{Culprit, Engine, Stm, TArray, Value};

use super::{Link, List, ListNodes};
use crate::{Access, Step};

pub struct Table<T: Value, E: Engine> {
    nodes: ListNodes<T, E>,
    firsts: TArray<Link, E>,
    lengths: TArray<u32, E>,
    buckets: usize,
}

impl<T: Value, E: Engine> Table<T, E> {
    pub fn new(stm: &Stm<E>, buckets: usize, capacity: usize) -> Self {
        Self {
            nodes: stm.pool(capacity),
            firsts: stm.sparse_array(repeat_n(None, buckets)),
            lengths: stm.sparse_array(repeat_n(0, buckets)),
            buckets,
        }
    }

    pub fn buckets(&self) -> usize {
        self.buckets
    }

    /// The list of the items with this hash, among others.
    #[inline]
    pub fn bucket(&self, hash: u64) -> List<'_, T, E> {
        let at = (hash % self.buckets as u64) as usize;
        List::new(&self.nodes, (self.firsts.at(at), self.lengths.at(at)))
    }

    /// False if it has an equal item. `order` is as for a [`List`].
    #[inline]
    pub fn insert<'e>(
        &'e self,
        tx: &mut impl Access<'e, E>,
        hash: u64,
        item: T,
        order: impl Fn(T) -> Ordering,
    ) -> Step<bool> {
        let bucket = self.bucket(hash);
        Ok(bucket.find(tx, &order)?.is_none() && bucket.insert(tx, item, &order)?)
    }

    pub fn holds(&self, culprit: Culprit) -> bool {
        self.firsts.position(culprit).or(self.lengths.position(culprit)).is_some()
            || self.nodes.holds(culprit)
    }
}
