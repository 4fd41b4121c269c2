//! Typed transactional variables.

use std::ops::Range;

use crossbeam_utils::CachePadded;

use crate::interface::Object;
use crate::storage::Storage;
use crate::stripes::{Stripes, stride};
use crate::{Culprit, Engine, Ksftm, Value};

/// Names an [`Stm`](crate::Stm). Never reused.
pub type Owner = u64;

/// A transactional variable, made by [`Stm::var`](crate::Stm::var). It shares no cache line.
pub struct TVar<T: Value, E: Engine = Ksftm> {
    pub(crate) owner: Owner,
    pub(crate) storage: Box<CachePadded<Storage<T, E>>>,
}

impl<T: Value, E: Engine> TVar<T, E> {
    /// Whether this is the variable that `culprit` stands for.
    pub fn is(&self, culprit: Culprit) -> bool {
        culprit.position_in(std::slice::from_ref(&**self.storage)).is_some()
    }
}

/// Transactional variables side by side in memory, made by [`Stm::array`](crate::Stm::array).
/// Each element is a variable of its own, unless the `Stm` has [stripes](crate::Config::with_stripe).
pub struct TArray<T: Value, E: Engine = Ksftm> {
    pub(crate) owner: Owner,
    /// One of these two is empty.
    pub(crate) storage: Box<[Storage<T, E>]>,
    pub(crate) stripes: Stripes<E>,
}

impl<T: Value, E: Engine> TArray<T, E> {
    /// The variable at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[inline(always)]
    pub fn at(&self, index: usize) -> VarRef<'_, T, E> {
        // Without stripes, the check of the bounds is all that this costs.
        let place = match self.storage.get(index) {
            Some(storage) => Place::Own(storage),
            None if index < self.stripes.len => Place::InStripe((&self.stripes, index)),
            None => out_of_range(index, self.len()),
        };
        VarRef { owner: self.owner, place }
    }

    /// All the variables, in order.
    #[inline(always)]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = VarRef<'_, T, E>> {
        (0..self.len()).map(|index| self.at(index))
    }

    /// The index of the variable that `culprit` stands for, if it is one of these. Of a stripe, it is the first.
    pub fn position(&self, culprit: Culprit) -> Option<usize> {
        self.positions(culprit).map(|positions| positions.start)
    }

    /// The indices of all that `culprit` stands for: one variable, or a stripe.
    pub fn positions(&self, culprit: Culprit) -> Option<Range<usize>> {
        culprit.position_in(&self.storage).map(|at| at..at + 1).or_else(|| self.stripes.positions(culprit))
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.storage.len() + self.stripes.len
    }
}

#[cold]
fn out_of_range(index: usize, len: usize) -> ! {
    panic!("the index is {index}, but the array has {len} elements")
}

/// A borrowed [`TVar`], element of a [`TArray`], or variable of a [`Pool`](crate::Pool)'s node.
pub struct VarRef<'e, T: Value, E: Engine = Ksftm> {
    pub(crate) owner: Owner,
    pub(crate) place: Place<'e, T, E>,
}

pub enum Place<'e, T: Value, E: Engine> {
    Own(&'e Storage<T, E>),
    /// With its index in the array.
    InStripe((&'e Stripes<E>, usize)),
}

impl<'e, T: Value, E: Engine> VarRef<'e, T, E> {
    #[inline(always)]
    pub(crate) fn new(owner: Owner, storage: &'e Storage<T, E>) -> Self {
        Self { owner, place: Place::Own(storage) }
    }

    /// The object that holds it, which may hold its neighbours too.
    #[inline(always)]
    pub(crate) fn object(self) -> Object<'e, E::Header> {
        self.object_and_offset().0
    }

    /// The same, and the word of that object at which its value starts.
    #[inline(always)]
    pub(crate) fn object_and_offset(self) -> (Object<'e, E::Header>, usize) {
        match self.place {
            Place::Own(storage) => (storage.object(), 0),
            Place::InStripe((stripes, index)) => {
                let (object, first) = stripes.around(index * stride::<T>());
                (object, index * stride::<T>() - first)
            }
        }
    }
}

impl<T: Value, E: Engine> Clone for VarRef<'_, T, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Value, E: Engine> Copy for VarRef<'_, T, E> {}

impl<T: Value, E: Engine> Clone for Place<'_, T, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Value, E: Engine> Copy for Place<'_, T, E> {}

impl<'e, T: Value, E: Engine> From<&'e TVar<T, E>> for VarRef<'e, T, E> {
    #[inline(always)]
    fn from(var: &'e TVar<T, E>) -> Self {
        Self::new(var.owner, &var.storage)
    }
}

#[cfg(not(test))]
const _: () =
    assert!(size_of::<Storage<u64, Ksftm>>() == crate::LINE_BYTES, "a KSFTM variable is one cache line");
