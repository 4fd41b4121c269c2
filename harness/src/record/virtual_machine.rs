//! The part of a record that says on what a run was simulated.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use simulator::machine::BUILT_IN;

/// The machine on which a run was simulated. The run's times are in simulated nanoseconds.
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
    pub model: u32,
}

impl VirtualMachine {
    /// Completes "simulated on". It is no part of the stable interface.
    #[doc(hidden)]
    pub fn in_words(&self) -> String {
        let description = self.file["description"].as_str().filter(|text| !text.is_empty());
        // A user's file may have kept the description of the machine that it started as.
        match (description, description.and_then(|text| text.strip_prefix("measured on "))) {
            (_, Some(processor)) => format!("a model of {processor}"),
            (Some(text), _) if BUILT_IN.iter().any(|&(name, _)| name == self.name) => text.to_owned(),
            _ => format!("the machine {}", self.name),
        }
    }
}
