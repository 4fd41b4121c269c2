//! The `stm-study` program, as its users run it.

mod baselines;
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
mod stored;
mod sweep;

use testing::TestDir;

fn dir() -> TestDir {
    TestDir::new(env!("CARGO_BIN_EXE_stm-study"))
}

#[test]
fn all_engines_are_listed_with_their_guarantees() {
    let listing = dir().ok("engines", "");
    assert_eq!(
        listing.lines().count(),
        1 + ksftm::EngineInfo::all().len() + ksftm::EngineInfo::baselines().len()
    );
    assert!(
        listing.lines().any(|line| line.starts_with("sfkto ") && line.contains("breaks real-time order"))
    );
}
