//! A verdict claims no more than the runs show.

use super::*;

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
    let [html, _, markdown, terminal] = render(&records);
    assert!([html, markdown, terminal].iter().all(|text| text.contains("1.02 µs ≈")));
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
fn the_ranking_is_taken_where_each_thread_had_a_cpu() {
    let at = |threads| json!({"threads": threads, "host": {"usable_cpus": 2}});
    let records =
        [("ksftm", 1000, 2), ("norec", 500, 2), ("tl2", 2000, 2), ("ksftm", 9000, 4), ("norec", 90_000, 4)];
    let report = printed(
        &records.map(|(engine, least, threads)| runs(engine, &spread(least, 5), at(threads))).concat(),
    );
    let expected = [
        "At threads=2: norec has the lowest worst case, 510 ns at 1M commits/s",
        "ksftm is worse than norec, and better than tl2.",
        "\n2 norec 5 510 ns 0.50 (0.49–0.51) better 1M 0.03 0.5 (paper 2.63)\n2 ksftm 5 1.02 µs 1M 0.03\n\
         2 tl2 5 2.04 µs 2.00 (1.94–2.06) worse 1M 0.03\n",
    ];
    assert_says(&report, &expected);
    assert_eq!(report.matches("More threads than CPUs at threads=4").count(), 1);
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
fn what_starved_or_was_wrong_comes_last_and_wins_nothing() {
    let starved = json!({"timed_out": true, "oldest_unfinished_ns": 60_000});
    for (fault, words) in [(starved, "Starved: tl2."), (json!({"verified": false}), "WRONG RESULTS: tl2.")] {
        let records = runs("tl2", &spread(100, 6), fault) + &runs("ksftm", &spread(900, 6), json!({}));
        for metric in ["worst-case", "p99", "attempts"] {
            assert_says(&brief(&records, &format!("--metric {metric}")), &["ksftm has the lowest", words]);
        }
        let report = printed(&records);
        assert!(report.find("\n2 ksftm 6").unwrap() < report.find("\n2 tl2 6").unwrap());
    }
}

#[test]
fn a_run_that_a_limit_cut_short_has_not_starved_and_nobody_above_its_bound_wins() {
    let with_tl2_from = |least: u64| {
        let simulated = json!({"simulated": true, "virtual_machine": {"name": "m", "model": MODEL}});
        let mut cut = simulated.clone();
        (cut["timed_out"], cut["oldest_unfinished_ns"]) = (true.into(), 900.into());
        runs("2plsf", &spread(2600, 6), cut) + &runs("tl2", &spread(least, 6), simulated)
    };
    let (above, below) = (brief(&with_tl2_from(75_000), ""), brief(&with_tl2_from(260), ""));
    let advice = "Cut short by a limit: 2plsf at ≥ 2.67 µs; raise --max-events.";
    assert_says(&above, &["tl2 leads none. Instead, 1 is undecided.", "No winner can be named", advice]);
    assert!(!above.contains("lowest") && !printed(&with_tl2_from(75_000)).contains("Starved"), "{above}");
    assert_says(&below, &["tl2 has the lowest worst case", advice]);
    assert_eq!(figures(&with_tl2_from(260), "2plsf", 2, ["starved_runs", "cut_short_runs"]), ["0", "6"]);

    let tag = |killed: Option<&str>| json!({"study": {"axis": "threads", "killed": killed}});
    let killed =
        brief(&(line("tl2", 0, tag(Some("memory"))) + &runs("ksftm", &spread(900, 6), tag(None))), "");
    assert_says(&killed, &["No winner can be named", "tl2; raise --memory."]);
}

#[test]
fn a_sure_difference_of_under_one_per_cent_is_a_tie() {
    let records = |rival: u64| {
        let times = |least: u64| Vec::from_iter((0..6).map(|step| least + step));
        runs("ksftm", &times(100_000), json!({})) + &runs("tl2", &times(rival), json!({}))
    };
    assert_says(
        &brief(&records(100_100), ""),
        &["ksftm and tl2 tie", "1.00 (1.00–1.00): the same within 1%."],
    );
    assert_eq!(figures(&records(100_100), "tl2", 2, ["verdict"]), ["worse"], "the column keeps its meaning");
    assert_says(&brief(&records(102_000), ""), &["ksftm has the lowest", "1.02 (1.02–1.02): tl2 is worse."]);
    let near = runs("ksftm", &[100_000, 100_001, 100_002, 100_003], json!({}))
        + &runs("tl2", &[100_200, 102_000, 103_000, 104_000], json!({}));
    assert_says(&brief(&near, ""), &["(1.002–1.04): tl2 is worse."]);
}

#[test]
fn a_simulated_lead_is_not_sure_within_the_models_error() {
    let simulated = json!({"simulated": true, "virtual_machine": {"name": "m", "model": MODEL}});
    let points = [("ksftm", 1, 1000), ("dctl", 1, 700), ("ksftm", 2, 1000), ("dctl", 2, 9000)];
    let records = points
        .map(|(engine, ops, worst)| point(engine, worst, ops, json!({"ops": ops}), simulated.clone()))
        .concat();
    assert_says(&printed(&records), &["718 ns: dctl, within the model's error 1.02 µs: ksftm\n"]);
    assert_says(
        &brief(&records, ""),
        &["but is within the model's error of ksftm.", "Of the leads, 1 is within the model's error."],
    );
}

#[test]
fn a_simulation_never_shows_that_an_engine_which_can_starve_has_the_lower_tail() {
    let simulated = || json!({"simulated": true, "virtual_machine": {"name": "m", "model": MODEL}});
    let records = |engine, worst, aborts, source: Value| {
        point("ksftm", 1000, 5, json!({}), source.clone()) + &point(engine, worst, aborts, json!({}), source)
    };
    let (ahead, unknown) =
        (records("tl2", 100, 5, simulated()), "unknown: the model may miss tl2's starvation");
    assert_says(&brief(&ahead, ""), &["but it can starve, which the model may miss.", unknown]);
    assert_says(&brief(&ahead, "--baseline tl2"), &[unknown]);
    for (records, engine, verdict) in [
        (ahead, "tl2", unknown),
        (records("tl2", 9000, 5, simulated()), "tl2", "worse"),
        (records("tl2", 100, 0, simulated()), "tl2", "better"),
        (records("tl2", 100, 5, json!({})), "tl2", "better"),
        (records("2plsf", 100, 5, simulated()), "2plsf", "better"),
    ] {
        assert_eq!(figures(&records, engine, 2, ["verdict"]), [verdict]);
    }
}
