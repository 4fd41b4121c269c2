//! `run.sh`, and the flags `--afresh` and `--report` on which it rests.

use crate::dir;

const SWEEP: &str = "run --workload counter --runs 1 --json r.jsonl --afresh --report";

#[test]
fn a_fresh_sweep_keeps_all_earlier_records_and_reports_its_own() {
    let dir = dir();
    dir.write("r.jsonl", "");
    for engine in ["lock", "norec", "tl2"] {
        assert!(dir.ok(&format!("{SWEEP} --engine {engine}"), "").contains("r.html"));
    }
    for (file, engine) in [("r.jsonl", "tl2"), ("r.previous.jsonl", "norec"), ("r.previous-1.jsonl", "lock")]
    {
        assert_eq!(serde_json::from_str::<harness::Record>(&dir.read(file)).unwrap().engine, engine);
    }
    assert!(!dir.path("r.previous-2.jsonl").exists() && dir.path("r-figures").is_dir());
    assert!(["r.html", "r.csv", "r.md"].iter().all(|file| dir.read(file).contains("tl2")));
    dir.fails("run --workload counter --json - --report", "", 2, "--report needs a file");
}

#[test]
fn a_sweep_that_is_refused_touches_neither_the_records_nor_their_report() {
    let dir = dir();
    dir.ok(SWEEP, "");
    let page = dir.read("r.html") + "the first page";
    dir.write("r.html", &page);
    let records = dir.read("r.jsonl");
    dir.fails(&format!("{SWEEP} --engine lok"), "", 2, "lok");
    let _live = harness::RecordFile::append_alone(&dir.path("r.jsonl")).unwrap();
    dir.fails(SWEEP, "", 1, "another program is writing");
    assert_eq!([dir.read("r.jsonl"), dir.read("r.html")], [records, page]);
    assert!(!dir.path("r.previous.jsonl").exists());
}

#[test]
fn the_script_runs_the_program_that_cargo_built_wherever_that_lies() {
    let dir = dir();
    for folder in [".cargo", "src", "target/release"] {
        std::fs::create_dir_all(dir.path(folder)).unwrap();
    }
    dir.write("run.sh", include_str!("../../../run.sh"));
    dir.write(".cargo/config.toml", "build.target-dir = 'elsewhere'");
    dir.write("Cargo.toml", "package = { name = 'stm-study', edition = '2024' }\n[workspace]");
    dir.write("src/main.rs", r#"fn main() { println!("{}", Vec::from_iter(std::env::args()).join(" ")) }"#);
    dir.write("target/release/stm-study", "#!/bin/sh\necho stale");
    let ran =
        dir.shell("unset CARGO_TARGET_DIR; chmod +x target/release/*; cargo generate-lockfile; bash run.sh");
    let expected = "elsewhere/release/stm-study run quick --json results/quick.jsonl --report --afresh\n";
    assert!(ran.stdout.ends_with(expected), "{}{}", ran.stdout, ran.stderr);
}
