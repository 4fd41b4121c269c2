use serde_json::{Value, json};

use crate::report::export;
use crate::report::tests::{figures, load, parse_page, printed, render, runs, spread};

const ENGINES: [&str; 10] =
    ["ksftm", "ksftm-ff", "pkto", "sv-sftm", "norec", "estm", "tl2", "tl2-irrevocable", "2plsf", "lock"];

fn lines(records: &str) -> Vec<String> {
    let mut out = Vec::new();
    export::brief(&load(records).unwrap(), Some("results/quick.html".as_ref()), &mut out).unwrap();
    String::from_utf8(out).unwrap().lines().map(str::to_owned).collect()
}

/// On one line.
fn brief(records: &str) -> String {
    Vec::from_iter(lines(records).iter().map(|line| line.trim())).join(" ")
}

fn slowest(lost: u64, descheduled: u64) -> Value {
    json!([{"time_ns": 100, "attempts": 3, "lost_ns": lost, "descheduled_ns": descheduled}])
}

/// The shape of the quick study, with a doubt in every measured ranking and an engine that starved.
pub fn quick() -> String {
    let machine = json!({"name": "paper", "model": 2, "file": {"description": "two Xeon E5-2690 v4"}});
    let mut records = String::new();
    for workload in ["labyrinth", "kmeans"] {
        let tag = |title: &str, axis: &str| json!({"experiment": format!("{title}-{workload}"), "title": format!("{title}: the paper's {workload}"), "axis": axis});
        for (place, engine) in (1..).zip(ENGINES) {
            let times = spread(if place == 1 { 5500 } else { 1000 * place }, 6);
            let mut add = |mut changes: Value| {
                changes["workload"] = workload.into();
                changes["slowest"] = slowest(25, if changes["simulated"] == true { 0 } else { 72 });
                changes["histogram"] = json!([[5, 90], [9, 10]]);
                changes["timed_out"] = (engine == "estm").into();
                records += &runs(engine, &times, changes);
            };
            for (title, aborts) in [("High contention", 900), ("Middle", 50), ("Low contention", 1)] {
                add(json!({"study": tag(title, "threads"), "aborts": aborts}));
            }
            for threads in [4, 56] {
                add(
                    json!({"study": tag("Many cores", "threads"), "threads": threads, "simulated": true, "virtual_machine": machine}),
                );
            }
            for (policy, objects) in
                [("none", 1), ("none", 9), ("queue", 1), ("queue", 9)].into_iter().filter(|_| place < 4)
            {
                let params = json!({"policy": policy, "objects": objects});
                add(
                    json!({"study": tag("Sweep", "objects"), "params": params, "aborts": 90 / objects, "simulated": true, "virtual_machine": machine}),
                );
            }
        }
    }
    records
}

#[test]
fn the_short_answer_fits_a_screen_and_has_each_programs_three_cases() {
    let (lines, text) = (lines(&quick()), brief(&quick()));
    assert!(
        lines.len() <= 50 && lines.iter().all(|line| line.chars().count() <= 100),
        "{}",
        lines.join("\n")
    );
    let expected = [
        " kmeans Low contention: the paper's kmeans (measured, 2 threads) ksftm-ff has the lowest worst case, 2.05 µs.",
        "ksftm is 5th of 10 at 5.64 µs: worse than 4 others, and better than 5 others.",
        "Its slowest transaction takes 3 attempts, with 72% of its time off the CPU and 25% lost to aborts.",
        "Starved or killed: estm. High contention: the paper's kmeans",
        "Many cores: the paper's kmeans (simulated on two Xeon E5-2690 v4, 56 threads)",
        "Retry policy (Sweep: the paper's kmeans): at objects=1 on 2 threads, simulated, ksftm's worst case is 5.64 µs with no policy",
        " labyrinth Low contention",
        "with charts: results/quick.html",
    ];
    let places =
        expected.map(|sentence| text.find(sentence).unwrap_or_else(|| panic!("{sentence}\n\n{text}")));
    assert!(
        places.is_sorted() && !text.contains("Middle") && printed(&quick()).contains("== Middle"),
        "{text}"
    );
}

#[test]
fn the_page_starts_with_the_same_sentences_and_opens_a_dozen_charts() {
    let [html, ..] = render(&load(&quick()).unwrap());
    let (page, text) = (parse_page(&html), brief(&quick()));
    let cases: Vec<_> = page.descendants().filter(|node| node.attribute("class") == Some("case")).collect();
    assert_eq!(cases.len(), 6);
    for case in cases {
        assert!(text.contains(case.first_child().unwrap().last_child().unwrap().text().unwrap()));
        assert!(case.descendants().any(|node| node.has_tag_name("svg")));
    }
    let is_open =
        |chart: &roxmltree::Node<'_, '_>| !chart.ancestors().any(|node| node.has_tag_name("details"));
    let charts: Vec<_> = page.descendants().filter(|node| node.has_tag_name("svg")).collect();
    assert!(charts.iter().copied().filter(is_open).count() == 12 && charts.len() > 50);
}

#[test]
fn a_difference_that_time_off_the_cpu_could_make_is_doubted_in_every_format() {
    let records = |ksftm: u64, rival: u64| {
        runs("ksftm", &spread(4000, 6), json!({"slowest": slowest(0, ksftm)}))
            + &runs("tl2", &spread(1000, 6), json!({"slowest": slowest(0, rival)}))
    };
    let doubt = "ksftm's worst case was 72% off the CPU";
    for text in render(&load(&records(72, 0)).unwrap()).into_iter().chain([brief(&records(72, 0))]) {
        assert!(text.replace("&#39;", "'").contains(doubt), "{text}");
    }
    assert!(
        printed(&records(72, 0))
            .contains("Better than ksftm: tl2; but the machine may have made the difference")
    );
    assert_eq!(figures(&records(72, 0), "tl2", 2, ["verdict", "verdict_doubt"]), ["better", doubt]);
    // A fifth off the CPU cannot explain a factor of four, and the winner's absence explains nothing.
    for records in [records(20, 0), records(0, 72)] {
        assert!(!printed(&records).contains("the machine may") && !brief(&records).contains("machine may"));
    }
}

#[test]
fn pauses_that_one_thread_has_too_are_a_doubt_but_long_work_is_not() {
    let with_usual_time = |p999: u64| {
        let alone = json!({"threads": 1, "time_ns": {"mean": 5, "p50": 5, "p99": 8, "p999": p999}});
        brief(
            &[
                runs("tl2", &spread(3000, 6), json!({})),
                runs("tl2", &spread(2000, 6), alone),
                runs("ksftm", &spread(2200, 6), json!({})),
            ]
            .concat(),
        )
    };
    assert!(with_usual_time(100).contains("difference: tl2 has pauses of 2.05 µs even on one thread."));
    assert!(with_usual_time(1900).contains(": worse.") && !with_usual_time(1900).contains("machine may"));
}

#[test]
fn the_answer_claims_no_lead_from_few_runs_or_from_wrong_results() {
    let few = brief(&(runs("ksftm", &[900], json!({})) + &runs("tl2", &[5], json!({}))));
    assert!(
        few.contains("tl2 has the lowest worst case, 5 ns, but there are too few runs to tell."),
        "{few}"
    );
    let wrong = brief(
        &(runs("ksftm", &spread(900, 6), json!({}))
            + &runs("tl2", &spread(100, 6), json!({"verified": false}))),
    );
    assert!(
        ["ksftm has the lowest", "WRONG RESULTS: tl2.", "FAILED VERIFICATION"]
            .iter()
            .all(|part| wrong.contains(part)),
        "{wrong}"
    );
}

#[test]
fn a_sweep_of_policies_is_ranked_under_the_first_and_a_lone_engine_against_itself() {
    let under = |(engine, policy, time): (&str, &str, u64)| {
        let changes = json!({"params": {"policy": policy}, "study": {"axis": "policy"}, "aborts": time});
        runs(engine, &spread(time, 6), changes)
    };
    let points =
        [("ksftm", "none", 4000), ("tl2", "none", 2000), ("ksftm", "queue", 9000), ("tl2", "queue", 100)];
    let text = brief(&points.map(under).concat());
    assert!(
        text.matches("has the lowest").count() == 1 && text.contains("lowest worst case, 2.05 µs"),
        "{text}"
    );

    let on = |threads: u64| runs("ksftm", &spread(1000 * threads, 6), json!({"threads": threads}));
    let text = brief(&[1, 2].map(on).concat());
    assert!(text.contains("ksftm has a worst case of 2.05 µs, against 1.02 µs at threads=1."), "{text}");
}

#[test]
fn a_doubt_about_a_third_engine_is_told_only_of_a_lead_that_is_claimed() {
    // These times are too spread for a verdict against norec.
    let with_ksftm_from = |least: u64| {
        let ksftm = runs("ksftm", &[least, least, least, 5000, 6000, 9000], json!({}));
        let norec = runs("norec", &spread(4000, 6), json!({"slowest": slowest(0, 72)}));
        brief(&(runs("tl2", &spread(1000, 6), json!({})) + &norec + &ksftm))
    };
    let (lead, tie) = (with_ksftm_from(2000), with_ksftm_from(900));
    assert!(lead.contains("may have made the lead: norec's worst case was 72% off"), "{lead}");
    assert!(tie.contains("ties with ksftm") && !tie.contains("machine may"), "{tie}");
}
