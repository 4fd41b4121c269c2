//! What earlier releases stored opens whole. The files in `format-1/` are therefore never regenerated.

use std::collections::HashMap;

use crate::dir;

const RECORDS: &str = include_str!("../format-1/records.jsonl");
const STUDY: &str = include_str!("../format-1/study.toml");
/// What that study gave at the time.
const STUDY_RECORDS: &str = include_str!("../format-1/study.jsonl");

/// These columns of the report's CSV, a row for each point.
fn points(records: &str, flags: &str, columns: &str) -> Vec<String> {
    let table = dir().ok(&format!("report - --csv - {flags}"), records);
    let rows = csv::Reader::from_reader(table.as_bytes()).into_deserialize::<HashMap<String, String>>();
    rows.flatten()
        .map(|row| Vec::from_iter(columns.split(' ').map(|column| &*row[column])).join(" "))
        .collect()
}

#[test]
fn stored_files_of_format_1_open_whole() {
    for records in [RECORDS, STUDY_RECORDS] {
        for line in records.lines() {
            let stored: serde_json::Value = serde_json::from_str(line).unwrap();
            let loaded =
                serde_json::to_value(serde_json::from_str::<harness::Record>(line).unwrap()).unwrap();
            assert!(
                stored.as_object().unwrap().iter().all(|(field, value)| loaded[field] == *value),
                "{line}"
            );
        }
        assert_eq!(points(records, "", "runs"), vec!["1"; records.lines().count()]);
    }
    assert!(dir().ok("check -", include_str!("../format-1/history.jsonl")).contains("6 committed"));
}

#[test]
fn older_spellings_in_records_become_todays() {
    let expected = [
        "policy=none stripe none 42985",
        "policy=none stripe 64 9805",
        "policy=yield stripe none 49144",
        "policy=yield stripe 64 7991",
        " policy none 737",
        " policy exponential 784",
        " stall_chance 0 661",
        "stall_steps=50 stall_chance 0.01 785",
    ];
    assert_eq!(points(STUDY_RECORDS, "", "panel axis value max_time"), expected);
    assert_eq!(points(RECORDS, "--where clusters=5 --where policy=none", "workload"), ["kmeans"]);
}

#[test]
fn records_of_steps_print_as_a_plain_table() {
    let dir = dir();
    let report = dir.ok("report - --brief --where experiment=in-steps --html r.html", STUDY_RECORDS);
    let words = Vec::from_iter(report.split_whitespace()).join(" ");
    assert!(
        words.contains("aborts ksftm counter, stall_chance=0 2.5 6 counter, stall_chance=0.01"),
        "{report}"
    );
    for text in [report, dir.read("r.html")] {
        assert!(
            text.contains("in steps")
                && ["Against", "Worst case", "<svg"].iter().all(|words| !text.contains(words))
        );
    }
}

#[test]
fn a_stored_study_runs_under_todays_names_and_says_what_replaces_its_steps() {
    let ran = dir().run("run - --json -", STUDY);
    let told = "line 26: there are no runs in steps any more, so in place of `simulate = true` this takes machine = \"paper\", \
                transactions = 10, max_events = 1000000, interruptions = 0 333333, interruption_length = 500, think = 20\n";
    assert!(ran.status == 0 && ran.stderr.contains(told), "{}", ran.stderr);
    let (old, new) = (STUDY_RECORDS, &ran.stdout);
    assert_eq!(
        points(new, "", "panel axis value commits")[..6],
        points(old, "", "panel axis value commits")[..6]
    );
    assert_eq!(points(new, "", "virtual_machine axis commits")[6..], ["paper interruptions 40"; 2]);
}
