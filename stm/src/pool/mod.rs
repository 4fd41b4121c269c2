//! Nodes for linked structures, handed out and taken back inside transactions.
//!
//! A node is reused only when no attempt can reach it. So it is filled outside the engine, like
//! fresh memory, and what never changes in it is read outside the engine too.

mod epochs;
mod fields;
mod free_list;

use std::collections::VecDeque;
use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};

use crossbeam_utils::CachePadded;

pub(crate) use self::epochs::Epochs;
pub use self::fields::Fields;
pub(crate) use self::free_list::NodeCaches;
use self::free_list::{BATCH, FreeList};
use crate::value::{Element, Words};
use crate::var::Owner;
use crate::{Culprit, Engine, Error, Ksftm, Value};

const MAX_NODES: usize = u32::MAX as usize - 1;

/// Names a node of a [`Pool`]. It is a [`Value`], and so is an optional one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(NonZeroU32);

impl Node {
    fn at(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    #[inline(always)]
    fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

impl Element for Option<Node> {
    type Size = Words<1>;

    #[inline(always)]
    fn split(self, words: &mut [u32]) {
        words[0] = self.map_or(0, |node| node.0.get());
    }

    #[inline(always)]
    fn join(words: &[u32]) -> Self {
        NonZeroU32::new(words[0]).map(Node)
    }
}

impl Element for Node {
    type Size = Words<1>;

    #[inline(always)]
    fn split(self, words: &mut [u32]) {
        Some(self).split(words);
    }

    #[inline(always)]
    fn join(words: &[u32]) -> Self {
        Option::join(words).unwrap_or(Self(NonZeroU32::MIN))
    }
}

/// Nodes that each have a constant `C`, and a variable for each part of the tuple `F`. It is made by
/// [`Stm::pool`](crate::Stm::pool), and grows as needed.
///
/// An attempt that aborts gives back what it took, and frees nothing. A freed node keeps its contents
/// for as long as any attempt may still reach it. Each handle takes and returns nodes in batches, so
/// that transactions do not meet over them.
///
/// ```
/// use ksftm::{Config, Node, Pool, Stm};
///
/// // A stack: each node has a number, and a link to the node below.
/// let stm = Stm::ksftm(Config::default());
/// let nodes: Pool<u64, (Option<Node>,)> = stm.pool(100);
/// let top = stm.var(None::<Node>);
/// let mut handle = stm.transaction()?;
///
/// for number in [1, 2] {
///     handle.atomically(|tx| {
///         let below = tx.read(&top)?;
///         let node = tx.allocate(&nodes, number, (below,))?;
///         tx.write(&top, Some(node))
///     })?;
/// }
/// let popped = handle.atomically(|tx| {
///     let Some(node) = tx.read(&top)? else { return Ok(None) };
///     let (link,) = nodes.variables(node);
///     let below = tx.read(link)?;
///     tx.write(&top, below)?;
///     tx.free(&nodes, node)?;
///     Ok(Some(nodes.constant(node)))
/// })?;
/// assert_eq!(popped, Some(2));
/// # Ok::<(), ksftm::Error>(())
/// ```
pub struct Pool<C: Value, F: Fields, E: Engine = Ksftm> {
    pub(crate) owner: Owner,
    first: Block<C, F, E>,
    /// Each is one batch, so that growing is a short pause.
    later: boxcar::Vec<Block<C, F, E>>,
    /// Where the part of `first` begins that has never been handed out.
    unused: CachePadded<AtomicUsize>,
    pub(crate) free_list: CachePadded<FreeList>,
}

/// The constants lie apart, since a variable may need a cache line to itself.
struct Block<C: Value, F: Fields, E: Engine> {
    constants: Box<[C::Words<AtomicU32>]>,
    storage: Box<[F::Storage<E>]>,
}

impl<C: Value, F: Fields, E: Engine> Block<C, F, E> {
    fn new(engine: &E, nodes: usize) -> Self {
        engine.begin_block();
        Self {
            // Not zeros, whose pages would be faulted in by transactions.
            constants: (0..nodes).map(|_| C::words(|| AtomicU32::new(1))).collect(),
            storage: (0..nodes).map(|_| F::blank(engine)).collect(),
        }
    }
}

impl<C: Value, F: Fields, E: Engine> Pool<C, F, E> {
    pub(crate) fn new(engine: &E, owner: Owner, epochs: &Epochs, capacity: usize) -> Self {
        epochs.advance();
        Self {
            owner,
            first: Block::new(engine, capacity.min(MAX_NODES)),
            later: boxcar::Vec::new(),
            unused: CachePadded::default(),
            free_list: CachePadded::default(),
        }
    }

    /// The node's variables, as a tuple of [`VarRef`](crate::VarRef)s.
    ///
    /// # Panics
    ///
    /// A node of another pool may panic, or stand for any of this one.
    #[inline(always)]
    pub fn variables(&self, node: Node) -> F::Variables<'_, E> {
        F::variables(self.part(node, |block| &block.storage), self.owner)
    }

    /// What the node was allocated with. Once it may have been freed, ask only within the attempt
    /// that found it.
    ///
    /// # Panics
    ///
    /// As [`variables`](Self::variables).
    #[inline(always)]
    pub fn constant(&self, node: Node) -> C {
        let (shared, mut words) = (self.part(node, |block| &block.constants), C::words(u32::default));
        C::flat_mut(&mut words)
            .iter_mut()
            .zip(C::flat(shared))
            .for_each(|(word, from)| *word = from.load(Relaxed));
        C::decode(words)
    }

    /// How many nodes it has room for, in use or not.
    pub fn capacity(&self) -> usize {
        self.first.storage.len() + self.later.count() * BATCH
    }

    /// Whether `culprit` stands for a variable of one of its nodes.
    pub fn holds(&self, culprit: Culprit) -> bool {
        let mut blocks = std::iter::once(&self.first).chain(self.later.iter().map(|(_, block)| block));
        blocks.any(|block| culprit.position_in(&block.storage).is_some())
    }

    #[inline(always)]
    fn part<'p, P>(&'p self, node: Node, parts: impl Fn(&'p Block<C, F, E>) -> &'p [P]) -> &'p P {
        parts(&self.first).get(node.index()).unwrap_or_else(|| {
            let (block, at) = self.locate_later(node);
            &parts(block)[at]
        })
    }

    #[inline(never)]
    fn locate_later(&self, node: Node) -> (&Block<C, F, E>, usize) {
        let index = node.index() - self.first.storage.len();
        (self.later.get(index / BATCH).expect("the node is of another pool"), index % BATCH)
    }

    /// Gives a node that nobody else can reach its contents.
    #[inline]
    pub(crate) fn fill(&self, engine: &E, node: Node, constant: C, fields: F) {
        let (shared, words) = (self.part(node, |block| &block.constants), constant.encode());
        C::flat(shared).iter().zip(C::flat(&words)).for_each(|(to, &word)| to.store(word, Relaxed));
        fields.reset(self.part(node, |block| &block.storage), engine);
    }

    /// The next node of a handle's cache.
    #[inline]
    pub(crate) fn take<'e>(&'e self, engine: &E, caches: &mut NodeCaches<'e>) -> Result<Node, Error> {
        let (epochs, cache) = (caches.participant.epochs, caches.of(&self.free_list));
        if cache.taken == cache.spare.len() {
            self.supply(engine, epochs, BATCH, &mut cache.spare)?;
        }
        cache.taken += 1;
        Ok(cache.spare[cache.taken - 1])
    }

    pub(crate) fn take_one(&self, engine: &E, epochs: &Epochs) -> Result<Node, Error> {
        let mut spare = VecDeque::new();
        self.supply(engine, epochs, 1, &mut spare)?;
        let node = spare.pop_front();
        self.free_list.put_back(spare);
        node.ok_or(Error::OutOfMemory)
    }

    /// Adds at least one node to `spare`.
    #[cold]
    fn supply(
        &self,
        engine: &E,
        epochs: &Epochs,
        wanted: usize,
        spare: &mut VecDeque<Node>,
    ) -> Result<(), Error> {
        if !self.free_list.take_batch(epochs, wanted, spare) {
            let start = self.unused.fetch_add(wanted, Relaxed);
            let unused = start..self.first.storage.len().min(start + wanted);
            spare.extend(if unused.is_empty() { self.grow(engine)? } else { unused }.map(Node::at));
        }
        Ok(())
    }

    fn grow(&self, engine: &E) -> Result<Range<usize>, Error> {
        let start = self.first.storage.len() + self.later.push(Block::new(engine, BATCH)) * BATCH;
        if start + BATCH <= MAX_NODES { Ok(start..start + BATCH) } else { Err(Error::OutOfMemory) }
    }
}
