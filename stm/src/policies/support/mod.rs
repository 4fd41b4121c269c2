//! What every policy is built on: the trait that it implements, and the code that calls it.

mod contention;
mod handle;
mod interface;

pub use self::handle::{Entry, entry};
pub use self::interface::{Attempt, FairQueue, Policy, TransactionState};
use super::{parts, sync};
