//! Any setting can be the series or the axis, and any metric the figure.

use super::*;

/// Fewer objects are more contended. Without a policy tl2 leads at 100, ties at 10 and is behind at 2. With
/// `queue`, ksftm gains at 2, and loses a fifth of its throughput at 100.
pub fn crossing(more: &Value) -> String {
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

/// K against the clusters. KSFTM's worst case is 8 µs over K for one cluster and half that for four, and TL2's is 3 µs.
pub fn study_of_k() -> String {
    let choices = [1, 2, 8].into_iter().flat_map(|versions| [1, 4].map(|clusters| (versions, clusters)));
    let points = choices.flat_map(|(versions, clusters): (u64, u64)| {
        let params = json!({"versions": versions, "clusters": clusters, "min_clusters": clusters, "max_clusters": clusters});
        let more = json!({"workload": "kmeans", "study": {"experiment": "sweep", "title": "sweep", "axis": "clusters"}});
        let own = 8000 / versions / clusters.min(2);
        [("ksftm", own), ("tl2", 3000)].map(|(engine, worst)| point(engine, worst, 400 / clusters, params.clone(), more.clone()))
    });
    points.collect()
}

fn columns(records: &str, flags: &str, names: &str) -> Vec<String> {
    let row = |row: HashMap<String, String>| {
        Vec::from_iter(names.split(' ').map(|name| format!("{:.6}", row[name]))).join(" ")
    };
    rows(records, flags).into_iter().map(row).collect()
}

#[test]
fn any_setting_is_compared_along_any_other_against_any_of_its_values() {
    let (k, names) = (study_of_k(), "engine series value baseline metric_value metric_ratio verdict");
    let expected = ["ksftm 1 4 2 4100 2 worse", "ksftm 2 4 2 2050  ", "ksftm 8 4 2 512.5 0.25 better"];
    for flags in [
        "--baseline 2 --where engine=ksftm --where clusters=4",
        "--baseline 2.0 --where min-clusters=4,4.0 --where engine=ksftm",
    ] {
        assert_eq!(columns(&k, &format!("--compare versions --axis clusters {flags}"), names), expected);
    }
    let along_k =
        columns(&k, "--axis versions --where clusters=1 --baseline tl2", "axis value series median_ratio");
    assert_eq!(along_k[..3], ["versio 1 ksftm 2.6666", "versio 2 ksftm 1.3333", "versio 8 ksftm 0.3333"]);
    // Where the sweep's own axis is taken or fixed, another setting that varies becomes the axis.
    for flags in ["--compare clusters", "--where clusters=1"] {
        let found = rows(&k, flags);
        assert!(!found.is_empty() && found.iter().all(|row| row["axis"] == "versions"), "{flags}");
    }
    let own_flag = [("deep", 1000), ("wide", 4000)]
        .map(|(shape, worst)| point("ksftm", worst, 1, json!({"my_shape": shape}), json!({})));
    assert_says(
        &brief(&own_flag.concat(), "--compare my-shape"),
        &["The ratio of my_shape=wide to my_shape=deep is 4.00"],
    );
}

#[test]
fn a_name_or_a_value_that_the_records_lack_is_refused_with_those_that_they_have() {
    let varying = "these vary: clusters, engine, max_clusters, min_clusters and versions";
    for (flags, refusal) in [
        ("--compare verions", format!("no setting \"verions\"; {varying}")),
        ("--axis k", varying.into()),
        ("--where k=1", varying.into()),
        ("--compare threads", format!("threads is 2 in all these records; {varying}")),
        ("--where versions=3", "no record has versions=3, only 1, 2 and 8".into()),
        ("--where versions=1,3", "no record has versions=3".into()),
        ("--where engine=ksftm,clusters=1", "give each setting its own --where".into()),
        ("--where clusters=1 --where min_clusters=4", "no one record has all".into()),
        ("--compare versions --baseline 3", "--compare is versions, which has 1, 2 and 8".into()),
        ("--compare clusters --axis clusters", "cannot be both".into()),
        ("--metric p101", "a percentile such as p99".into()),
    ] {
        assert_says(&with_report(&study_of_k(), flags, |_| ()).unwrap_err(), &[&refusal]);
    }
}

#[test]
fn each_metric_has_its_own_figure_ratio_and_winner() {
    let of = |engine, worst, usual: u64, attempts: u64, elapsed: u64| {
        let histogram = json!([[usual, 990], [2 * usual, 9], [1 << 20, 1]]);
        runs(
            engine,
            &spread(worst, 6),
            json!({"histogram": histogram, "max_attempts": attempts, "elapsed_ns": elapsed, "commits": 1000}),
        )
    };
    let records = of("ksftm", 10_000, 400, 2, 1_000_000) + &of("tl2", 40_000, 100, 10, 500_000);
    for (metric, row, lead) in [
        (
            "worst-case",
            "41000 4 worse",
            "ksftm has the lowest worst case, 10.2 µs at 1M commits/s (against tl2's 2M).",
        ),
        ("mean-max-time", "41000 4 worse", "ksftm has the lowest mean max-time"),
        (
            "p99",
            "100 0.25 better",
            "tl2 has the lowest p99 commit time, 100 ns at 2M commits/s (the most of any).",
        ),
        ("p99.9", "200 0.25 better", "tl2 has the lowest p99.9 commit time"),
        ("p99.95", "41000 4 worse", "ksftm has the lowest p99.95 commit time"),
        ("attempts", "10 5 worse", "ksftm has the lowest peak of attempts, 2 at"),
        ("aborts", "0.003 1 the sa", "ksftm and tl2 tie for the lowest abort rate"),
        ("throughput", "200000 2 better", "tl2 has the highest throughput, 2M commits/s."),
    ] {
        let flags = format!("--metric {metric}");
        assert_eq!(columns(&records, &flags, "metric_value metric_ratio verdict")[1], row, "{metric}");
        assert_eq!(columns(&records, &flags, "median_max_time median_ratio")[1], "41000 4");
        assert_says(&brief(&records, &flags), &[lead]);
        assert!(files(&records, &flags).keys().any(|name| name.ends_with("-ranking-table.tex")));
    }
}

#[test]
fn one_step_of_the_histogram_is_no_difference_and_old_records_have_only_three_percentiles() {
    let of = |engine, bound: u64| runs(engine, &spread(9000, 6), json!({"histogram": [[bound, 100]]}));
    assert_says(&brief(&(of("ksftm", 1023) + &of("tl2", 1055)), "--metric p90"), &["ksftm and tl2 tie"]);
    let old = line("ksftm", 50, json!({}));
    assert_eq!(
        ["p99", "p90"].map(|metric| columns(&old, &format!("--metric {metric}"), "metric_value")),
        [["8"], [""]]
    );
}

#[test]
fn the_floor_outlives_a_filter_on_the_threads() {
    let records =
        [1, 2].map(|threads| runs("ksftm", &spread(1000 * threads, 6), json!({"threads": threads}))).concat();
    assert_eq!(columns(&records, "--where threads=2", "threads floor_max_time"), ["2 1025"]);
}

#[test]
fn builds_are_compared_in_the_order_of_the_records() {
    let of =
        |(build, worst)| runs("tl2", &spread(worst, 6), json!({"host": {"build": build, "compiler": build}}));
    let records = [("ff", 1000), ("00", 2000), ("aa", 500)].map(of).concat();
    assert_eq!(
        columns(&records, "--compare build", "engine series metric_ratio"),
        ["tl2 ff ", "tl2 00 2", "tl2 aa 0.5"]
    );
}

#[test]
fn a_setting_that_matters_as_much_as_the_series_is_named_with_its_flag_and_no_other_is() {
    let expected = "The setting versions moves the worst case at least as much as engine and clusters; see `stm-study report --compare versions`.";
    assert_says(
        &brief(&study_of_k(), ""),
        &[expected, "engine=ksftm, threads=2), versions=1 has", "a ratio of 0.12"],
    );
    let idle = [("ksftm", 1000), ("tl2", 4000)].map(|(engine, worst)| {
        [1, 2]
            .map(|versions| {
                point(
                    engine,
                    worst + worst * versions / 2,
                    1,
                    json!({"versions": versions}),
                    json!({"study": {"axis": "threads"}}),
                )
            })
            .concat()
    });
    assert!(!brief(&idle.concat(), "").contains("The setting"));
}

#[test]
fn it_says_who_leads_where_and_what_a_policy_buys_and_costs() {
    let records = crossing(&json!({}));
    let leaders = "which engine leads in worst case objects=2 objects=10 objects=100\n\
                   policy=none 8.20 µs: ksftm 5.12 µs: ksftm and tl2 tie 1.02 µs: tl2\n\
                   policy=queue 512 ns: tl2 1.02 µs: tl2 1.02 µs: tl2\n";
    assert_says(&printed(&records), &[leaders]);
    let expected = [
        "objects=100, policy=none, threads=2; ksftm has 0.05 aborts a commit",
        "has 9 aborts a commit",
        "see `stm-study report --compare policy`.",
    ];
    assert_says(&brief(&records, ""), &expected);
    let expected = [
        "The ratio of policy=queue to policy=none is 0.25 (0.24–0.26): policy=queue is better.",
        "tie for the lowest worst case: 4.10 µs at 800k to 1M commits/s",
    ];
    assert_says(&brief(&records, "--compare policy --where engine=ksftm"), &expected);
}

#[test]
fn a_gap_in_a_sweep_is_named() {
    let all = crossing(&json!({}));
    let is_dropped =
        |line: &&str| ["\"tl2\"", "\"objects\":2,", "\"none\""].iter().all(|part| line.contains(part));
    let report = brief(&all.split_inclusive('\n').filter(|line| !is_dropped(line)).collect::<String>(), "");
    assert_says(&report, &["INCOMPLETE: 1 of 12 combinations have no runs"]);
    assert!(!report.contains("ksftm has the lowest") && !printed(&all).contains("INCOMPLETE"), "{report}");
}

#[test]
fn threads_or_a_setting_of_the_engine_or_an_inputs_seed_is_not_taken_for_contention() {
    let of_seed = |seed: u64| json!({"params": {"input": "generated x", "input_sha256": format!("a{seed}")}});
    for [one, other] in [
        [2, 4].map(|threads| json!({"threads": threads})),
        [1, 2].map(|versions| json!({"params": {"versions": versions}})),
        [1, 2].map(of_seed),
    ] {
        let records = point("ksftm", 1000, 1, json!({}), one) + &point("ksftm", 1000, 9, json!({}), other);
        assert!(!with_report(&records, "", |report| report.machines[0].1[0].is_of_contention).unwrap());
    }
    assert!(
        with_report(&crossing(&json!({})), "", |report| report.machines[0].1[0].is_of_contention).unwrap()
    );
}

#[test]
fn a_figure_of_zero_is_ranked_like_any_other() {
    let of = |(engine, aborts)| point(engine, 1000, aborts, json!({}), json!({}));
    let text = brief(&[("ksftm", 50), ("lock", 0)].map(of).concat(), "--metric aborts");
    assert_says(&text, &["lock has the lowest abort rate, 0 at", "lock to ksftm is 0 (0–0): lock is better"]);
    let records = [("ksftm", 0), ("tl2", 50), ("lock", 0)].map(of).concat();
    assert_says(&brief(&records, "--metric aborts"), &["ksftm and lock tie", "ksftm is better than tl2"]);
    assert_eq!(columns(&records, "--metric aborts", "metric_ratio verdict")[1..], ["inf worse", "1 the sa"]);
}

#[test]
fn a_generated_input_that_another_setting_explains_is_one_series() {
    for (series, values) in [("grid", ["[8,8,3]", "[9,9,3]"]), ("seed", ["1", "2"])] {
        let choices = values.into_iter().zip([1000, 4000]).flat_map(|own| [(own, 0), (own, 1)]);
        let records = choices.map(|((value, worst), overlap)| {
            let params =
                json!({series: value, "overlap": overlap, "input_sha256": format!("{worst}{overlap}")});
            point("ksftm", worst, 1, params, json!({"study": {"axis": "overlap"}}))
        });
        let (records, flags) = (records.collect::<String>(), format!("--compare {series}"));
        assert_eq!(columns(&records, &flags, "value metric_ratio"), ["0 ", "1 ", "0 4", "1 4"], "{series}");
        assert!(!brief(&records, &flags).contains("INCOMPLETE"));
    }
}

#[test]
fn the_verdict_says_how_many_rankings_it_leaves_out() {
    assert_says(&brief(&study_of_k(), ""), &["The verdict leaves out 4 rankings"]);
    assert!(!brief(&study_of_k(), "--where versions=1").contains("leaves out"));
}

#[test]
fn a_selection_never_replaces_the_figures_of_another_but_the_sweeps_own_axis_renames_none() {
    let seeded = study_of_k().replace("\"params\":{", "\"params\":{\"seed\":7,");
    let whole = files(&seeded, "");
    for flags in ["--where engine=tl2", "--where clusters=1,4", "--where seed=7", "--axis versions"] {
        let own = files(&seeded, flags);
        assert!(!own.is_empty() && own.keys().all(|name| !whole.contains_key(name)), "{flags}");
    }
    assert!(
        files(&seeded, "--where seed=7")
            .iter()
            .all(|(name, text)| name.ends_with(".csv") || text.contains("seed=7"))
    );
    assert_eq!(files(&seeded, "--axis clusters"), whole);
}

#[test]
fn where_the_chosen_baseline_did_not_run_nothing_is_said_to_be_against_it() {
    let of = |(workload, engine)| point(engine, 1000, 1, json!({}), json!({"workload": workload}));
    let records =
        [("kmeans", "ksftm"), ("kmeans", "tl2"), ("yada", "ksftm"), ("yada", "norec")].map(of).concat();
    assert_says(
        &brief(&records, "--baseline norec"),
        &["norec leads none", "having run in 1", "norec did not run here."],
    );
    let is_named_truly =
        |name: &String| name.starts_with("kmeans-against-ksftm") || name.starts_with("yada-against-norec");
    let own = files(&records, "--baseline norec");
    assert!(!own.is_empty() && own.keys().all(is_named_truly));
}

#[test]
fn a_killed_run_makes_a_throughput_an_upper_bound_and_a_starved_one_qualifies_the_winner() {
    let of = |engine, worst| point(engine, worst, 1, json!({}), json!({"study": {"experiment": "e"}}));
    let both = of("ksftm", 4000) + &of("tl2", 1000);
    let with = |more: Value| {
        let mut changes =
            json!({"workload": "counter", "params": {}, "timed_out": true, "study": {"experiment": "e"}});
        changes.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        both.clone() + &line("tl2", 90_000, changes)
    };
    let killed = with(json!({"study": {"experiment": "e", "killed": "time"}}));
    assert_says(
        &brief(&killed, "--metric throughput"),
        &["tl2 has ≤ 1M commits/s", "tl2 to ksftm is ≤ 1.00"],
    );
    let starved = with(json!({"oldest_unfinished_ns": 90_000}));
    assert_says(
        &brief(&starved, ""),
        &["ksftm has the lowest worst case of those that neither starved nor erred"],
    );
}
