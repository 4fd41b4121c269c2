//! `--compare-builds`: each engine against itself in other builds.

use harness::{Failure, Record};

/// The setting under which each engine gets a panel of its own.
pub const ENGINE_SETTING: &str = "engine";

/// Records from before builds were recorded have none.
pub fn name(record: &Record) -> &str {
    if record.host.build.is_empty() { "unknown" } else { &record.host.build }
}

/// Recasts the records so that builds are what a panel compares. The first build is the baseline.
pub fn set_against_each_other(records: &mut [Record]) -> Result<(), Failure> {
    let Some(first) =
        records.first().cloned().filter(|first| records.iter().any(|other| name(other) != name(first)))
    else {
        return Err(Failure::Error("--compare-builds: the records are all of one build".into()));
    };
    let shared =
        |field: fn(&Record) -> &String| match records.iter().all(|other| field(other) == field(&first)) {
            true => field(&first).clone(),
            false => "various".into(),
        };
    let (compiler, version) =
        (shared(|record| &record.host.compiler), shared(|record| &record.host.program_version));
    let has_debug_build = records.iter().any(|record| record.host.debug_build);
    // Even where an engine's runs start with a later build, its baseline is the same.
    records.sort_by_key(|record| name(record) != name(&first));
    for record in records {
        record.params = std::mem::take(&mut record.params).with(ENGINE_SETTING, &record.engine);
        record.engine = format!("{}@{}", record.engine, name(record));
        record.host.compiler.clone_from(&compiler);
        record.host.program_version.clone_from(&version);
        record.host.debug_build = has_debug_build;
    }
    Ok(())
}

/// Whether this record has been recast.
pub fn is_compared(record: &Record) -> bool {
    record.params.contains_key(ENGINE_SETTING)
}
