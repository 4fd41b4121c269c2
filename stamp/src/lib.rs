//! What the six programs share: transactional collections, STAMP's random numbers, and the way
//! to the harness. It has no stable interface.

#![doc(hidden)]

mod access;
pub mod collections;
mod program;
mod random;

pub use access::{Access, Direct, Fault, Present, Step};
pub use program::{
    Halt, Program, ensure_room, first_name, measure, run_workers, seconds, share, spare_nodes, transact,
};
pub use random::Random;
