//! Transactional collections with the shapes of STAMP's: the same fields are variables, each on its
//! own, and the same are constant. The shape decides who conflicts.
//!
//! Every walk is bounded, so a broken collection is a [`Fault`](crate::Fault) and never a hang.

mod growable;
mod heap;
mod list;
mod queue;
mod table;
#[cfg(test)]
mod tests;
mod tree;

pub use heap::Heap;
pub use list::{EMPTY_LIST, Head, Link, List, ListNodes};
pub use queue::Queue;
pub use table::Table;
pub use tree::Tree;
