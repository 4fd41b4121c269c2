//! Typed transactional variables.

use crossbeam_utils::CachePadded;

use crate::interface::{Allocation, Object};
use crate::sync::AtomicU32;
use crate::{Culprit, Engine, Ksftm, Value};

/// Names an [`Stm`](crate::Stm). Never reused.
pub type Owner = u64;

/// The engine's header and the newest value, side by side.
#[repr(C)]
pub struct Storage<T: Value, E: Engine> {
    alignment: [E::Alignment; 0],
    header: E::Header,
    words: T::Words<AtomicU32>,
}

impl<T: Value, E: Engine> Storage<T, E> {
    pub(crate) fn new(engine: &E, value: T, allocation: Allocation) -> Self {
        Self::holding(engine, T::flat(&value.encode()), allocation)
    }

    /// For a node that is yet to be filled.
    pub(crate) fn blank(engine: &E) -> Self {
        Self::holding(engine, T::flat(&T::words(|| 0)), Allocation::Lazy)
    }

    fn holding(engine: &E, initial: &[u32], allocation: Allocation) -> Self {
        const { assert!(T::WIDTH > 0, "a variable is known by the address of its first word") };
        let mut words = initial.iter().copied();
        Self {
            alignment: [],
            header: engine.header(initial, allocation),
            words: T::words(|| AtomicU32::new(words.next().unwrap_or_default())),
        }
    }

    #[inline(always)]
    pub(crate) fn object(&self) -> Object<'_, E::Header> {
        Object { header: &self.header, words: T::flat(&self.words) }
    }
}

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
/// Each element is a variable of its own.
pub struct TArray<T: Value, E: Engine = Ksftm> {
    pub(crate) owner: Owner,
    pub(crate) storage: Box<[Storage<T, E>]>,
}

impl<T: Value, E: Engine> TArray<T, E> {
    /// The variable at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[inline(always)]
    pub fn at(&self, index: usize) -> VarRef<'_, T, E> {
        VarRef { owner: self.owner, storage: &self.storage[index] }
    }

    /// All the variables, in order.
    #[inline(always)]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = VarRef<'_, T, E>> {
        let owner = self.owner;
        self.storage.iter().map(move |storage| VarRef { owner, storage })
    }

    /// The index of the variable that `culprit` stands for, if it is one of these.
    pub fn position(&self, culprit: Culprit) -> Option<usize> {
        culprit.position_in(&self.storage)
    }
}

/// A borrowed [`TVar`], element of a [`TArray`], or variable of a [`Pool`](crate::Pool)'s node.
pub struct VarRef<'e, T: Value, E: Engine = Ksftm> {
    pub(crate) owner: Owner,
    storage: &'e Storage<T, E>,
}

impl<'e, T: Value, E: Engine> VarRef<'e, T, E> {
    #[inline(always)]
    pub(crate) fn new(owner: Owner, storage: &'e Storage<T, E>) -> Self {
        Self { owner, storage }
    }

    #[inline(always)]
    pub(crate) fn object(self) -> Object<'e, E::Header> {
        self.storage.object()
    }
}

impl<T: Value, E: Engine> Clone for VarRef<'_, T, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Value, E: Engine> Copy for VarRef<'_, T, E> {}

impl<'e, T: Value, E: Engine> From<&'e TVar<T, E>> for VarRef<'e, T, E> {
    #[inline(always)]
    fn from(var: &'e TVar<T, E>) -> Self {
        Self { owner: var.owner, storage: &var.storage }
    }
}

#[cfg(not(test))]
const _: () =
    assert!(size_of::<Storage<u64, Ksftm>>() == crate::LINE_BYTES, "a KSFTM variable is one cache line");
