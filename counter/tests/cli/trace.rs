//! `--trace`, against the rules of Chrome's trace event format.

use std::collections::BTreeMap;

use harness::Record;
use serde_json::Value;

use crate::dir;

/// The records, the trace and the warnings.
fn traced(flags: &str) -> (Vec<Record>, Value, String) {
    let dir = dir();
    let ran = dir.run(&format!("{flags} --trace t.json --json -"), "");
    assert!(ran.status == 0 && dir.read("t.json").len() < 50_000_000, "{}", ran.stderr);
    let records = ran.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    (records, serde_json::from_str(&dir.read("t.json")).unwrap(), ran.stderr)
}

fn of_phase<'t>(trace: &'t Value, phase: &'t str) -> impl Iterator<Item = &'t Value> {
    trace["traceEvents"].as_array().unwrap().iter().filter(move |event| event["ph"] == phase)
}

fn nanos(microseconds: &Value) -> u64 {
    (microseconds.as_f64().unwrap() * 1e3).round() as u64
}

#[test]
fn each_attempt_is_a_complete_event_on_its_threads_track() {
    let (records, trace, _) =
        traced("--threads 3 --transactions 200 --think 20000 --runs 2 --warmup 1 --policy yield");
    let count =
        |outcome| of_phase(&trace, "X").filter(|event| event["args"]["outcome"] == outcome).count() as u64;
    let aborts: u64 = records.iter().map(|record| record.stats.aborts).sum();
    assert!(aborts > 0 && records[0].params["trace"] == true);
    assert_eq!((count("commit"), count("abort")), (1200, aborts));

    let track = |event: &Value| (event["pid"].as_u64().unwrap(), event["tid"].as_u64().unwrap());
    let named = of_phase(&trace, "M").filter(|event| event["name"] == "thread_name");
    let mut ends: BTreeMap<_, _> = named.map(|event| (track(event), 0)).collect();
    assert_eq!(ends.len(), 6);
    for event in of_phase(&trace, "X") {
        // The format lets events on one track nest, and never cross.
        let end = ends.get_mut(&track(event)).unwrap();
        assert!(
            *end <= nanos(&event["ts"]) && event["name"].is_string() && event["cat"].is_string(),
            "{event}"
        );
        *end = nanos(&event["ts"]) + nanos(&event["dur"]);
        let args = &event["args"];
        let is_placed = args["variable"].as_str().is_some_and(|name| name.starts_with("object "));
        assert_eq!([args["cause"].is_string(), is_placed], [args["outcome"] == "abort"; 2], "{event}");
        assert_eq!(args["class"], "short");
    }
}

#[test]
fn a_long_run_is_cut_with_a_warning_and_keeps_its_worst_transaction() {
    let (records, trace, warnings) = traced("--ops 1 --transactions 300000 --runs 2");
    let kept = of_phase(&trace, "X").count() as u64;
    assert!(kept <= 200_000 && warnings.contains(&format!("holds {kept} of 600000 attempts")), "{warnings}");
    assert_eq!(trace["otherData"]["attempts_left_out"], 600_000 - kept);
    assert_eq!(records.len(), 2);
    for record in records {
        let is_worst = |event: &Value| {
            event["pid"] == record.run + 1 && nanos(&event["ts"]) == record.slowest[0].start_ns
        };
        assert!(of_phase(&trace, "X").any(is_worst) && of_phase(&trace, "i").any(is_worst));
    }
}
