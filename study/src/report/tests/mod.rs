//! The report, from made-up records to what each format says.

mod answer;
mod classes;
mod figures;
mod pivot;
mod pooling;
mod rounds;
mod verdicts;

use std::collections::{BTreeMap, HashMap};

use clap::Parser;
use harness::Input;
use harness::system::MODEL;
use itertools::Itertools;
use serde_json::{Value, json};

use super::{BRIEF, CSV, Export, HTML, Loader, MARKDOWN, Options, Report, TERMINAL, export};

/// A record with only the fields that format 1 requires, changed by `changes`.
fn line(engine: &str, max_time: u64, changes: Value) -> String {
    let record = json!({
        "format": 1, "workload": "labyrinth", "engine": engine, "threads": 2, "run": 0,
        "params": {"versions": 5, "drift": 0.1, "grid": [64, 64, 3], "paths": 48},
        "elapsed_ns": 100_000, "commits": 100, "aborts": 3, "aborts_by_cause": {"restart": 3}, "unfinished": 0,
        "max_time_ns": max_time, "max_attempts": 2, "time_ns": {"mean": 5, "p50": 5, "p99": 8, "p999": 9},
        "verified": true, "host": {}
    });
    format!("{}\n", with(record, changes))
}

/// A round for each max-time.
fn runs(engine: &str, max_times: &[u64], changes: Value) -> String {
    let of_round = |(round, &max_time)| line(engine, max_time, with(changes.clone(), json!({"run": round})));
    max_times.iter().enumerate().map(of_round).collect()
}

fn with(mut fields: Value, more: Value) -> Value {
    fields.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    fields
}

fn simulated() -> Value {
    let machine = json!({"name": "paper", "model": MODEL, "file": {"description": "two Xeon E5-2690 v4"}});
    json!({"simulated": true, "virtual_machine": machine})
}

/// `count` max-times from `least` up, in steps of 1%.
fn spread(least: u64, count: u64) -> Vec<u64> {
    (0..count).map(|step| least + least * step / 100).collect()
}

/// The fields that explain a run's tail, with `name` for its class and its hot spot.
fn tail(name: &str) -> Value {
    let stats = json!({
        "commits": 1, "aborts": 0, "aborts_by_cause": {}, "unfinished": 0, "max_time_ns": 9, "max_attempts": 1,
        "time_ns": {"mean": 5, "p50": 5, "p99": 8, "p999": 9},
    });
    json!({
        "slowest": [{"class": name, "time_ns": 1000, "attempts": 3, "lost_ns": 600, "waiting_ns": 300, "descheduled_ns": 50}],
        "histogram": [[5, 90], [9, 10]], "hot_spots": [{"name": name, "aborts": 2}], "unplaced_aborts": 1,
        "classes": {name: stats, "other": stats},
    })
}

/// Six runs of the counter from `worst` up, with 100 commits and these aborts.
fn point(engine: &str, worst: u64, aborts: u64, params: Value, more: Value) -> String {
    runs(
        engine,
        &spread(worst, 6),
        with(json!({"workload": "counter", "params": params, "aborts": aborts}), more),
    )
}

/// What `look` finds in the report under these flags, or why there is none.
fn with_report<T>(records: &str, flags: &str, look: impl FnOnce(&Report<'_>) -> T) -> Result<T, String> {
    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        options: Options,
    }
    let arguments = ["report", "in"].into_iter().chain(flags.split_whitespace());
    let Command { options } = Command::try_parse_from(arguments).map_err(|error| error.to_string())?;
    let mut loader = Loader::new(&options.selection);
    let read = loader.read(Input::new("in", std::io::Cursor::new(records.to_owned())).unwrap(), |_| ());
    let machines = read.and_then(|()| loader.finish()).map_err(|failure| failure.to_string())?;
    Ok(look(&Report::new(&machines, &options)))
}

fn written(report: &Report<'_>, export: Export) -> String {
    let mut out = Vec::new();
    export(report, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

/// As HTML, CSV, Markdown and for a terminal.
fn render(records: &str) -> [String; 4] {
    with_report(records, "", |report| [HTML, CSV, MARKDOWN, TERMINAL].map(|export| written(report, export)))
        .unwrap()
}

/// The short answer, on one line.
fn brief(records: &str, flags: &str) -> String {
    let text = with_report(records, flags, |report| written(report, BRIEF)).unwrap();
    Vec::from_iter(text.split_whitespace()).join(" ")
}

/// The whole report for a terminal, with single blanks.
fn printed(records: &str) -> String {
    let text = with_report(records, "", |report| written(report, TERMINAL)).unwrap();
    Vec::from_iter(text.split(' ').filter(|word| !word.is_empty())).join(" ")
}

fn rows(records: &str, flags: &str) -> Vec<HashMap<String, String>> {
    let csv = with_report(records, flags, |report| written(report, CSV)).unwrap();
    ::csv::Reader::from_reader(csv.as_bytes()).into_deserialize().flatten().collect()
}

/// These columns of each row of the CSV, cut to six characters.
fn columns(records: &str, flags: &str, names: &str) -> Vec<String> {
    let row = |row: HashMap<String, String>| {
        Vec::from_iter(names.split(' ').map(|name| format!("{:.6}", row[name]))).join(" ")
    };
    rows(records, flags).into_iter().map(row).collect()
}

/// The cells of the CSV's last row for `engine` that has this many threads.
fn figures<const N: usize>(records: &str, engine: &str, threads: u32, columns: [&str; N]) -> [String; N] {
    let is_it =
        |row: &HashMap<String, String>| row["engine"] == engine && row["threads"] == threads.to_string();
    let row = rows(records, "").into_iter().rfind(is_it).unwrap();
    columns.map(|column| row[column].clone())
}

/// What `--figures` writes.
fn files(records: &str, flags: &str) -> BTreeMap<String, String> {
    let files = with_report(records, flags, |report| export::figures(&report.documents).unwrap()).unwrap();
    let count = files.len();
    let files =
        BTreeMap::from_iter(files.into_iter().map(|(name, bytes)| (name, String::from_utf8(bytes).unwrap())));
    assert_eq!(files.len(), count, "two files have one name");
    files
}

/// The page is well-formed XML too, which lets a strict parser look at it.
fn parse_page(html: &str) -> roxmltree::Document<'_> {
    roxmltree::Document::parse(html.trim_start_matches("<!DOCTYPE html>")).unwrap()
}

fn assert_says(report: &str, expected: &[&str]) {
    expected.iter().for_each(|sentence| assert!(report.contains(sentence), "{sentence}\n\n{report}"));
}
