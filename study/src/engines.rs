//! `stm-study engines`: the registry as a table.

use std::io::{self, Write};

use harness::Failure;
use ksftm::EngineInfo;

/// The place in the registry, with unknown engines last. The first that ran is the baseline.
pub fn rank(name: &str) -> usize {
    EngineInfo::all().iter().position(|engine| engine.name == name).unwrap_or(usize::MAX)
}

pub fn run() -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    writeln!(
        out,
        "{:<15} {:<23} {:<16} {:<10} ordered by",
        "engine", "safety", "starvation-free", "versions"
    )?;
    for EngineInfo { name, safety, starvation_free, versions, summary, .. } in EngineInfo::all() {
        writeln!(out, "{name:<15} {safety:<23} {starvation_free:<16} {versions:<10} {summary}")?;
    }
    Ok(())
}
