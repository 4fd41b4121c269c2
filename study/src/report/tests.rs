use std::collections::HashMap;

use harness::{Input, Record};
use proptest::prelude::*;
use serde_json::{Value, json};

use super::group::{Experiment, experiments};
use super::{Export, export, paper};

/// A record with only the fields that format 1 requires, changed by `changes`.
pub(super) fn line(engine: &str, max_time: u64, changes: Value) -> String {
    let mut record = json!({
        "format": 1, "workload": "labyrinth", "engine": engine, "threads": 2, "run": 0,
        "params": {"versions": 5, "drift": 0.1, "grid": [64, 64, 3], "paths": 48},
        "elapsed_ns": 100_000, "commits": 100, "aborts": 3, "aborts_by_cause": {"restart": 3}, "unfinished": 0,
        "max_time_ns": max_time, "max_attempts": 2, "time_ns": {"mean": 5, "p50": 5, "p99": 8, "p999": 9},
        "verified": true, "host": {}
    });
    record.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    format!("{record}\n")
}

pub(super) fn runs(engine: &str, max_times: &[u64], changes: Value) -> String {
    max_times.iter().map(|&max_time| line(engine, max_time, changes.clone())).collect()
}

/// `count` max-times from `least` up, in steps of 1%.
pub(super) fn spread(least: u64, count: u64) -> Vec<u64> {
    (0..count).map(|step| least + least * step / 100).collect()
}

/// The fields that explain a run's tail, with `name` for its class and its hot spot.
pub(super) fn tail(name: &str) -> Value {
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

pub(super) fn load(text: &str) -> Result<Vec<Experiment>, String> {
    let mut records: Vec<Record> = Vec::new();
    let input = Input::new("in", std::io::Cursor::new(text.to_owned())).unwrap();
    crate::records::load(input, &mut records).map_err(|failure| failure.to_string())?;
    Ok(experiments(records))
}

/// As HTML, CSV, Markdown and for a terminal.
pub(super) fn render(experiments: &[Experiment]) -> [String; 4] {
    let exports: [Export; 4] = [export::html, export::csv, export::markdown, export::terminal];
    exports.map(|export| {
        let mut out = Vec::new();
        export(experiments, &mut out).unwrap();
        String::from_utf8(out).unwrap()
    })
}

/// The page is well-formed XML too, which lets a strict parser look at it.
pub(super) fn parse_page(html: &str) -> roxmltree::Document<'_> {
    roxmltree::Document::parse(html.trim_start_matches("<!DOCTYPE html>")).unwrap()
}

/// The cells of the CSV's last row for `engine` that has this many threads.
pub(super) fn figures<const N: usize>(
    records: &str,
    engine: &str,
    threads: u32,
    columns: [&str; N],
) -> [String; N] {
    let [_, csv, ..] = render(&load(records).unwrap());
    let rows = ::csv::Reader::from_reader(csv.as_bytes()).into_deserialize::<HashMap<String, String>>();
    let row = rows
        .flatten()
        .filter(|row| row["engine"] == engine && row["threads"] == threads.to_string())
        .last()
        .unwrap();
    columns.map(|column| row[column].clone())
}

/// The whole report for a terminal, with single blanks.
pub(super) fn printed(records: &str) -> String {
    let mut out = Vec::new();
    export::terminal(&load(records).unwrap(), &mut out).unwrap();
    String::from_utf8(out).unwrap().split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

#[test]
fn verdicts_claim_no_more_than_the_runs_show() {
    let verdict = |rival: &[u64], changes| {
        let records = runs("norec", rival, changes) + &runs("ksftm", &spread(1000, 5), json!({}));
        let [verdict] = figures(&records, "norec", 2, ["verdict"]);
        verdict
    };
    assert_eq!(verdict(&spread(100, 5), json!({})), "better");
    assert_eq!(verdict(&spread(1100, 5), json!({})), "worse");
    assert_eq!(verdict(&spread(1000, 5), json!({})), "the same within 3%");
    assert_eq!(verdict(&[500, 900, 1300, 2000, 9000], json!({})), "too noisy to tell");
    assert_eq!(verdict(&[9000], json!({})), "too few runs to tell");
    assert_eq!(verdict(&[9000; 9], json!({})), "too few runs to tell", "one record counted nine times");
    assert_eq!(verdict(&spread(100, 5), json!({"timed_out": true})), "unknown: one was cut short");
    assert_eq!(verdict(&spread(9000, 5), json!({"timed_out": true})), "worse");
    assert_eq!(verdict(&spread(100, 5), json!({"verified": false})), "unknown: a result was wrong");
}

#[test]
fn one_long_pause_moves_the_mean_and_not_the_verdict() {
    let records = runs("ksftm", &[998, 999, 1000, 1001, 1002, 1003, 63_997], json!({}))
        + &runs("tl2", &[1997, 1998, 1999, 2000, 2001, 2002, 2003], json!({}));
    assert_eq!(
        figures(&records, "ksftm", 2, ["runs", "max_time", "median_max_time"]),
        ["7", "10000", "1001"]
    );
    let [ratio, verdict, low, median, high] = figures(
        &records,
        "tl2",
        2,
        ["ratio", "verdict", "median_ratio_low", "median_ratio", "median_ratio_high"],
    );
    let bounds = [1.99, low.parse().unwrap(), median.parse().unwrap(), high.parse().unwrap(), 2.01];
    assert!(ratio == "0.2" && verdict == "worse" && bounds.is_sorted(), "{ratio} {verdict} {bounds:?}");
}

#[test]
fn a_minority_of_bad_runs_is_mentioned_beside_a_good_verdict() {
    let rival = [spread(500, 40), spread(100_000, 10)].concat();
    let report = printed(&(runs("ksftm", &spread(1000, 50), json!({})) + &runs("tl2", &rival, json!({}))));
    assert!(report.contains("better; worse by the mean"), "{report}");
}

#[test]
fn a_simulation_that_two_sweeps_ran_counts_once() {
    let records = [1, 2].map(|wall| line("ksftm", 5, json!({"simulated": true, "study": {"wall_ns": wall}})));
    assert_eq!(figures(&records.concat(), "ksftm", 2, ["runs"]), ["1"]);
}

#[test]
fn the_ranking_is_taken_where_each_thread_had_a_cpu() {
    let at = |threads| json!({"threads": threads, "host": {"usable_cpus": 2}});
    let records =
        [("ksftm", 1000, 2), ("norec", 500, 2), ("tl2", 2000, 2), ("ksftm", 9000, 4), ("norec", 90_000, 4)];
    let report = printed(
        &records.map(|(engine, least, threads)| runs(engine, &spread(least, 5), at(threads))).concat(),
    );
    let expected = "== labyrinth (measured) ==\n\
                    At threads=2, 5 runs each.\nBetter than ksftm: norec.\nWorse than ksftm: tl2.\n\n\
                    engine worst case ratio to ksftm verdict commits/s\nnorec 510 ns 0.50 (0.49–0.51) better 1M\n\
                    ksftm 1.02 µs 1M\ntl2 2.04 µs 2.00 (1.94–2.06) worse 1M\n\
                    Means of the maxima: ksftm 1.02 µs; norec 510 ns, ratio 0.5 (paper 2.63).\n";
    assert!(report.contains(expected), "{report}");
    assert_eq!(report.matches("More threads than CPUs at threads=4").count(), 1);
}

#[test]
fn an_engine_that_starved_is_ranked_last() {
    let report = printed(&(line("tl2", 5, json!({"timed_out": true})) + &line("ksftm", 900, json!({}))));
    assert!(report.find("\nksftm 900 ns").unwrap() < report.find("\ntl2 ≥ 5 ns").unwrap());
}

#[test]
fn the_floor_is_the_same_engine_and_work_on_one_thread() {
    let with =
        |threads, reads| json!({"threads": threads, "params": {"reads": reads}, "study": {"axis": "reads"}});
    let records = [
        ("ksftm", 3000, 2, 1),
        ("tl2", 1010, 2, 1),
        ("ksftm", 1000, 1, 1),
        ("tl2", 1000, 1, 1),
        ("ksftm", 3000, 1, 0),
    ];
    let records = records
        .map(|(engine, least, threads, reads)| runs(engine, &spread(least, 5), with(threads, reads)))
        .concat();
    let floor = |engine, threads| figures(&records, engine, threads, ["floor_max_time", "at_floor"]);
    assert_eq!(
        [floor("ksftm", 2), floor("tl2", 2), floor("tl2", 1)],
        [["1020", "false"], ["1020", "true"], ["", ""]]
    );
    let [html, _, markdown, terminal] = render(&load(&records).unwrap());
    assert!(
        [html, markdown, terminal].iter().all(|text| text.contains("Cannot be told from one thread: tl2."))
    );
    assert!(
        printed(&line("tl2", 5, json!({}))).contains("No runs on one thread")
            && !printed(&records).contains("No runs on")
    );
}

#[test]
fn the_page_opens_with_the_two_programs_and_pictures_the_tail() {
    let of = |workload: &str| runs("ksftm", &spread(1000, 6), tail("route")).replace("labyrinth", workload);
    let records = ["counter", "labyrinth", "kmeans"].map(of).concat();
    let [html, ..] = render(&load(&records).unwrap());
    let page = parse_page(&html);
    let headings = page.descendants().filter(|node| node.has_tag_name("h2")).filter_map(|node| node.text());
    assert_eq!(Vec::from_iter(headings), ["kmeans", "labyrinth", "counter"]);
    let titles = page.descendants().filter_map(|node| node.attribute("aria-label")?.split(',').next());
    let titles: Vec<_> = titles.filter(|title| !title.starts_with("Worst case")).collect();
    assert_eq!(titles[..3], ["Commit time", "Slowest transactions of all runs", "Hot spots"]);
    assert!(html.contains("ksftm: route, 2 a run") && html.contains("ksftm: unplaced, 1 a run"));
    assert!(printed(&records).contains("route ×3 aborts 60%, lock waits 30%"));
}

#[test]
fn the_papers_ratio_stands_only_beside_the_papers_configuration() {
    let with = |grid: u32, copy| json!({"params": {"versions": 5, "drift": 0.1, "grid": [grid, 64, 3], "paths": 48, "grid_copy": copy}});
    for (changes, expected) in
        [(with(64, "plain"), Some(2.63)), (with(8, "plain"), None), (with(64, "transactional"), None)]
    {
        let panel =
            &load(&(line("ksftm", 1, changes.clone()) + &line("norec", 2, changes))).unwrap()[0].panels[0];
        assert_eq!(paper::ratio(panel, &panel.series[1]), expected);
    }
}

#[test]
fn only_like_is_pooled_with_like() {
    let shape = |changes| {
        let experiments =
            load(&(line("ksftm", 1, json!({"params": {}})) + &line("ksftm", 2, changes))).unwrap();
        let panels = &experiments[0].panels;
        [experiments.len(), panels.len(), panels[0].ticks.len(), panels[0].series[0].points[&0].runs.len()]
    };
    assert_eq!(shape(json!({"params": {"seed": 2}})), [1, 1, 1, 2]);
    assert_eq!(shape(json!({"params": {}, "threads": 4})), [1, 1, 2, 1]);
    assert_eq!(shape(json!({"params": {"input_sha256": "ab"}})), [1, 2, 1, 1]);
    assert_eq!(shape(json!({"params": {}, "simulated": true})), [2, 1, 1, 1]);
    assert_eq!(shape(json!({"params": {}, "host": {"name": "other"}})), [1, 1, 1, 2]);
    for host in [
        json!({"cpu_model": "other"}),
        json!({"allocation": "2+2"}),
        json!({"settings": {"memory_policy": "interleave:0-1"}}),
    ] {
        assert_eq!(shape(json!({"params": {}, "host": host})), [2, 1, 1, 1]);
    }
    assert_eq!(shape(json!({"params": {"place": "interleave"}})), [1, 2, 1, 1]);
    assert_eq!(shape(json!({"params": {}, "host": {"debug_build": true}})), [2, 1, 1, 1]);
}

#[test]
fn a_machine_that_stands_apart_is_named_and_its_equals_are_not() {
    let on = |name: &str, least: u64, elapsed: u64| {
        let changes = json!({"host": {"name": name}, "elapsed_ns": elapsed});
        runs("ksftm", &spread(least, 8), changes.clone()) + &runs("tl2", &spread(9 * least, 8), changes)
    };
    let equals = on("n1", 1000, 100_000) + &on("n2", 1050, 102_000);
    let calm = printed(&equals);
    assert!(calm.contains("Machine: n1, n2:") && !calm.contains("stands apart"), "{calm}");
    assert!(
        printed(&(equals.clone() + &on("n3", 3075, 100_000)))
            .contains("apart: n3 (max-time 3.00× the others').")
    );
    assert!(
        printed(&(equals + &on("n3", 1000, 151_500)))
            .contains("apart: n3 (time per commit 1.50× the others').")
    );
}

#[test]
fn a_simulation_that_two_machines_ran_alike_counts_once() {
    let on = |name| line("ksftm", 7, json!({"simulated": true, "host": {"name": name}}));
    assert_eq!(figures(&(on("n1") + &on("n2")), "ksftm", 2, ["runs"]), ["1"]);
}

#[test]
fn charts_against_threads_mark_the_landmarks_that_the_sweep_reaches() {
    let host = json!({"landmarks": {"node": 3, "socket": 5, "siblings": 9}});
    let page = |counts: &[u32]| {
        let records: String = counts
            .iter()
            .map(|threads| line("ksftm", 9, json!({"threads": threads, "host": host})))
            .collect();
        let [html, ..] = render(&load(&records).unwrap());
        ["second node from 3", "second socket from 5", "sibling threads from 9"]
            .map(|mark| html.contains(mark))
    };
    assert_eq!(page(&[1, 2]), [false; 3]);
    assert_eq!(page(&[1, 2, 4, 8]), [true, true, false]);
    assert_eq!(page(&[1, 9]), [true; 3]);
}

#[test]
fn every_format_tells_what_went_wrong() {
    for (changes, caution) in [
        (json!({"unfinished": 1, "oldest_unfinished_ns": 60_000}), "Starved or ran out of time: tl2"),
        (json!({"verified": false}), "FAILED VERIFICATION: tl2"),
        (json!({"study": {"killed": "memory", "axis": "threads"}}), "Killed at a time or memory limit: tl2"),
        (json!({"host": {"usable_cpus": 1}}), "More threads than CPUs at threads=2"),
    ] {
        let [html, _, markdown, terminal] = render(&load(&line("tl2", 5, changes)).unwrap());
        assert!([html, markdown, terminal].iter().all(|text| text.contains(caution)), "{caution}");
        assert!(!render(&load(&line("tl2", 5, json!({}))).unwrap())[3].contains(caution));
    }
}

#[test]
fn text_from_records_stays_text() {
    let hostile = "=1+1\"'><script>x</script>|[a](b)\n\u{1b}[2J&";
    let mut changes = json!({
        "workload": hostile, "params": {"input": hostile, hostile: hostile}, "aborts_by_cause": {hostile: 1},
        "host": {"cpu_model": hostile}, "study": {"experiment": hostile, "title": hostile, "axis": hostile},
    });
    changes.as_object_mut().unwrap().extend(tail(hostile).as_object().unwrap().clone());
    let [html, csv, markdown, terminal] =
        render(&load(&(line(hostile, 5, changes.clone()) + &line("ksftm", 7, changes))).unwrap());
    let page = parse_page(&html);
    assert!(page.descendants().any(|node| node.has_tag_name("svg")) && !html.contains("<script"));
    assert!(
        page.descendants().any(|node| node.text().is_some_and(|text| text.contains("<script>x</script>")))
    );
    for row in ::csv::Reader::from_reader(csv.as_bytes()).records() {
        assert!(row.unwrap().iter().all(|cell| !cell.starts_with('=') && !cell.contains('\n')));
    }
    assert!(!markdown.contains("<script") && !markdown.contains(">|") && markdown.contains("\\|\\[a\\](b)"));
    assert!(!terminal.contains('\u{1b}'));
}

#[test]
fn a_torn_last_line_is_passed_over_but_other_damage_is_an_error() {
    let whole = line("ksftm", 5, json!({}));
    assert_eq!(load(&format!("{whole}{}", &whole[..40])).unwrap().len(), 1);
    let fault = |text: String| load(&text).err().unwrap();
    assert!(fault(format!("{}\n{whole}", &whole[..40])).starts_with("in: line 1: not a result record"));
    assert!(
        fault(whole + &line("ksftm", 5, json!({"format": 2}))).starts_with("in: line 2: format 2 is unknown")
    );
}

proptest! {
    #![proptest_config(testing::seeded(400))]

    #[test]
    fn mutated_records_give_a_sound_page_or_a_located_error(
        edits in prop::collection::vec((any::<usize>(), "[0-9]{0,19}|[<\"&é-]|e300"), 1..3),
        times in prop::collection::vec(prop::sample::select(vec![0, 1, 1000, u64::MAX]), 4),
    ) {
        let text = runs("ksftm", &times[..2], tail("x")) + &line("ksftm", 3, json!({"threads": 1})) + &runs("tl2", &times[2..], json!({}));
        for text in [testing::mutate(&text, &edits), text] {
            match load(&text) {
                Ok(experiments) => {
                    let [html, ..] = render(&experiments);
                    for (name, file) in export::figures(&experiments).unwrap() {
                        let text = String::from_utf8(file).unwrap();
                        prop_assert!(!text.contains("NaN") && !text.contains("inf,") && !text.contains("inf)"), "{name}");
                    }
                    prop_assert!(parse_page(&html).root_element().has_tag_name("html") && !html.contains("NaN"));
                }
                Err(fault) => prop_assert!(fault.starts_with("in: line ")),
            }
        }
    }
}
