//! `fine-locks` and `sequential` in the programs, in sweeps and in reports.

use std::collections::BTreeSet;

use harness::Record;

use crate::dir;

const WORKLOADS: [(&str, &str); 7] = [
    ("counter", "--transactions 300 --ops 6"),
    ("counter", "--transactions 150 --mode transfer --ops 4 --long-threads 1"),
    ("counter", "--transactions 150 --mode transfer --objects 11 --ops 4 --stripe 32"),
    ("labyrinth", "--overlap 1"),
    ("labyrinth", "--stripe 32"),
    ("kmeans", ""),
    ("kmeans", "--stripe 16"),
];

#[test]
fn they_verify_and_their_histories_pass_both_measured_and_simulated() {
    let dir = dir();
    for (program, flags) in WORKLOADS {
        for engine in
            ["fine-locks --threads 4", "fine-locks --threads 6 --machine paper", "sequential --threads 1"]
        {
            dir.beside(program).ok(&format!("{flags} --engine {engine} --history h"), "");
            let verdict = dir.ok("check h", "");
            assert!(verdict.contains("serializable: yes\n"), "{program} {flags} {engine}: {verdict}");
            std::fs::remove_file(dir.path("h")).unwrap();
        }
    }
}

#[test]
fn what_they_cannot_run_is_refused() {
    let dir = dir();
    dir.beside("kmeans").fails("--engine sequential --threads 2", "", 2, "runs one thread, not 2");
    dir.beside("labyrinth").fails("--engine fine-locks --grid-copy transactional", "", 2, "names no locks");
    let sweep = "run --workload labyrinth --param grid-copy=transactional --engine fine-locks --runs 1";
    assert!(dir.run(sweep, "").stderr.contains("names no locks"));
}

#[test]
fn a_sweep_of_all_engines_has_each_only_where_it_can_run() {
    let flags = "--workload labyrinth --engine all --threads 2,4 --param grid-copy=plain,transactional";
    let runs = dir().ok(&format!("run {flags} --runs 1 --dry-run"), "");
    let of = |engine: &str| Vec::from_iter(runs.lines().filter(|run| run.contains(&format!("={engine} "))));
    assert_eq!([of("ksftm"), of("fine-locks"), of("sequential")].map(|runs| runs.len()), [4, 2, 2], "{runs}");
    assert!(of("fine-locks").iter().all(|run| run.contains("=plain")), "{runs}");
    assert!(of("sequential").iter().all(|run| run.contains("--threads=1")), "{runs}");
}

#[test]
fn a_speed_up_is_over_sequential_code_on_the_same_input() {
    let dir = dir();
    dir.ok("run --workload labyrinth --engine lock,sequential --threads 2,4 --machine paper --runs 3", "");
    let text = dir.read("records.jsonl");
    let records = Vec::from_iter(text.lines().map(|line| serde_json::from_str::<Record>(line).unwrap()));
    let points = BTreeSet::from_iter(records.iter().map(|record| (&*record.engine, record.threads)));
    assert_eq!(Vec::from_iter(points), [("lock", 2), ("lock", 4), ("sequential", 1)]);
    let times =
        |threads| records.iter().filter(move |own| own.threads == threads).map(|own| own.elapsed_ns as f64);
    let mut expected = Vec::from_iter(times(1).zip(times(4)).map(|(sequential, own)| sequential / own));
    expected.sort_by(f64::total_cmp);
    let report = dir.ok("report records.jsonl --metric speedup --brief", "");
    let row = report.lines().rfind(|row| row.starts_with("labyrinth")).unwrap();
    let shown: f64 = row.split_whitespace().last().unwrap().parse().unwrap();
    assert!((shown - expected[1]).abs() < 0.006, "{expected:?}\n{report}");
}
