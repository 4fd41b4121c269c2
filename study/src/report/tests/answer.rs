//! The short answer.

use super::*;

const ENGINES: [&str; 10] =
    ["ksftm", "ksftm-ff", "pkto", "sv-sftm", "norec", "estm", "tl2", "tl2-irrevocable", "2plsf", "lock"];

fn slowest(lost: u64, descheduled: u64) -> Value {
    json!([{"time_ns": 100, "attempts": 3, "lost_ns": lost, "descheduled_ns": descheduled}])
}

/// The shape of the quick study, with a doubt in every measured ranking and an engine that starved.
pub fn quick() -> String {
    let machine = json!({"name": "paper", "model": MODEL, "file": {"description": "two Xeon E5-2690 v4"}});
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
                changes["oldest_unfinished_ns"] = if engine == "estm" { 60_000 } else { 0 }.into();
                records += &runs(engine, &times, changes);
            };
            for (title, aborts) in [("Busy", 900), ("Middle", 50), ("Calm", 1)] {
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
fn the_short_answer_fits_a_screen_opens_with_a_verdict_and_has_each_programs_three_cases() {
    let (screen, text) = (
        with_report(&quick(), "--html q.html", |report| written(report, BRIEF)).unwrap(),
        brief(&quick(), ""),
    );
    assert!(
        screen.lines().count() <= 50 && screen.lines().all(|line| line.chars().count() <= 100),
        "{screen}"
    );
    let expected = [
        "Of 4 measured and 2 simulated rankings by worst case, ksftm leads none. Instead, ksftm-ff leads 6 (with the most \
         throughput too). Of the leads, 4 may be the machine's doing and 2 are within the model's error. The worst case is",
        "-- kmeans -- Calm: the paper's kmeans (measured; threads=2; ksftm has 0.01 aborts a commit) ksftm-ff has the lowest worst case, 2.05 µs at 1M commits/s",
        "ksftm has 5.64 µs at 1M commits/s. The ratio of ksftm-ff to ksftm is 0.36",
        "ksftm is worse than 4 others, and better than 5 others.",
        "Starved: estm. Busy: the paper's kmeans",
        "Many cores: the paper's kmeans (simulated on two Xeon E5-2690 v4; threads=56;",
        "-- labyrinth -- Calm",
    ];
    let places =
        expected.map(|sentence| text.find(sentence).unwrap_or_else(|| panic!("{sentence}\n\n{text}")));
    assert!(places.is_sorted() && places[0] == 0 && screen.ends_with("with charts: q.html\n"), "{text}");
    assert!(!text.contains("Middle") && printed(&quick()).contains("== Middle"));
}

#[test]
fn the_page_starts_with_the_same_sentences_and_a_chart_for_each() {
    let [html, ..] = render(&quick());
    let (page, text) = (parse_page(&html), brief(&quick(), ""));
    let of_class =
        |class| Vec::from_iter(page.descendants().filter(|node| node.attribute("class") == Some(class)));
    assert!(text.starts_with(of_class("verdict")[0].text().unwrap()) && of_class("case").len() == 6);
    for case in of_class("case") {
        assert!(text.contains(case.first_child().unwrap().last_child().unwrap().text().unwrap()));
        assert!(case.descendants().any(|node| node.has_tag_name("svg")));
    }
    assert!(page.descendants().filter(|node| node.has_tag_name("svg")).count() < 36);
}

#[test]
fn the_two_programs_come_first_and_the_tables_explain_the_tail() {
    let of = |workload: &str| runs("ksftm", &spread(1000, 6), tail("route")).replace("labyrinth", workload);
    let records = ["counter", "labyrinth", "kmeans"].map(of).concat();
    let [html, ..] = render(&records);
    let page = parse_page(&html);
    let headings = page.descendants().filter(|node| node.has_tag_name("h2")).filter_map(|node| node.text());
    assert_eq!(Vec::from_iter(headings)[..3], ["kmeans", "labyrinth", "counter"]);
    assert!(html.contains("Commit time against percentile"));
    assert_says(
        &printed(&records),
        &["route ×3: aborts 60%, lock waits 30% route 67%", "\nother ksftm 1 0 5 ns 8 ns 9 ns"],
    );
}

#[test]
fn a_winner_comes_with_what_it_pays_and_a_tie_has_no_ranks() {
    let of = |(engine, worst, elapsed): (&str, u64, u64)| {
        runs(engine, &spread(worst, 6), json!({"elapsed_ns": elapsed}))
    };
    let paying = brief(&[("ksftm", 4000, 50_000), ("lock", 1000, 200_000)].map(of).concat(), "");
    assert_says(
        &paying,
        &["lock leads 1 (at 25% of the best throughput).", "1.02 µs at 500k commits/s (against ksftm's 2M)."],
    );
    let level =
        ENGINES.into_iter().zip((0..10).rev()).map(|(engine, step)| of((engine, 1000 + step, 100_000)));
    let tie = brief(&level.collect::<String>(), "");
    let expected = "All 10 tie for the lowest worst case: 1.02 µs to 1.03 µs at 1M commits/s. ksftm has 1.03 µs at 1M commits/s. Machine";
    assert_says(&tie, &["ksftm leads none and shares the lead in 1. The worst", expected]);
}

#[test]
fn figures_that_are_far_apart_are_no_tie_though_the_runs_cannot_order_them() {
    let noisy = runs("ksftm", &[900, 950, 800_000, 900_000, 950_000], json!({}));
    assert_says(
        &brief(&(noisy + &runs("tl2", &spread(1000, 5), json!({}))), ""),
        &["ksftm leads none. Instead, 1 has too few runs.", "but there are too few runs to tell."],
    );
}

#[test]
fn a_difference_that_time_off_the_cpu_could_make_is_doubted_in_every_format() {
    let records = |ksftm: u64, rival: u64| {
        runs("ksftm", &spread(4000, 6), json!({"slowest": slowest(0, ksftm)}))
            + &runs("tl2", &spread(1000, 6), json!({"slowest": slowest(0, rival)}))
    };
    let doubt = "ksftm's worst case was 72% off the CPU";
    for text in render(&records(72, 0)).into_iter().chain([brief(&records(72, 0), "")]) {
        assert!(text.replace("&#x27;", "'").contains(doubt), "{text}");
    }
    assert!(printed(&records(72, 0)).contains("better, but ksftm's worst case was 72% off the CPU"));
    assert_eq!(figures(&records(72, 0), "tl2", 2, ["verdict", "verdict_doubt"]), ["better", doubt]);
    // A fifth off the CPU cannot explain a factor of four, and the winner's absence explains nothing.
    for records in [records(20, 0), records(0, 72)] {
        assert!(!printed(&records).contains("% off the CPU") && !brief(&records, "").contains("machine may"));
    }
}

#[test]
fn pauses_that_one_thread_has_too_are_a_doubt_but_long_work_is_not() {
    let with_usual_time = |p999: u64| {
        let alone = json!({"threads": 1, "time_ns": {"mean": 5, "p50": 5, "p99": 8, "p999": p999}});
        let tl2 = runs("tl2", &spread(3000, 6), json!({})) + &runs("tl2", &spread(2000, 6), alone);
        brief(&(tl2 + &runs("ksftm", &spread(2200, 6), json!({}))), "")
    };
    assert!(with_usual_time(100).contains("difference: tl2 has pauses of 2.05 µs even on one thread."));
    assert!(
        with_usual_time(1900).contains(": tl2 is worse.") && !with_usual_time(1900).contains("machine may")
    );
}

#[test]
fn the_answer_claims_no_lead_from_few_runs() {
    let few = brief(&(runs("ksftm", &[900], json!({})) + &runs("tl2", &[5], json!({}))), "");
    assert_says(
        &few,
        &[
            "leads none. Instead, 1 has too few runs.",
            "5 ns at 1M commits/s, but there are too few runs to tell.",
        ],
    );
}

#[test]
fn a_sweep_of_policies_is_ranked_under_the_first_and_a_lone_engine_against_itself() {
    let under = |(engine, policy, time): (&str, &str, u64)| {
        let changes = json!({"params": {"policy": policy}, "study": {"axis": "policy"}, "aborts": time});
        runs(engine, &spread(time, 6), changes)
    };
    let points =
        [("ksftm", "none", 4000), ("ksftm", "queue", 9000), ("tl2", "none", 2000), ("tl2", "queue", 100)]
            .map(under);
    let text = brief(&points.concat(), "");
    assert!(
        text.matches("has the lowest").count() == 1 && text.contains("lowest worst case, 2.05 µs"),
        "{text}"
    );
    assert_says(
        &brief(&points[..2].concat(), ""),
        &["policy=none has the lowest worst case", "policy=queue to policy=none is 2.25"],
    );

    let on = |threads: u64| runs("ksftm", &spread(1000 * threads, 6), json!({"threads": threads}));
    assert_says(
        &brief(&[1, 2].map(on).concat(), ""),
        &["ksftm's worst case is 2.05 µs at 1M commits/s, against 1.02 µs at threads=1."],
    );
}

#[test]
fn a_doubt_about_a_third_engine_is_told_only_of_a_lead_that_is_claimed() {
    // These times are too spread for a verdict against norec.
    let with_ksftm_from = |least: u64| {
        let ksftm = runs("ksftm", &[least, least, least, 5000, 6000, 9000], json!({}));
        let norec = runs("norec", &spread(4000, 6), json!({"slowest": slowest(0, 72)}));
        brief(&(runs("tl2", &spread(1000, 6), json!({})) + &norec + &ksftm), "")
    };
    let (lead, open) = (with_ksftm_from(2000), with_ksftm_from(900));
    assert!(lead.contains("may have made some of this: norec's worst case was 72% off"), "{lead}");
    assert!(open.contains("too few runs to tell") && !open.contains("machine may"), "{open}");
}

#[test]
fn a_second_socket_is_priced_at_the_most_threads_that_also_fit_one() {
    let of = |(pin, socket, threads, worst): (&str, u64, u64, u64)| {
        let more =
            json!({"threads": threads, "host": {"landmarks": {"socket": socket}}, "elapsed_ns": 50 * worst});
        point("ksftm", worst, 1, json!({"pin": pin}), more)
    };
    let compact = [(2, 500), (4, 1000), (8, 9000)].map(|(threads, worst)| of(("compact", 5, threads, worst)));
    let scatter = [(2, 600), (4, 4000), (8, 9000)].map(|(threads, worst)| of(("scatter", 2, threads, worst)));
    let text = brief(&(compact.concat() + &scatter.concat()), "");
    assert_says(&text, &["ksftm 4 1.02 µs 4.10 µs 4.00 (3.89–4.12) 0.25 (0.25–0.25) worse"]);
    assert!(!brief(&compact.concat(), "").contains("second socket"));
}

#[test]
fn a_point_that_a_limit_cut_short_is_counted_beside_the_simulators_errors() {
    let simulated = |objects: u64, timed_out: bool| {
        let machine = json!({"name": "host.toml", "model": MODEL, "file": {"description": "measured on "}});
        let more = json!({"simulated": true, "virtual_machine": machine, "timed_out": timed_out, "elapsed_ns": 200_000});
        point("ksftm", 1000, 1, json!({"objects": objects}), more)
            + &point("ksftm", 1000, 1, json!({"objects": objects}), json!({}))
    };
    let text = brief(&(simulated(1, false) + &simulated(2, true)), "");
    assert_says(
        &text,
        &["threads points cut short, and left out throughput: median error largest 2 1 1 2.00× 2.00×"],
    );
}
