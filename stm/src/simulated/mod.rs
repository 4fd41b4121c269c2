//! The engines and policies once more, from the same files, on the virtual machine's atomics. No type of theirs
//! leaves this module, so the real ones contain nothing of the simulation, whatever features are on.

#![expect(clippy::duplicate_mod)]

#[path = "../engines/mod.rs"]
mod engines;
#[path = "../policies/mod.rs"]
pub mod policies;
mod sync;

use crate::Config;
use crate::indirect::{AnyEngine, header_layout};
use crate::recipe::Recipe;

/// Its variables lie as those of the real engine do, though its atomics are larger.
pub fn engine(recipe: Recipe, config: Config) -> Box<dyn AnyEngine> {
    engines::erased(recipe, config, header_layout(recipe))
}
