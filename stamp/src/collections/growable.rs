//! The array behind a queue or a heap. A transaction that fills it moves to one of twice the size.

use std::iter::repeat_n;
use std::sync::OnceLock;

use ksftm::{Culprit, Engine, Stm, TArray, TVar, Value};

use crate::{Access, Present, Step};

pub struct GrowableArray<'s, T: Value, E: Engine> {
    stm: &'s Stm<E>,
    /// Which array is in use. It stands for both STAMP's capacity and its pointer.
    order: TVar<u32, E>,
    /// Each has two to the power of its index. One that an aborted attempt made serves the next.
    arrays: [OnceLock<TArray<T, E>>; 32],
    blank: T,
}

impl<'s, T: Value, E: Engine> GrowableArray<'s, T, E> {
    /// It starts with `items`, and has at least `size` cells.
    pub fn new(stm: &'s Stm<E>, items: &[T], size: usize, blank: T) -> Self {
        let order = size.max(items.len()).next_power_of_two().ilog2();
        let array = Self { stm, order: stm.var(order), arrays: Default::default(), blank };
        let cells = items.iter().copied().chain(repeat_n(blank, (1 << order) - items.len()));
        array.arrays[order as usize].get_or_init(|| stm.sparse_array(cells));
        array
    }

    #[inline]
    pub fn cells<'e>(&'e self, tx: &mut impl Access<'e, E>) -> Step<&'e TArray<T, E>> {
        self.arrays[tx.get((&self.order).into())? as usize].get().present()
    }

    /// Moves the items at `places` of the `old` cells to the front of the next array.
    #[cold]
    pub fn grow<'e>(
        &'e self,
        tx: &mut impl Access<'e, E>,
        old: &'e TArray<T, E>,
        places: impl Iterator<Item = usize>,
    ) -> Step<&'e TArray<T, E>> {
        let size = 2 * old.iter().len();
        let next = self.arrays.get(size.ilog2() as usize).ok_or(ksftm::Error::OutOfMemory)?;
        let new = next.get_or_init(|| self.stm.sparse_array(repeat_n(self.blank, size)));
        for (to, from) in new.iter().zip(places) {
            let item = tx.get(old.at(from))?;
            tx.set(to, item)?;
        }
        tx.set((&self.order).into(), size.ilog2())?;
        Ok(new)
    }

    pub fn holds(&self, culprit: Culprit) -> bool {
        self.order.is(culprit)
            || self.arrays.iter().filter_map(OnceLock::get).any(|cells| cells.position(culprit).is_some())
    }
}
