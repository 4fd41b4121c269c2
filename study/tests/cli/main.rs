//! The `stm-study` program, as its users run it.

mod changes;
mod check;
mod contention;
#[cfg(target_os = "linux")]
mod disturbance;
mod generate;
mod limits;
mod machine;
mod outputs;
mod primitives;
mod programs;
#[cfg(unix)]
mod progress;
mod replay;
#[cfg(unix)]
mod script;
mod server;
mod simulation;
mod slurm;
mod steps;
mod sweep;

use testing::TestDir;

fn dir() -> TestDir {
    TestDir::new(env!("CARGO_BIN_EXE_stm-study"))
}

/// These files must open in every release, so they are never regenerated.
#[test]
fn stored_files_of_format_1_open_whole() {
    let (dir, records) = (dir(), include_str!("../format-1/records.jsonl"));
    for line in records.lines() {
        let stored: serde_json::Value = serde_json::from_str(line).unwrap();
        let loaded = serde_json::to_value(serde_json::from_str::<harness::Record>(line).unwrap()).unwrap();
        assert!(stored.as_object().unwrap().iter().all(|(field, value)| loaded[field] == *value), "{line}");
    }
    dir.ok("report - --csv figures.csv", records);
    assert_eq!(dir.read("figures.csv").lines().count(), 1 + records.lines().count());
    assert!(dir.ok("check -", include_str!("../format-1/history.jsonl")).contains("6 committed"));
}

#[test]
fn all_engines_are_listed_with_their_guarantees() {
    let listing = dir().ok("engines", "");
    assert_eq!(listing.lines().count(), 1 + ksftm::EngineInfo::all().len());
    assert!(
        listing.lines().any(|line| line.starts_with("sfkto ") && line.contains("breaks real-time order"))
    );
}
