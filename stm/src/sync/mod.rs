//! Every atomic, lock and wait of the engines and policies. Loom stands in for them in unit tests, and
//! `simulated` compiles them once more against the simulator's.

pub mod hints;
#[cfg(test)]
mod loom_atomics;
#[cfg(test)]
mod loom_model;
#[cfg(not(test))]
mod real;
mod spin;

pub use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

#[cfg(test)]
pub use loom_model::*;
#[cfg(not(test))]
pub use real::*;
pub use spin::Spin;
