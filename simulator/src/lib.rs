//! Simulates a machine of many cores, on one real thread. It knows no workload and no engine.
//!
//! Each simulated thread is a coroutine with a clock of its own, and the earliest runs next. Its
//! clock moves when it works, waits, or touches the atomics of [`sync`], which cost according to
//! where their cache lines are. Nothing depends on a real clock or address, so a seed repeats.
//!
//! This crate serves `ksftm` and its harness, and promises no stable interface.

mod coherence;
mod coroutine;
mod cpu_set;
mod event_queue;
pub mod machine;
pub mod memory;
mod settings;
mod simulator;
pub mod sync;
pub mod thread;
mod time;
mod world;

pub use machine::Machine;
pub use settings::{Hooks, Interruptions, Settings};
pub use simulator::Simulator;
#[doc(hidden)]
pub use simulator::Simulator as Computer;

/// The version of the model, for records. It rises when the same code on the same machine file would
/// give other figures.
pub const MODEL: u32 = 3;
