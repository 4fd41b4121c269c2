//! The nodes that are not in use: each handle's own few, and a pool's depot for the rest.
//!
//! A handle goes to the depot once for a batch. It waits there only if it has no node left: to make
//! new ones whenever the depot is busy would grow the pool for ever.

use std::collections::VecDeque;

use parking_lot::Mutex;

use super::Node;
use super::epochs::{BEFORE_POOLS, Epoch, Epochs, Presence};
use crate::wait::Wait;

pub const BATCH: usize = 128;

#[derive(Default)]
pub struct Depot(Mutex<Returned>);

#[derive(Default)]
struct Returned {
    /// Oldest first, each with the epoch in which it was freed.
    nodes: VecDeque<(Epoch, Node)>,
    /// What [`Epochs::oldest`] last said.
    safe_below: Epoch,
}

impl Depot {
    /// Adds up to `wanted` nodes that nobody can reach any more to `spare`, and says whether it had any.
    pub fn reissue(&self, epochs: &Epochs, wanted: usize, spare: &mut VecDeque<Node>) -> bool {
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
    pub fn restock(&self, spare: VecDeque<Node>) {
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
pub struct Stock<'e> {
    depot: &'e Depot,
    pub spare: VecDeque<Node>,
    /// How many at the front of `spare` the live attempt has taken.
    pub taken: usize,
    pub freed: Vec<Node>,
    /// How many at the front of `freed` are of attempts that committed.
    settled: usize,
}

/// One handle's dealings with all pools.
pub struct Stocks<'e> {
    presence: Presence<'e>,
    /// Whether the live attempt has taken or freed a node.
    has_dealt: bool,
    stocks: Vec<Stock<'e>>,
}

impl<'e> Stocks<'e> {
    pub fn new(epochs: &'e Epochs) -> Self {
        Self { presence: epochs.join(), has_dealt: false, stocks: Vec::new() }
    }

    #[inline(always)]
    pub fn begin_attempt(&mut self) {
        self.presence.enter();
    }

    #[inline(always)]
    pub fn go_idle(&mut self) {
        self.presence.go_idle();
    }

    #[inline]
    pub fn of(&mut self, depot: &'e Depot) -> &mut Stock<'e> {
        self.has_dealt = true;
        let known = self.stocks.iter().position(|stock| std::ptr::eq(stock.depot, depot));
        let at = known.unwrap_or_else(|| self.open(depot));
        &mut self.stocks[at]
    }

    #[cold]
    fn open(&mut self, depot: &'e Depot) -> usize {
        let (spare, freed) = (VecDeque::with_capacity(2 * BATCH), Vec::with_capacity(2 * BATCH));
        self.stocks.push(Stock { depot, spare, taken: 0, freed, settled: 0 });
        self.stocks.len() - 1
    }

    #[inline(always)]
    pub fn end_attempt(&mut self, has_committed: bool) {
        self.presence.leave();
        if self.has_dealt {
            self.settle(has_committed);
        }
    }

    #[inline(never)]
    fn settle(&mut self, has_committed: bool) {
        self.has_dealt = false;
        for stock in &mut self.stocks {
            let taken = std::mem::take(&mut stock.taken);
            if !has_committed {
                stock.freed.truncate(stock.settled);
                continue;
            }
            (0..taken).for_each(|_| _ = stock.spare.pop_front());
            if let Some(mut returned) =
                (stock.freed.len() >= BATCH).then(|| stock.depot.0.try_lock()).flatten()
            {
                returned.retire(self.presence.epochs, &mut stock.freed);
            }
            stock.settled = stock.freed.len();
        }
    }
}

/// The handle has ended its attempt by then.
impl Drop for Stocks<'_> {
    fn drop(&mut self) {
        for mut stock in self.stocks.drain(..) {
            stock.depot.0.lock().retire(self.presence.epochs, &mut stock.freed);
            stock.depot.restock(stock.spare);
        }
    }
}
