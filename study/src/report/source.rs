//! Where a panel's figures come from.

use std::borrow::Borrow;
use std::collections::BTreeSet;

use harness::Record;
use harness::system::MODEL;

use crate::text::capitalised;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    Measured,
    /// On these machines, in words, by this version of the simulator's model.
    Simulated {
        machines: String,
        model: u32,
    },
    /// Step by step. Such figures count conflicts, and their times rank nothing.
    Steps,
}

impl Source {
    /// Of records that are all of one [`kind`](Self::kind_of).
    pub fn of(records: &[impl Borrow<Record>]) -> Self {
        let machines = records.iter().filter_map(|record| record.borrow().virtual_machine.as_ref());
        let names: BTreeSet<_> = machines.map(|machine| machine.in_words()).collect();
        match Self::kind_of(records[0].borrow()) {
            (false, _) => Self::Measured,
            (true, Some(model)) => {
                Self::Simulated { machines: Vec::from_iter(names).join(", and on "), model }
            }
            (true, None) => Self::Steps,
        }
    }

    /// Records of different kinds are never set side by side.
    pub fn kind_of(record: &Record) -> (bool, Option<u32>) {
        (record.simulated, record.virtual_machine.as_ref().map(|machine| machine.model))
    }

    pub fn is_timed_simulation(&self) -> bool {
        matches!(self, Self::Simulated { .. })
    }

    /// For inside a chart or a table, if its figures were not measured.
    pub fn note(&self) -> Option<String> {
        (*self != Self::Measured).then(|| capitalised(&format!("{self}.")))
    }

    pub fn is_of_another_model(&self) -> bool {
        matches!(*self, Self::Simulated { model, .. } if model != MODEL)
    }

    /// The factor by which a figure may be off for reasons that more runs would not show. Nine in ten of
    /// the published loops in docs/simulation.md are simulated within it.
    pub fn known_error(&self) -> f64 {
        match self {
            Self::Measured | Self::Steps => 1.0,
            Self::Simulated { model: 1, .. } => 3.7,
            Self::Simulated { .. } => 2.0,
        }
    }
}

impl std::fmt::Display for Source {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Measured => out.write_str("measured"),
            Self::Simulated { machines, model: MODEL } => write!(out, "simulated on {machines}"),
            Self::Simulated { machines, model } => write!(out, "simulated on {machines}, by model {model}"),
            Self::Steps => out.write_str("simulated in steps"),
        }
    }
}
