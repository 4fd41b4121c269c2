//! An engine instance: the maker of variables and transaction handles.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crossbeam_utils::CachePadded;

use crate::dynamic::AnyPolicy;
use crate::engines::ksftm::Rules;
use crate::interface::{Allocation, Family, Object, WaitMode};
use crate::pool::Epochs;
use crate::storage::{MAX_WORDS, Storage};
use crate::stripes::{Stripes, stride};
use crate::value::{put, take};
use crate::var::Owner;
use crate::{
    Config, Engine, Error, Fields, Ksftm, Node, Pool, TArray, TVar, Transaction, Value, VarRef, policies,
};

/// One transactional memory. Its variables work with its own transactions only.
pub struct Stm<E: Engine = Ksftm> {
    engine: E,
    id: Owner,
    epochs: Epochs,
    policy: Option<Box<dyn AnyPolicy>>,
    /// The words in a stripe, or 1.
    stripe_words: usize,
    /// Held by a `store` while it changes one element of a stripe.
    storing: Mutex<()>,
}

impl Stm {
    /// KSFTM as published. For the other engines see [`EngineInfo`](crate::EngineInfo).
    pub fn ksftm(config: Config) -> Self {
        Self::new(Ksftm::new(Rules::KSFTM, config), policies::build(config), config)
    }
}

impl<E: Engine> Stm<E> {
    pub(crate) fn new(engine: E, policy: Option<Box<dyn AnyPolicy>>, config: Config) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let (id, stripe_words) = (NEXT_ID.fetch_add(1, Relaxed), config.stripe.map_or(1, |bytes| bytes / 4));
        Self { engine, id, epochs: Epochs::default(), policy, stripe_words, storing: Mutex::default() }
    }

    /// A new variable.
    pub fn var<T: Value>(&self, value: T) -> TVar<T, E> {
        self.engine.begin_block();
        let storage = Storage::new(&self.engine, value, Allocation::Eager);
        TVar { owner: self.id, storage: Box::new(CachePadded::new(storage)) }
    }

    /// A variable for each of `values`.
    ///
    /// ```
    /// let stm = ksftm::Stm::ksftm(Default::default());
    /// let rows = stm.array([[1.0_f32, 2.0], [3.0, 4.0]]);
    /// assert_eq!(stm.transaction()?.atomically(|tx| tx.read(rows.at(1)))?, [3.0, 4.0]);
    /// # Ok::<(), ksftm::Error>(())
    /// ```
    pub fn array<T: Value>(&self, values: impl IntoIterator<Item = T>) -> TArray<T, E> {
        self.array_for(Allocation::Eager, values)
    }

    /// As [`array`](Self::array), for variables of which most are never written: each gets room
    /// for older versions at its first write instead of now.
    pub fn sparse_array<T: Value>(&self, values: impl IntoIterator<Item = T>) -> TArray<T, E> {
        self.array_for(Allocation::Lazy, values)
    }

    fn array_for<T: Value>(
        &self,
        allocation: Allocation,
        values: impl IntoIterator<Item = T>,
    ) -> TArray<T, E> {
        self.engine.begin_block();
        let values = values.into_iter();
        if self.stripe_len::<T>() == 1 {
            let storage = values.map(|value| Storage::new(&self.engine, value, allocation)).collect();
            return TArray { owner: self.id, storage, stripes: Stripes::empty() };
        }
        let mut words = Vec::with_capacity(values.size_hint().0 * stride::<T>());
        for value in values {
            words.extend_from_slice(T::flat(&value.encode()));
            words.resize(words.len().next_multiple_of(stride::<T>()), 0);
        }
        let stripes = Stripes::new(&self.engine, &words, stride::<T>(), self.stripe_words, allocation);
        TArray { owner: self.id, storage: Box::default(), stripes }
    }

    /// About how many bytes it takes to make an [`array`](Self::array) of `len` elements under this engine.
    pub fn array_bytes<T: Value>(&self, len: usize) -> u64 {
        self.bytes_for::<T>(Allocation::Eager, len)
    }

    /// The same for a [`sparse_array`](Self::sparse_array), before any element is written.
    pub fn sparse_array_bytes<T: Value>(&self, len: usize) -> u64 {
        self.bytes_for::<T>(Allocation::Lazy, len)
    }

    fn bytes_for<T: Value>(&self, allocation: Allocation, len: usize) -> u64 {
        // Stripes are filled from a copy of all their words.
        let (width, copies) =
            if self.stripe_len::<T>() == 1 { (T::WIDTH, 0) } else { (self.stripe_words, 1) };
        let value = width * size_of::<u32>();
        let object = (size_of::<E::Header>() + value).next_multiple_of(align_of::<Storage<T, E>>());
        let each = object + copies * value + self.engine.heap_bytes(width, allocation);
        len.div_ceil(self.stripe_len::<T>()) as u64 * each as u64
    }

    /// How many elements of an array of `T` share a [stripe](Config::with_stripe). Without stripes, 1.
    pub fn stripe_len<T: Value>(&self) -> usize {
        (self.stripe_words / stride::<T>()).max(1)
    }

    /// A pool with room for `capacity` nodes before it must grow. From now on every attempt begins
    /// with a memory fence.
    ///
    /// No node is reused while an attempt from before its freeing is live, so a pool grows with the
    /// longest stall. An attempt that began before the first pool and ended in an explicit
    /// [`commit`](Transaction::commit) or a failed step counts as live until its handle begins
    /// another, [aborts](Transaction::abort) or is dropped.
    pub fn pool<C: Value, F: Fields>(&self, capacity: usize) -> Pool<C, F, E> {
        Pool::new(&self.engine, self.id, &self.epochs, capacity)
    }

    /// A handle for running transactions, one at a time. Making it allocates; using it does not,
    /// once its buffers have grown to fit.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyHandles`].
    pub fn transaction(&self) -> Result<Transaction<'_, E>, Error> {
        Transaction::new(
            &self.engine,
            self.id,
            &self.epochs,
            WaitMode::Blocking,
            self.policy.as_deref(),
            self.stripe_words,
        )
    }

    /// As [`transaction`](Self::transaction), for interleaving several transactions on one thread:
    /// a step that would wait for another transaction returns [`Error::WouldBlock`]. No policy applies.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyHandles`].
    pub fn nonblocking_transaction(&self) -> Result<Transaction<'_, E>, Error> {
        Transaction::new(&self.engine, self.id, &self.epochs, WaitMode::NonBlocking, None, self.stripe_words)
    }

    /// The newest value, read outside any transaction. Meant for when none is live; otherwise the
    /// value may be torn or uncommitted.
    ///
    /// # Errors
    ///
    /// [`Error::ForeignVariable`].
    pub fn load<'v, T: Value>(&self, var: impl Into<VarRef<'v, T, E>>) -> Result<T, Error> {
        let (object, offset) = self.own(var.into())?.object_and_offset();
        if object.words.len() > T::WIDTH {
            return Ok(take(&mut &self.load_stripe(object)[offset..]));
        }
        let mut words = T::words(u32::default);
        self.engine.load(object, T::flat_mut(&mut words));
        Ok(T::decode(words))
    }

    /// Replaces the newest value outside any transaction. Meant for when none is live, as between
    /// two barriers; otherwise transactions lose their isolation.
    ///
    /// # Errors
    ///
    /// [`Error::ForeignVariable`].
    pub fn store<'v, T: Value>(&self, var: impl Into<VarRef<'v, T, E>>, value: T) -> Result<(), Error> {
        let (object, offset) = self.own(var.into())?.object_and_offset();
        if object.words.len() > T::WIDTH {
            let _alone = self.storing.lock();
            let mut words = self.load_stripe(object);
            put(value, &mut &mut words[offset..]);
            self.engine.store(object, &words[..object.words.len()]);
        } else {
            self.engine.store(object, T::flat(&value.encode()));
        }
        Ok(())
    }

    fn load_stripe(&self, object: Object<'_, E::Header>) -> [u32; MAX_WORDS] {
        let mut words = [0; MAX_WORDS];
        self.engine.load(object, &mut words[..object.words.len()]);
        words
    }

    /// As [`Transaction::allocate`], outside any transaction: for building a structure beforehand.
    ///
    /// # Errors
    ///
    /// [`Error::ForeignVariable`] or [`Error::OutOfMemory`].
    pub fn allocate<C: Value, F: Fields>(
        &self,
        pool: &Pool<C, F, E>,
        constant: C,
        fields: F,
    ) -> Result<Node, Error> {
        if pool.owner != self.id {
            return Err(Error::ForeignVariable);
        }
        pool.take_one(&self.engine, &self.epochs)
            .inspect(|&node| pool.fill(&self.engine, node, constant, fields))
    }

    fn own<'v, T: Value>(&self, var: VarRef<'v, T, E>) -> Result<VarRef<'v, T, E>, Error> {
        if var.owner == self.id { Ok(var) } else { Err(Error::ForeignVariable) }
    }
}
