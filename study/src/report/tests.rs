use harness::{Input, Record};
use proptest::prelude::*;
use serde_json::{Value, json};

use super::group::{Experiment, experiments};
use super::ratio::{Ratio, in_the_paper};
use super::{Export, export};

/// A record with only the fields that format 1 requires, changed by `changes`.
fn line(engine: &str, max_time: u64, changes: Value) -> String {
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

fn runs(engine: &str, max_times: &[u64], changes: Value) -> String {
    max_times.iter().map(|&max_time| line(engine, max_time, changes.clone())).collect()
}

fn load(text: &str) -> Result<Vec<Experiment>, String> {
    let mut records: Vec<Record> = Vec::new();
    let input = Input::new("in", std::io::Cursor::new(text.to_owned())).unwrap();
    crate::records::read(input, &mut records).map_err(|failure| failure.to_string())?;
    Ok(experiments(records))
}

/// As HTML, CSV, Markdown and for a terminal.
fn render(experiments: &[Experiment]) -> [String; 4] {
    let exports: [Export; 4] =
        [export::html, export::csv, export::markdown, |all, out| export::terminal(all, false, out)];
    exports.map(|export| {
        let mut out = Vec::new();
        export(experiments, &mut out).unwrap();
        String::from_utf8(out).unwrap()
    })
}

/// The page is well-formed XML too, which lets a strict parser look at it.
fn parse_page(html: &str) -> roxmltree::Document<'_> {
    roxmltree::Document::parse(html.trim_start_matches("<!DOCTYPE html>")).unwrap()
}

fn ratio_to(baseline: &[u64], rival: &[u64], changes: Value) -> Ratio {
    let text = runs("norec", rival, changes) + &runs("ksftm", baseline, json!({}));
    let panel = &load(&text).unwrap()[0].panels[0];
    let (at, overall) =
        (Ratio::at(panel, &panel.series[1], 0).unwrap(), Ratio::overall(panel, &panel.series[1]).unwrap());
    assert_eq!(at.interval(), overall.interval());
    at
}

#[test]
fn a_ratio_has_the_interval_worked_by_hand() {
    // Each mean has a relative variance of 1/300, so the margin is 4.303 × √(2/300) = 0.3513.
    let ratio = ratio_to(&[90, 100, 110], &[270, 300, 330], json!({}));
    let (low, high) = ratio.interval().unwrap();
    assert_eq!(
        format!("{:.3} {low:.3} {high:.3} {}", ratio.value(), ratio.verdict()),
        "3.000 2.111 4.263 worse"
    );
}

#[test]
fn verdicts_claim_no_more_than_the_runs_show() {
    let verdict = |rival: &[u64], changes| ratio_to(&[90, 100, 110], rival, changes).verdict();
    assert_eq!(verdict(&[9, 10, 11], json!({})), "better");
    assert_eq!(verdict(&[60, 130, 200], json!({})), "within the noise");
    assert_eq!(verdict(&[900], json!({})), "too few runs to tell");
    assert_eq!(verdict(&[900, 900, 900], json!({})), "too few runs to tell", "one record counted thrice");
    assert_eq!(verdict(&[9, 10, 11], json!({"timed_out": true})), "unknown: one was cut short");
}

#[test]
fn the_papers_ratio_stands_only_beside_the_papers_configuration() {
    for (changes, expected) in [(json!({}), Some(2.63)), (json!({"params": {"grid": [8, 8, 3]}}), None)] {
        let panel =
            &load(&(line("ksftm", 1, changes.clone()) + &line("norec", 2, changes))).unwrap()[0].panels[0];
        assert_eq!(in_the_paper(panel, &panel.series[1]), expected);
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
    assert_eq!(shape(json!({"params": {}, "host": {"name": "other"}})), [2, 1, 1, 1]);
    assert_eq!(shape(json!({"params": {}, "host": {"debug_build": true}})), [2, 1, 1, 1]);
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
    let changes = json!({
        "workload": hostile, "params": {"input": hostile, hostile: hostile}, "aborts_by_cause": {hostile: 1},
        "host": {"cpu_model": hostile}, "study": {"experiment": hostile, "title": hostile, "axis": hostile},
    });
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
    #![proptest_config(crate::seeded(400))]

    #[test]
    fn mutated_records_give_a_sound_page_or_a_located_error(
        edits in prop::collection::vec((any::<usize>(), "[0-9]{0,19}|[<\"&é-]|e300"), 1..3),
        times in prop::collection::vec(prop::sample::select(vec![0, 1, 1000, u64::MAX]), 4),
    ) {
        let text = runs("ksftm", &times[..2], json!({})) + &runs("tl2", &times[2..], json!({}));
        for text in [crate::mutate(&text, &edits), text] {
            match load(&text) {
                Ok(experiments) => {
                    let [html, ..] = render(&experiments);
                    prop_assert!(parse_page(&html).root_element().has_tag_name("html") && !html.contains("NaN"));
                }
                Err(fault) => prop_assert!(fault.starts_with("in: line ")),
            }
        }
    }
}
