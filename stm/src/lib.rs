//! KSFTM, the starvation-free multi-version software transactional memory of Chaudhary, Juyal,
//! Kulkarni, Kumari and Peri (arXiv:1709.01033), and its rivals behind one interface.
//!
//! An [`Stm`] makes variables ([`TVar`], [`TArray`]). Each thread takes a [`Transaction`] handle
//! from it and reuses that for all its transactions.
//!
//! ```
//! use ksftm::{Config, Error, Stm, TVar, Transaction};
//!
//! fn transfer<'e>(tx: &mut Transaction<'e>, from: &'e TVar<i64>, to: &'e TVar<i64>) -> Result<(), Error> {
//!     let balance = tx.read(from)?;
//!     tx.write(from, balance - 10)?;
//!     tx.update(to, |balance| balance + 10)
//! }
//!
//! let stm = Stm::ksftm(Config::default());
//! let (from, to) = (stm.var(100), stm.var(0)); // first the variables,
//!
//! std::thread::scope(|scope| {
//!     for _ in 0..4 {
//!         scope.spawn(|| {
//!             let mut handle = stm.transaction()?; // then the handles
//!             handle.atomically(|tx| transfer(tx, &from, &to))
//!         });
//!     }
//! });
//! assert_eq!((stm.load(&from)?, stm.load(&to)?), (60, 40));
//! # Ok::<(), Error>(())
//! ```
//!
//! A handle keeps references to the variables that it has touched, so they must outlive it. Make them before
//! the handle, and give them its lifetime in a function's signature, as `transfer` does.
//! Without `'e` the compiler says that a lifetime "may not live long enough". With the handle first, it says
//! that the variable "does not live long enough". For data that comes into being while a handle is in use,
//! take a node from a [`Pool`].
//!
//! Beneath [`Transaction::atomically`] lie explicit steps, shown at [`Transaction`].
//! [`value!`] lets a variable hold a struct, and a [`Pool`] has nodes for linked structures.
//! [`EngineInfo`] chooses an engine by name, and [`PolicyInfo`] what a transaction does when it has lost.
//! [`Config::with_stripe`] lets neighbours in an array share a lock.
//! [`Culprit`] and [`time_waits`] tell why a transaction was slow.

mod config;
mod culprit;
mod dynamic;
mod engines;
mod error;
mod info;
mod interface;
#[cfg(test)]
mod loom_tests;
mod observe;
mod parts;
mod policies;
mod pool;
mod registry;
#[cfg(all(feature = "simulated", not(test)))]
mod simulated;
mod stm;
mod storage;
mod stripes;
mod sync;
mod transaction;
mod value;
mod var;

pub use config::{Config, ConfigError};
pub use culprit::Culprit;
pub use dynamic::PolicyWait;
pub use engines::ksftm::Ksftm;
pub use error::{Cause, Error};
pub use info::{EngineInfo, Needs, PolicyInfo, Safety};
pub use interface::Engine;
#[doc(hidden)]
pub use interface::LINE_BYTES;
#[doc(hidden)]
pub use observe::exchange_wait_time;
pub use observe::{Attempt, HistorySink, Operation, take_wait_time, time_waits};
pub use pool::{Fields, Node, Pool};
pub use registry::Visitor;
pub use stm::Stm;
#[doc(hidden)]
pub use transaction::RetryObserver;
pub use transaction::Transaction;
pub use value::Value;
pub use var::{TArray, TVar, VarRef};

/// For [`value!`]. It is no part of the stable interface.
#[doc(hidden)]
pub mod encoding {
    pub use crate::value::{Element, Encoding, Words, put, take};
}

/// Compiles and runs the README's example.
#[cfg(doctest)]
#[doc = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", env!("CARGO_PKG_README")))]
struct Readme;
