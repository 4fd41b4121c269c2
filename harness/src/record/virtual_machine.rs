//! The part of a record that says on what a run was simulated.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The virtual machine of a run, whose times are in virtual nanoseconds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct VirtualMachine {
    /// As it was given to `--machine`, less any folders.
    pub name: String,
    /// What it stands for, and its shape, in words.
    pub summary: String,
    /// Its file, with every default filled in.
    pub file: serde_json::Value,
    /// The CPU of each thread.
    pub pinned: Vec<usize>,
    /// As [`Host::landmarks`](crate::Host::landmarks).
    pub landmarks: BTreeMap<String, usize>,
    /// The accesses and readings of the clock that were simulated.
    pub events: u64,
    /// The version of the simulator's model. Figures of different models are not comparable.
    #[serde(default = "first_model")]
    pub model: u32,
}

/// Its records do not name it.
fn first_model() -> u32 {
    1
}
