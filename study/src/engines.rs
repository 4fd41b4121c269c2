//! `stm-study engines`: the registry as a table.

use std::io;

use harness::Failure;
use ksftm::{EngineInfo, Needs};

use crate::table::Table;

/// The place in the registry, with unknown engines last. The first that ran is the baseline.
pub fn rank(name: &str) -> usize {
    EngineInfo::all_with_baselines().iter().position(|engine| engine.name == name).unwrap_or(usize::MAX)
}

pub fn needs(name: &str) -> Option<Needs> {
    EngineInfo::find(name)?.needs
}

pub fn run() -> Result<(), Failure> {
    let rows = EngineInfo::all_with_baselines().iter().map(|engine| {
        [
            ("engine", engine.name.into()),
            ("safety", engine.safety.to_string()),
            ("starvation-free", engine.starvation_free.to_string()),
            ("versions", engine.versions.to_string()),
            ("ordered by", engine.summary.into()),
        ]
    });
    Ok(Table::new(rows).write(&mut io::stdout())?)
}
