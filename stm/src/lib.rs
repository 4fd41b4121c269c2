//! KSFTM, the starvation-free multi-version software transactional memory of Chaudhary, Juyal,
//! Kulkarni, Kumari and Peri (arXiv:1709.01033), and its rivals behind one interface.
//!
//! An [`Stm`] makes variables ([`TVar`], [`TArray`]). Each thread takes a [`Transaction`] handle
//! from it and reuses that for all its transactions.
//!
//! ```
//! use ksftm::{Config, Stm};
//!
//! let stm = Stm::ksftm(Config::default());
//! let (from, to) = (stm.var(100_i64), stm.var(0_i64));
//!
//! std::thread::scope(|scope| {
//!     for _ in 0..4 {
//!         scope.spawn(|| {
//!             stm.transaction()?.atomically(|tx| {
//!                 let (a, b) = (tx.read(&from)?, tx.read(&to)?);
//!                 tx.write(&from, a - 10)?;
//!                 tx.write(&to, b + 10)
//!             })
//!         });
//!     }
//! });
//! assert_eq!((stm.load(&from)?, stm.load(&to)?), (60, 40));
//! # Ok::<(), ksftm::Error>(())
//! ```
//!
//! Beneath [`Transaction::atomically`] lie explicit steps, shown at [`Transaction`].
//! [`value!`] lets a variable hold a struct, and a [`Pool`] has nodes for linked structures.
//! [`EngineInfo`] chooses an engine by name, and [`PolicyInfo`] what a transaction does when it has lost.
//! [`Culprit`] and [`time_waits`] tell why a transaction was slow.

mod config;
mod culprit;
mod elements;
mod engine;
mod engines;
mod error;
mod indirect;
mod policies;
mod policy;
mod pool;
#[cfg(test)]
mod races;
mod recipe;
mod recorder;
mod registry;
#[cfg(all(feature = "simulated", not(test)))]
mod simulated;
mod stm;
mod sync;
mod transaction;
mod value;
mod var;
mod wait;

pub use config::{Config, ConfigError};
pub use culprit::Culprit;
pub use engine::Engine;
pub use engines::timestamp::Ksftm;
pub use error::{Cause, Error};
pub use policy::{PolicyInfo, PolicyWait};
pub use pool::{Fields, Node, Pool};
pub use recorder::{Attempt, HistorySink, Operation};
pub use registry::{EngineInfo, Safety, Visitor};
pub use stm::Stm;
pub use transaction::Transaction;
pub use value::Value;
pub use var::{TArray, TVar, VarRef};
#[doc(hidden)]
pub use wait::exchange_wait_time;
pub use wait::{take_wait_time, time_waits};

/// For [`value!`]. It is no part of the stable interface.
#[doc(hidden)]
pub mod encoding {
    pub use crate::value::{Element, Encoding, Words, put, take};
}

/// Compiles and runs the README's example.
#[cfg(doctest)]
#[doc = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", env!("CARGO_PKG_README")))]
struct Readme;
