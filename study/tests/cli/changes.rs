//! A sweep notices a new input or a new build, and a report keeps them apart.

use std::collections::HashMap;

use crate::sweep::records;
use crate::{TestDir, dir};

/// The given columns of each row of the report's CSV.
fn report<const N: usize>(dir: &TestDir, flags: &str, columns: [&str; N]) -> Vec<[String; N]> {
    let printed = dir.ok(&format!("report records.jsonl --csv - {flags}"), "");
    let rows = csv::Reader::from_reader(printed.as_bytes()).into_deserialize::<HashMap<String, String>>();
    rows.map(Result::unwrap).map(|row| columns.map(|column| row[column].clone())).collect()
}

#[test]
fn only_the_runs_of_a_changed_input_are_made_again() {
    let (dir, sweep) = (dir(), "run --workload labyrinth --param input=a.txt,b.txt --runs 2");
    dir.write("a.txt", "d 4 4 1\np 0 0 0 3 3 0\n");
    dir.write("b.txt", "d 5 5 1\np 0 0 0 3 3 0\n");
    dir.ok(sweep, "");
    dir.fails(sweep, "", 0, "4 runs, 0 still to do");
    dir.write("b.txt", "d 5 5 1\np 0 0 0 3 3 0\np 0 1 0 0 3 0\n");
    let stderr = dir.run(sweep, "").stderr;
    assert!(stderr.contains("2 still to do") && stderr.contains("an input that has changed"), "{stderr}");
    dir.fails(sweep, "", 0, "0 still to do");

    let mut points = report(&dir, "", ["runs", "commits"]);
    points.sort();
    assert_eq!(points, [["2", "4"], ["2", "4"], ["2", "6"]]);
    assert!(report(&dir, "", ["value"])[2][0].starts_with("b.txt ("));
}

#[test]
#[cfg(target_os = "linux")]
fn another_build_starts_afresh_and_can_be_compared() {
    let (dir, sweep) =
        (dir(), "run --workload counter --machine paper --engine ksftm,tl2 --threads 4 --runs 5");
    dir.ok(sweep, "");
    dir.fails("report records.jsonl --compare build", "", 2, "in all these records");
    // Copied by another process, since a file that this one has open for writing cannot be run.
    let script = format!("cp \"$0\" \"${{0%/*}}/counter\" . && echo >> counter && exec ./stm-study {sweep}");
    let stderr = dir.shell(&script).stderr;
    assert!(stderr.contains("10 still to do") && stderr.contains("runs of another build"), "{stderr}");
    dir.fails(sweep, "", 0, "10 runs, 0 still to do");

    let [old, new] = [0, 10].map(|index| records(&dir)[index].host.build.clone());
    let mut apart = report(&dir, "", ["build", "engine", "runs"]);
    apart.sort_by_key(|[build, ..]| *build != old);
    assert_eq!(apart, [[&old, "ksftm", "5"], [&old, "tl2", "5"], [&new, "ksftm", "5"], [&new, "tl2", "5"]]);
    assert!(dir.ok("report records.jsonl", "").contains("--compare build sets them against each other"));

    // The simulation is exact, and the edit changed no code.
    let compared = report(&dir, "--compare build", ["engine", "series", "baseline", "metric_ratio"]);
    assert_eq!(compared[3], ["tl2", &new, &old, "1"]);
}
