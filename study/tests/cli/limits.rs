//! Runs that reach a sweep's limits, and what raising a limit makes again.

use harness::Record;

use crate::sweep::records;
use crate::{TestDir, dir};

#[test]
fn a_run_past_a_limit_is_recorded_and_the_sweep_goes_on() {
    let dir = dir();
    let sweep = "run --workload counter --runs 1 --param reads=0";
    dir.ok(&format!("{sweep} --engine lock --param transactions=999999999999 --timeout 0.1"), "");
    dir.ok(&format!("{sweep} --engine uvsftm --param duration=100 --memory 60"), "");
    dir.ok(&format!("{sweep} --machine paper --threads 50 --param transactions=99999999 --timeout 0.3"), "");
    let killed = |record: Record| (record.timed_out, record.verified, record.study.unwrap().killed);
    let expected =
        [(true, false, None), (false, false, Some("memory".into())), (true, false, Some("time".into()))];
    assert_eq!(records(&dir).into_iter().map(killed).collect::<Vec<_>>(), expected);
    let report = dir.ok("report records.jsonl", "");
    assert!(
        ["cut short by a limit in 1 of 1", "memory limit in 1 of 1", "time limit in 1 of 1"]
            .iter()
            .all(|remark| report.contains(remark))
    );
}

#[test]
fn a_run_that_is_refused_its_memory_is_recorded_and_not_tried_again() {
    let dir = dir();
    let sweep = "run --workload counter --runs 1 --threads 2048 --param objects=16777216 --param ops=1000000";
    dir.fails(sweep, "", 0, "passed the memory limit");
    dir.fails(sweep, "", 0, "0 still to do");
    assert_eq!(records(&dir)[0].study.as_ref().unwrap().killed.as_deref(), Some("memory"));
}

/// The run counts in the report's CSV, in the order of its rows.
fn counted_runs(dir: &TestDir) -> Vec<String> {
    let table = dir.ok("report records.jsonl --csv -", "");
    let rows = csv::Reader::from_reader(table.as_bytes())
        .into_deserialize::<std::collections::HashMap<String, String>>();
    rows.map(|row| row.unwrap()["runs"].clone()).collect()
}

#[test]
fn a_higher_timeout_makes_again_only_what_the_lower_one_cut_short_and_those_runs_still_count() {
    let (dir, sweep) = (dir(), "run --workload counter --runs 2 --param transactions=1,999999999999");
    dir.ok(&format!("{sweep} --timeout 0.3"), "");
    for (limits, left) in [
        ("--timeout 0.2", 0),
        ("--timeout 0.3 --memory 5000", 0),
        ("--timeout 0.4 --memory 3000", 2),
        ("--timeout 0.3", 0),
    ] {
        dir.fails(&format!("{sweep} {limits}"), "", 0, &format!("4 runs, {left} still to do"));
    }
    assert_eq!((records(&dir).len(), counted_runs(&dir)), (6, vec!["2".into(), "4".into()]));
    assert!(dir.ok("report records.jsonl", "").contains("cut short by a limit in 4 of 4"));
}

#[test]
fn so_does_more_memory_or_more_events_and_the_cut_run_leaves_the_report() {
    for (sweep, low, high) in [
        ("--param objects=5,1000000", "--memory 50", "--memory 2000"),
        ("--machine paper --param transactions=1,2000", "--param max-events=9000", ""),
        ("--machine paper --param transactions=1,2000", "--max-events 9000", "--max-events 9000000"),
    ] {
        let (dir, sweep) = (dir(), format!("run --workload counter --runs 2 {sweep}"));
        for (limit, left) in [(low, 4), (low, 0), (high, 2), (high, 0), (low, 0)] {
            dir.fails(&format!("{sweep} {limit}"), "", 0, &format!("4 runs, {left} still to do"));
        }
        let reversed: String = dir.read("records.jsonl").split_inclusive('\n').rev().collect();
        for report in [dir.ok("report records.jsonl", ""), dir.ok("report -", &reversed)] {
            let remarks = ["starved", "killed", "cut short by a limit in"];
            assert!(remarks.iter().all(|remark| !report.contains(remark)), "{report}");
        }
        assert_eq!((records(&dir).len(), counted_runs(&dir)), (6, vec!["2".into(), "2".into()]));
    }
}

#[test]
fn cut_runs_of_added_rounds_are_made_again_though_the_budget_is_spent() {
    let (dir, sweep) = (dir(), "run --workload counter --machine paper --param transactions=500");
    dir.ok(&format!("{sweep} --runs 4 --max-events 9000"), "");
    dir.ok(&format!("{sweep} --runs 1 --budget 0.000001"), "");
    assert_eq!(records(&dir).iter().filter(|record| record.verified).count(), 4);
}
