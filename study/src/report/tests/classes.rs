//! The class of transactions is a setting, and without it the main class gives percentiles and aborts.

use super::*;

/// Routes take long and seldom abort. Pops are quick, abort often, and one of them is the slowest of all.
fn routed(engine: &str, more: Value) -> String {
    let class = |commits: u64, aborts: u64, usual: u64, longest: u64| {
        json!({
            "commits": commits, "aborts": aborts, "aborts_by_cause": {}, "unfinished": 0, "max_time_ns": longest,
            "max_attempts": 2, "time_ns": {"mean": usual, "p50": usual, "p99": usual, "p999": usual},
            "histogram": [[usual + 1, commits]],
        })
    };
    let classes = json!({"route": class(40, 4, 500, 700), "take_request": class(60, 600, 4, 1000)});
    runs(engine, &[1000; 6], with(json!({"classes": classes, "aborts": 604}), more))
}

#[test]
fn percentiles_and_aborts_are_the_main_classs_and_the_worst_case_is_of_all() {
    // The first is as earlier releases wrote it.
    for records in
        [routed("ksftm", json!({})), routed("ksftm", json!({"workload": "mine", "main_class": "route"}))]
    {
        let names = "class p50 aborts_per_commit median_max_time commits metric_value";
        assert_eq!(columns(&records, "--metric p90", names), ["route 500 0.1 1000 100 501"]);
        assert_says(&brief(&records, ""), &["Aborts and percentiles are those of route."]);
    }
    assert_eq!(
        columns(&routed("ksftm", json!({"workload": "mine"})), "", "class p50 aborts_per_commit"),
        [" 5 6.04"]
    );
}

#[test]
fn a_class_can_be_chosen_or_compared() {
    let (records, names) =
        (routed("ksftm", json!({})), "class p50 aborts_per_commit median_max_time metric_ratio");
    assert_eq!(columns(&records, "--where class=take_request", names), ["take_r 4 10 1000 "]);
    assert_eq!(
        columns(&records, "--compare class", names),
        ["all 5 6.04 1000 ", "route 500 0.1 700 0.7", "take_r 4 10 1000 1"]
    );
    assert_says(
        &with_report(&records, "--where class=pop", |_| ()).unwrap_err(),
        &["only all, route and take_request"],
    );
}

#[test]
fn a_killed_run_counts_against_every_class() {
    let killed = line("ksftm", 0, json!({"study": {"killed": "time"}}));
    let records = killed + &routed("ksftm", json!({"study": {}}));
    assert_eq!(columns(&records, "--where class=route", "runs killed_runs"), ["6 1"]);
}
