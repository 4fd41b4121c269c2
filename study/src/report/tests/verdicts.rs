//! A verdict claims no more than the runs show.

use super::*;

#[test]
fn a_verdict_needs_the_whole_interval_beyond_the_margin_and_a_winner_without_faults() {
    let verdict = |rival: &[u64], changes| {
        let records = runs("norec", rival, changes) + &runs("ksftm", &spread(1000, 6), json!({}));
        let [verdict] = figures(&records, "norec", 2, ["verdict"]);
        verdict
    };
    for (rival, changes, expected) in [
        (spread(900, 6), json!({}), "better"),
        (spread(920, 6), json!({}), "not told apart"),
        (spread(1090, 6), json!({}), "not told apart"),
        (spread(1110, 6), json!({}), "worse"),
        (vec![1050, 9000, 9000, 9000, 9000, 9000], json!({}), "not told apart"),
        (spread(9000, 5), json!({}), "not told apart"),
        (spread(100, 6), json!({"timed_out": true}), "not told apart"),
        (spread(9000, 6), json!({"timed_out": true}), "worse"),
        (spread(100, 6), json!({"verified": false}), "not told apart"),
    ] {
        assert_eq!(verdict(&rival, changes), expected, "{rival:?}");
    }
    let repeated = line("norec", 9000, json!({})).repeat(9) + &runs("ksftm", &spread(1000, 9), json!({}));
    assert_eq!(figures(&repeated, "norec", 2, ["runs", "verdict"]), ["1", "not told apart"]);
    assert_says(&brief(&repeated, ""), &["Caveats: a verdict needs six rounds"]);
}

#[test]
fn a_cell_with_rare_bad_runs_shows_its_mean_and_is_never_called_better() {
    let rare = [vec![20_000; 18], vec![100_000_000; 2]].concat();
    let records = |baseline| runs("ksftm", &[baseline; 20], json!({})) + &runs("tl2", &rare, json!({}));
    let text = brief(&records(90_000), "");
    assert_says(
        &text,
        &["0.03 90 20 (10,000) Against", "higher at 0, not told apart at 1.", "(N): the mean"],
    );
    assert_says(&brief(&records(90_000), "--baseline tl2"), &["lower at 0 settings"]);
    assert_says(&brief(&records(2000), ""), &["20 (10,000)+"]);
}

#[test]
fn the_papers_mean_is_a_figure_with_no_interval_and_no_verdict() {
    let records = runs("ksftm", &[998, 999, 1000, 1001, 1002, 1003, 63_997], json!({}))
        + &runs("tl2", &spread(2000, 7), json!({}));
    let names = "metric_value median_max_time metric_ratio metric_ratio_low verdict";
    assert_eq!(columns(&records, "--metric mean-max-time", names), ["10000 1001   ", "2060 2060 0.206  "]);
    assert!(!brief(&records, "--metric mean-max-time").contains("Against"));
}

#[test]
fn the_floor_is_the_same_engine_and_work_on_one_thread() {
    let with =
        |threads, reads| json!({"threads": threads, "params": {"reads": reads}, "study": {"axis": "reads"}});
    let records = [
        ("ksftm", 3000, 2, 1),
        ("tl2", 1010, 2, 1),
        ("ksftm", 1000, 1, 1),
        ("tl2", 2000, 1, 1),
        ("ksftm", 3000, 1, 0),
    ];
    let records = records
        .map(|(engine, least, threads, reads)| runs(engine, &spread(least, 5), with(threads, reads)))
        .concat();
    let floor = |engine, threads| figures(&records, engine, threads, ["floor_max_time"]);
    assert_eq!([floor("ksftm", 2), floor("tl2", 2), floor("tl2", 1)], [["1020"], ["2040"], [""]]);
    assert_says(&brief(&records, ""), &["1 thread ksftm tl2 labyrinth, reads=1 0.03 1.02 3.06 1.03 "]);
    assert!(
        printed(&line("tl2", 5, json!({}))).contains("No runs on one thread")
            && !printed(&records).contains("No runs on")
    );
}

#[test]
fn every_format_tells_what_went_wrong() {
    for (changes, caution) in [
        (json!({"unfinished": 1, "oldest_unfinished_ns": 60_000}), "Starved: tl2"),
        (json!({"timed_out": true}), "though nothing starved: tl2"),
        (json!({"verified": false}), "FAILED VERIFICATION: tl2"),
        (json!({"study": {"killed": "memory", "axis": "threads"}}), "Killed at a time or memory limit: tl2"),
        (
            json!({"slowest": [{"time_ns": 5, "descheduled_ns": 3}]}),
            "Most of the worst case was time off the CPU",
        ),
        (json!({"host": {"usable_cpus": 1}}), "More threads than CPUs at threads=2"),
    ] {
        let [html, _, markdown, terminal] = render(&line("tl2", 5, changes));
        assert!([html, markdown, terminal].iter().all(|text| text.contains(caution)), "{caution}");
        assert!(!render(&line("tl2", 5, json!({})))[3].contains(caution));
    }
}

#[test]
fn a_transactions_own_time_off_the_cpu_is_no_starvation() {
    // The run lasts 100 µs.
    for (time, off_cpu, attempts, has_starved) in [
        (90_000, 0, 1, true),
        (90_000, 89_000, 1, false),
        (90_000, 89_000, 2, false),
        (99_990, 99_000, 1, false),
        // With many threads to a CPU, one that starves is mostly off it.
        (99_000, 95_000, 500, true),
    ] {
        let slow =
            json!({"time_ns": time, "descheduled_ns": off_cpu, "attempts": attempts, "unfinished": true});
        let changes = json!({"unfinished": 1, "oldest_unfinished_ns": time, "slowest": [slow]});
        assert_eq!(printed(&line("tl2", time, changes)).contains("Starved: tl2"), has_starved, "{slow}");
    }
}

#[test]
fn the_papers_ratio_stands_only_beside_the_papers_configuration() {
    let with = |grid: u32, copy| json!({"params": {"versions": 5, "drift": 0.1, "grid": [grid, 64, 3], "paths": 48, "grid_copy": copy}});
    for (changes, expected) in
        [(with(64, "plain"), "2.63"), (with(8, "plain"), ""), (with(64, "transactional"), "")]
    {
        let records = line("ksftm", 1, changes.clone()) + &line("norec", 2, changes);
        assert_eq!(figures(&records, "norec", 2, ["paper_ratio"]), [expected]);
    }
}

#[test]
fn what_starved_or_was_killed_or_wrong_is_marked_and_wins_nothing() {
    let starved = json!({"timed_out": true, "oldest_unfinished_ns": 60_000});
    let (good, lower) = (runs("ksftm", &[900; 6], json!({"study": {}})), |fault| {
        runs("tl2", &[100; 6], with(json!({"study": {}}), fault))
    });
    let killed = lower(json!({})) + &line("tl2", 0, json!({"study": {"killed": "memory"}}));
    for (rival, words) in [
        (lower(json!({})), "900 100- "),
        (lower(starved), "900 ≥100 "),
        (lower(json!({"timed_out": true})), "900 ≥100 "),
        (lower(json!({"verified": false})), "900 WRONG "),
        (killed.clone(), "900 ≥100 "),
        (line("tl2", 0, json!({"study": {"killed": "time"}})), "900 killed "),
    ] {
        assert_says(&brief(&(good.clone() + &rival), ""), &[words]);
    }
    assert_says(&brief(&(good + &killed), "--metric throughput"), &["1 ≤1 ", "≤1.00 (1.00–1.00)"]);
}

#[test]
fn a_simulation_needs_the_models_error_and_gives_no_win_to_an_engine_that_can_starve() {
    let records = |engine, worst, aborts, source: Value| {
        point("ksftm", 1000, 5, json!({}), source.clone()) + &point(engine, worst, aborts, json!({}), source)
    };
    let ahead = records("tl2", 100, 5, simulated());
    assert_says(&brief(&ahead, ""), &["102? ", "higher at 0, not told apart at 1 (1 with ?)."]);
    assert_says(&brief(&ahead, "--baseline tl2"), &["1,020? ", "lower at 0 settings"]);
    for (records, engine, verdict) in [
        (ahead, "tl2", "not told apart, since the lower can starve"),
        (records("tl2", 1900, 5, simulated()), "tl2", "not told apart"),
        (records("tl2", 2100, 5, simulated()), "tl2", "worse"),
        (records("tl2", 100, 0, simulated()), "tl2", "better"),
        (records("tl2", 100, 5, json!({})), "tl2", "better"),
        (records("2plsf", 100, 5, simulated()), "2plsf", "better"),
    ] {
        assert_eq!(figures(&records, engine, 2, ["verdict"]), [verdict]);
    }
}
