//! The nodes that are not in use: a few in each handle's cache, and the rest on a pool's free list.
//!
//! A handle goes to the free list once for a batch. It waits there only if it has no node left: to make
//! new ones whenever the list is busy would grow the pool for ever.

use std::collections::VecDeque;

use parking_lot::Mutex;

use super::Node;
use super::epochs::{BEFORE_POOLS, Epoch, Epochs, Participant};
use crate::observe::Wait;

pub const BATCH: usize = 128;

#[derive(Default)]
pub struct FreeList(Mutex<Returned>);

#[derive(Default)]
struct Returned {
    /// Oldest first, each with the epoch in which it was freed.
    nodes: VecDeque<(Epoch, Node)>,
    /// What [`Epochs::oldest`] last said.
    safe_below: Epoch,
}

impl FreeList {
    /// Adds up to `wanted` nodes that nobody can reach any more to `spare`, and says whether it had any.
    pub fn take_batch(&self, epochs: &Epochs, wanted: usize, spare: &mut VecDeque<Node>) -> bool {
        let mut returned = self.0.try_lock().unwrap_or_else(|| {
            let _wait = Wait::begin();
            self.0.lock()
        });
        let Returned { nodes, safe_below } = &mut *returned;
        if nodes.front().is_some_and(|&(epoch, _)| epoch >= *safe_below) {
            *safe_below = epochs.oldest().max(BEFORE_POOLS + 1);
        }
        let count = nodes.iter().take(wanted).take_while(|&&(epoch, _)| epoch < *safe_below).count();
        spare.extend(nodes.drain(..count).map(|(_, node)| node));
        count > 0
    }

    /// Takes back nodes that were never published.
    pub fn put_back(&self, spare: VecDeque<Node>) {
        if !spare.is_empty() {
            let mut returned = self.0.lock();
            spare.into_iter().for_each(|node| returned.nodes.push_front((BEFORE_POOLS, node)));
        }
    }
}

impl Returned {
    fn retire(&mut self, epochs: &Epochs, freed: &mut Vec<Node>) {
        let epoch = epochs.advance();
        self.nodes.extend(freed.drain(..).map(|node| (epoch, node)));
    }
}

/// What one handle holds of one pool.
pub struct NodeCache<'e> {
    free_list: &'e FreeList,
    pub spare: VecDeque<Node>,
    /// How many at the front of `spare` the live attempt has taken.
    pub taken: usize,
    pub freed: Vec<Node>,
    /// How many at the front of `freed` are of attempts that committed.
    settled: usize,
}

/// One handle's caches, one for each pool that it has used.
pub struct NodeCaches<'e> {
    pub participant: Participant<'e>,
    /// Whether the live attempt has taken or freed a node.
    is_changed: bool,
    caches: Vec<NodeCache<'e>>,
}

impl<'e> NodeCaches<'e> {
    pub fn new(epochs: &'e Epochs) -> Self {
        Self { participant: epochs.join(), is_changed: false, caches: Vec::new() }
    }

    #[inline]
    pub fn of(&mut self, free_list: &'e FreeList) -> &mut NodeCache<'e> {
        self.is_changed = true;
        let known = self.caches.iter().position(|cache| std::ptr::eq(cache.free_list, free_list));
        let at = known.unwrap_or_else(|| self.open(free_list));
        &mut self.caches[at]
    }

    #[cold]
    fn open(&mut self, free_list: &'e FreeList) -> usize {
        let (spare, freed) = (VecDeque::with_capacity(2 * BATCH), Vec::with_capacity(2 * BATCH));
        self.caches.push(NodeCache { free_list, spare, taken: 0, freed, settled: 0 });
        self.caches.len() - 1
    }

    #[inline(always)]
    pub fn end_attempt(&mut self, has_committed: bool) {
        self.participant.leave();
        if self.is_changed {
            self.settle(has_committed);
        }
    }

    #[inline(never)]
    fn settle(&mut self, has_committed: bool) {
        self.is_changed = false;
        for cache in &mut self.caches {
            let taken = std::mem::take(&mut cache.taken);
            if !has_committed {
                cache.freed.truncate(cache.settled);
                continue;
            }
            (0..taken).for_each(|_| _ = cache.spare.pop_front());
            if let Some(mut returned) =
                (cache.freed.len() >= BATCH).then(|| cache.free_list.0.try_lock()).flatten()
            {
                returned.retire(self.participant.epochs, &mut cache.freed);
            }
            cache.settled = cache.freed.len();
        }
    }
}

/// The handle has ended its attempt by then.
impl Drop for NodeCaches<'_> {
    fn drop(&mut self) {
        for mut cache in self.caches.drain(..) {
            cache.free_list.0.lock().retire(self.participant.epochs, &mut cache.freed);
            cache.free_list.put_back(cache.spare);
        }
    }
}
