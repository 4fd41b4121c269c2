//! The engines and policies once more, from the same files, on the simulator's atomics. No type of theirs
//! leaves this module, so the real ones contain nothing of the simulation, whatever features are on.

#![expect(clippy::duplicate_mod)]

#[path = "../engines/mod.rs"]
#[allow(dead_code, reason = "the real copy lists the engines")]
mod engines;
#[path = "../dynamic/erased.rs"]
mod erased;
#[path = "../interface.rs"]
#[allow(dead_code, reason = "a transaction handle calls the real copy")]
mod interface;
#[path = "../parts/mod.rs"]
mod parts;
#[path = "../policies/mod.rs"]
pub mod policies;
mod sync;

use std::alloc::Layout;

use crate::Config;
use crate::dynamic::AnyEngine;

/// With the real engine's `header`, its variables lie as the real ones do, though its atomics are larger.
pub fn engine(name: &str, config: Config, header: Layout) -> Box<dyn AnyEngine> {
    engines::build(name, config, erased::Erase(header))
}
