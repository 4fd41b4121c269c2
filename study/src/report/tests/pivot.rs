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
        columns(&k, "--axis versions --where clusters=1 --baseline tl2", "axis value series metric_ratio");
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
        &["Against my_shape=wide, my_shape=deep's worst case is lower at 1 setting"],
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
fn each_metric_has_its_own_figure_ratio_and_verdict() {
    let of = |engine, worst, usual: u64, attempts: u64, elapsed: u64| {
        let histogram = json!([[usual, 990], [2 * usual, 9], [1 << 20, 1]]);
        let times = json!({"mean": 1, "p50": 1, "p99": usual - usual / 100, "p999": 1});
        let changes = json!({"histogram": histogram, "time_ns": times, "max_attempts": attempts, "elapsed_ns": elapsed});
        runs(engine, &spread(worst, 6), with(changes, json!({"commits": 1000})))
    };
    let records = of("ksftm", 10_000, 400, 2, 1_000_000) + &of("tl2", 40_000, 100, 10, 500_000);
    for (metric, row, count) in [
        ("worst-case", "41000 4 worse", "worst case is lower at 1"),
        ("p99", "99 0.25 better", "99th percentile is lower at 0 settings, higher at 1"),
        ("p99.2", "200 0.25 better", "99.2nd percentile is lower at 0"),
        ("p99.95", "41000 4 worse", "99.95th percentile is lower at 1"),
        ("attempts", "10 5 worse", "peak of attempts is lower at 1"),
        ("aborts", "0.003 1 not to", "abort rate is lower at 0 settings, higher at 0"),
        ("throughput", "200000 2 better", "throughput is lower at 1"),
    ] {
        let flags = format!("--metric {metric}");
        assert_eq!(columns(&records, &flags, "metric_value metric_ratio verdict")[1], row, "{metric}");
        assert_eq!(columns(&records, &flags, "median_max_time")[1], "41000");
        assert_says(&brief(&records, &flags), &[count]);
        assert!(
            files(&records, &flags)
                .contains_key(&format!("labyrinth-{}-table.tex", metric.replace('.', "-")))
        );
    }
}

#[test]
fn records_without_a_histogram_have_only_three_percentiles() {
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
fn policies_are_compared_like_engines() {
    let text = brief(&crossing(&json!({})), "--compare policy --where engine=ksftm");
    assert_says(
        &text,
        &[
            "objects=2 9 8.20 2.05- ",
            "objects=100 1,000 800- ",
            "lower at 0 settings, higher at 2, not told apart at 1.",
        ],
    );
}

#[test]
fn a_gap_in_a_sweep_is_named() {
    let all = crossing(&json!({}));
    let is_dropped =
        |line: &&str| ["\"tl2\"", "\"objects\":2,", "\"none\""].iter().all(|part| line.contains(part));
    let report = brief(&all.split_inclusive('\n').filter(|line| !is_dropped(line)).collect::<String>(), "");
    assert_says(
        &report,
        &[
            "Caveats: some combinations have no runs",
            "lower at 0 settings, higher at 4, not told apart at 1.",
        ],
    );
    assert!(!printed(&all).contains("INCOMPLETE"));
}

#[test]
fn a_figure_of_zero_is_compared_like_any_other() {
    let of = |(engine, aborts)| point(engine, 1000, aborts, json!({}), json!({}));
    assert_says(
        &brief(&[("ksftm", 50), ("lock", 0)].map(of).concat(), "--metric aborts"),
        &["0.500 0- ", "0 (0–0)-"],
    );
    let records = [("ksftm", 0), ("tl2", 50), ("lock", 0)].map(of).concat();
    assert_eq!(columns(&records, "--metric aborts", "metric_ratio verdict")[1..], ["inf worse", "1 not to"]);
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
        assert!(!brief(&records, &flags).contains("have no runs"));
    }
}

#[test]
fn a_selection_never_replaces_the_figures_of_another() {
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
}

#[test]
fn where_the_chosen_baseline_did_not_run_nothing_is_said_to_be_against_it() {
    let of = |(workload, engine)| point(engine, 1000, 1, json!({}), json!({"workload": workload}));
    let records =
        [("kmeans", "ksftm"), ("kmeans", "tl2"), ("yada", "ksftm"), ("yada", "norec")].map(of).concat();
    assert_says(
        &brief(&records, "--baseline norec"),
        &["lower than norec", "Against ksftm, norec's", "lower than ksftm", "Against tl2, ksftm's"],
    );
    let is_named_truly = |name: &String| {
        ["kmeans-against-ksftm", "yada-against-norec", "measured-against-"]
            .iter()
            .any(|start| name.starts_with(start))
    };
    let own = files(&records, "--baseline norec");
    assert!(!own.is_empty() && own.keys().all(is_named_truly));
}
