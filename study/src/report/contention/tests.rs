use serde_json::{Value, json};

use crate::report::tests::{figures, load, parse_page, printed, render, runs, spread};

/// Six runs from `worst` up, with 100 commits and these aborts.
fn point(engine: &str, worst: u64, aborts: u64, params: Value, more: Value) -> String {
    let mut changes = json!({"workload": "counter", "params": params, "aborts": aborts});
    changes.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    runs(engine, &spread(worst, 6), changes)
}

/// Fewer objects are more contended. Without a policy tl2 leads at 100, ties at 10 and is behind at 2. With
/// `queue`, ksftm gains at 2, and loses a fifth of its throughput at 100.
fn crossing(more: &Value) -> String {
    let table = [
        ("none", 100, 5, [4000, 1000]),
        ("none", 10, 80, [5000, 5000]),
        ("none", 2, 900, [8000, 64_000]),
        ("queue", 100, 1, [4000, 1000]),
        ("queue", 10, 2, [3000, 1000]),
        ("queue", 2, 3, [2000, 500]),
    ];
    let points = table.into_iter().flat_map(|(policy, objects, aborts, worst)| {
        let mut more = more.clone();
        more["elapsed_ns"] = if (policy, objects) == ("queue", 100) { 125_000 } else { 100_000 }.into();
        let params = json!({"policy": policy, "objects": objects});
        [0, 1].map(|at| point(["ksftm", "tl2"][at], worst[at], aborts, params.clone(), more.clone()))
    });
    points.collect()
}

fn assert_says(report: &str, expected: &[&str]) {
    expected.iter().for_each(|sentence| assert!(report.contains(sentence), "{sentence}\n\n{report}"));
}

#[test]
fn it_says_who_leads_where_and_what_a_policy_buys_and_costs() {
    let expected = [
        "Low contention is objects=100, and high is objects=2. There ksftm with no policy on 2 threads has 0.05 and 9 aborts",
        "With no policy, at low contention, tl2 has the lowest worst case, 1.02 µs. At high contention, ksftm has",
        "The lead passes from tl2 to ksftm between objects=100 and objects=2.",
        "The lead does not change hands: tl2 has it or shares it throughout.",
        "At high contention its worst case is 0.25 (0.24–0.26) times that with no policy (better)",
        "(the same within 3%), and its throughput 0.80 (0.80–0.80) times.",
        "The policy changes the ranking. At objects=2, tl2's ratio to ksftm is 0.25 under queue (better), and 8 with",
        "10 0.8 5.12 µs: a tie of ksftm, tl2 1.02 µs: tl2",
    ];
    assert_says(&printed(&crossing(&json!({}))), &expected);
}

#[test]
fn a_policy_is_called_the_best_only_if_it_helps() {
    let report = |worst: [u64; 3]| {
        let policies = ["none", "serial", "queue"].into_iter().zip(worst);
        printed(
            &policies
                .map(|(policy, worst)| point("ksftm", worst, 1, json!({"policy": policy}), json!({})))
                .collect::<String>(),
        )
    };
    assert_says(
        &report([1000, 500, 100]),
        &["The best policy for ksftm at threads=2 is queue.", "102 ns: queue"],
    );
    assert_says(
        &report([1000, 2000, 3000]),
        &["No policy is shown to do better than none for ksftm", "nearest is serial."],
    );
}

#[test]
fn the_page_has_lines_of_engines_and_of_policies_and_a_map_with_its_ties() {
    let [html, ..] = render(&load(&(crossing(&json!({})) + &crossing(&json!({"threads": 4})))).unwrap());
    let page = parse_page(&html);
    let chart = |title: &str| {
        let is_it = |node: &roxmltree::Node<'_, '_>| {
            node.attribute("aria-label").is_some_and(|label| label.starts_with(title))
        };
        let chart = page.descendants().find(is_it).unwrap_or_else(|| panic!("no {title}"));
        chart
            .descendants()
            .filter(|node| node.is_text())
            .filter_map(|node| node.text())
            .collect::<Vec<_>>()
            .join("|")
    };
    assert_says(
        &chart("Worst case under queue on 4 threads"),
        &["|2|(9)|10|(0.8)|100|(0.05)|", "tl2, objects 2: 512 ns"],
    );
    assert_says(
        &chart("Throughput of ksftm on 4 threads"),
        &["queue, objects 100: 800k", "none, objects 100: 1M"],
    );
    let cells = ["objects=10, threads=2: ksftm and tl2", "objects=2, threads=4: ksftm,", "|tie|"];
    assert_says(&chart("Lowest worst case with no policy"), &cells);
    assert!(!chart("Lowest worst case under queue").contains("|tie|"));
}

#[test]
fn no_format_depends_on_the_order_of_the_records() {
    let tag = |name: &str, position: u32| json!({"experiment": name, "title": name, "axis": "input", "position": position});
    let on_files = |name, position| {
        let files = [("b9", 700, 3000), ("b10", 1, 100), ("a", 20, 1000)].into_iter();
        let points = files.flat_map(move |(input, aborts, worst)| {
            let more = json!({"study": tag(name, position)});
            [("ksftm", 1000), ("tl2", worst)]
                .map(|(engine, worst)| point(engine, worst, aborts, json!({"input": input}), more.clone()))
        });
        points.collect::<String>()
    };
    let records =
        on_files("z", 0) + &on_files("y", 1) + &crossing(&json!({})) + &crossing(&json!({"threads": 4}));
    let mut lines: Vec<_> = records.split_inclusive('\n').collect();
    let expected = render(&load(&records).unwrap());
    lines.reverse();
    assert_eq!(render(&load(&lines.concat()).unwrap()), expected);
    lines.sort_by_key(|line| line.bytes().fold(0_u8, |hash, byte| hash.wrapping_mul(31) ^ byte));
    assert_eq!(render(&load(&lines.concat()).unwrap()), expected);

    let report = printed(&records);
    assert!(report.find("Who wins where: z").unwrap() < report.find("Who wins where: y").unwrap());
    assert_says(
        &report,
        &[
            "Low contention is input=b10, and high is input=b9.",
            "input=b9 (7 aborts a commit) on 2 threads, 6 runs",
        ],
    );
}

#[test]
fn a_simulated_lead_is_not_sure_within_the_models_error() {
    let simulated = json!({"simulated": true, "virtual_machine": {"name": "m", "model": 2}});
    let sweep = |rival_at_high| {
        let points = [("ksftm", 1, 1000), ("tl2", 1, 700), ("ksftm", 2, 1000), ("tl2", 2, rival_at_high)];
        points
            .map(|(engine, ops, worst)| point(engine, worst, ops, json!({"ops": ops}), simulated.clone()))
            .concat()
    };
    let expected = [
        "but the lead over ksftm is within the model's error",
        "between ops=1 and ops=2 (within the model's error)",
    ];
    assert_says(&printed(&sweep(9000)), &expected);
    assert_says(&printed(&sweep(9000)), &["At high contention, ksftm has the lowest worst case, 1.02 µs. "]);
}

#[test]
fn an_engine_that_did_not_run_loses_no_lead_and_the_gap_is_named() {
    let all = crossing(&json!({}));
    let is_dropped =
        |line: &&str| ["\"tl2\"", "\"objects\":2,", "\"none\""].iter().all(|part| line.contains(part));
    let report = printed(&all.split_inclusive('\n').filter(|line| !is_dropped(line)).collect::<String>());
    assert_says(
        &report,
        &["1 of 12 combinations on 2 threads have no runs, such as tl2 with no policy at objects=2"],
    );
    assert!(!report.contains("The lead passes") && !printed(&all).contains("INCOMPLETE"), "{report}");
}

#[test]
fn a_policys_setting_or_an_inputs_seed_is_not_taken_for_contention() {
    let at = |after, policy| {
        point("ksftm", 1000, after, json!({"policy": policy, "policy_after": after}), json!({}))
    };
    let of_seed = |seed: u64| {
        point(
            "ksftm",
            1000,
            seed,
            json!({"input": "generated x", "input_sha256": format!("a{seed}")}),
            json!({}),
        )
    };
    for records in
        [at(1, "none") + &at(1, "serial") + &at(4, "none") + &at(4, "serial"), of_seed(1) + &of_seed(2)]
    {
        assert!(!printed(&records).contains("Low contention"));
    }
}

#[test]
fn what_starved_or_was_wrong_wins_nothing() {
    for fault in [json!({"timed_out": true}), json!({"verified": false})] {
        let at = |ops| {
            point("ksftm", 1000, ops, json!({"ops": ops}), json!({}))
                + &point("tl2", 10, ops, json!({"ops": ops}), fault.clone())
        };
        assert_says(&printed(&(at(1) + &at(2))), &["does not change hands: ksftm has it"]);
    }
}

#[test]
fn spellings_of_one_setting_pool_and_different_ones_do_not() {
    let pooled = |one: Value, other: Value| {
        let kmeans = json!({"workload": "kmeans"});
        let records = point("ksftm", 1000, 1, one, kmeans.clone()) + &point("ksftm", 2000, 1, other, kmeans);
        figures(&records, "ksftm", 2, ["runs"]) == ["12"]
    };
    assert!(pooled(json!({"backoff": "yield"}), json!({"backoff": "yield", "policy": "yield"})));
    assert!(!pooled(json!({"backoff": "none"}), json!({"backoff": "none", "policy": "adaptive"})));
    assert!(!pooled(
        json!({"policy": "serial", "policy_after": 1}),
        json!({"policy": "serial", "policy_after": 2})
    ));
    let range = |most: u32| json!({"min_clusters": 5, "max_clusters": most});
    assert!(
        pooled(range(5), json!({"min_clusters": 5, "max_clusters": 5, "clusters": 5}))
            && !pooled(range(5), range(6))
    );
}

#[test]
fn a_sweep_of_threads_or_of_an_engines_setting_is_no_study_of_contention() {
    for (one, other) in [
        (json!({"threads": 2}), json!({"threads": 4})),
        (json!({"params": {"versions": 1}}), json!({"params": {"versions": 2}})),
    ] {
        let records = point("ksftm", 1000, 1, json!({}), one) + &point("ksftm", 1000, 9, json!({}), other);
        assert!(!printed(&records).contains("Who wins where"));
    }
}

#[test]
fn names_of_policies_engines_and_values_stay_text() {
    let hostile = "<script>\"'&|[a](b)\u{1b}";
    let records =
        crossing(&json!({})).replace("queue", "<script>q").replace("\"tl2\"", &json!(hostile).to_string());
    let [html, _, markdown, terminal] =
        render(&load(&records.replace("\"objects\"", &json!(hostile).to_string())).unwrap());
    assert!(
        parse_page(&html).descendants().any(|node| node.has_tag_name("svg"))
            && html.contains("Who wins where")
    );
    assert!(!html.contains("<script") && !markdown.contains("<script") && !terminal.contains('\u{1b}'));
}
