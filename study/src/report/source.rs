//! Where a panel's figures come from.

use harness::Record;
use indexmap::IndexSet;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    Measured,
    /// On the virtual machines of these names.
    Virtual(String),
    /// Step by step. Such figures count conflicts, and their times rank nothing.
    Steps,
}

impl Source {
    /// Of records that are all of one [`kind`](Self::kind_of).
    pub fn of(records: &[Record]) -> Self {
        let machines = records.iter().filter_map(|record| record.virtual_machine.as_ref());
        let names: IndexSet<_> = machines.map(|machine| machine.name.as_str()).collect();
        match (records[0].simulated, names.is_empty()) {
            (false, _) => Self::Measured,
            (true, false) => Self::Virtual(Vec::from_iter(names).join(", ")),
            (true, true) => Self::Steps,
        }
    }

    /// Records of different kinds are never set side by side.
    pub fn kind_of(record: &Record) -> (bool, bool) {
        (record.simulated, record.counts_steps())
    }

    pub fn is_virtual(&self) -> bool {
        matches!(self, Self::Virtual(_))
    }
}

impl std::fmt::Display for Source {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Measured => out.write_str("measured"),
            Self::Virtual(machines) => write!(out, "simulated on {machines}"),
            Self::Steps => out.write_str("simulated in steps"),
        }
    }
}
