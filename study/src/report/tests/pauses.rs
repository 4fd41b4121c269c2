//! Which figure ranks where the machine pauses, and what a coarse clock does.

use super::*;

/// 10,000 commits, of which all but the slowest take `usual`.
fn tails(engine: &str, threads: u64, usual: u64, worst: u64, more: Value) -> String {
    let mut changes = json!({
        "threads": threads, "commits": 10_000, "elapsed_ns": 10_000_000, "histogram": [[usual, 9999], [2 * worst, 1]],
        "time_ns": {"mean": usual, "p50": usual, "p99": usual, "p999": usual},
    });
    changes.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    runs(engine, &spread(worst, 6), changes)
}

/// KSFTM takes four times as long as TL2 on two threads, but for one commit.
fn with(floor: u64, on_one: Value, tl2s_worst: u64, on_two: Value) -> String {
    let floors = ["ksftm", "tl2"].map(|engine| tails(engine, 1, 500, floor, on_one.clone())).concat();
    floors + &tails("ksftm", 2, 4000, 50_000, json!({})) + &tails("tl2", 2, 1000, tl2s_worst, on_two)
}

/// One transaction loses this much from the start, and another is slow from `paused_at` on.
fn retried(lost: u64, paused_at: u64) -> Value {
    json!({"slowest": [
        {"time_ns": 50_000, "attempts": 1, "start_ns": paused_at}, {"time_ns": lost, "attempts": 99, "lost_ns": lost},
    ]})
}

fn rare_class(time: u64) -> Value {
    let mut fields = tail("long");
    fields.as_object_mut().unwrap().remove("histogram");
    fields["classes"]["long"]["time_ns"] = json!({"mean": time, "p50": time, "p99": time, "p999": time});
    fields
}

#[test]
fn worst_cases_that_pauses_made_are_given_but_a_percentile_ranks_in_every_format() {
    let records = with(45_000, json!({}), 52_000, json!({}));
    let expected = [
        "Of 1 measured ranking by a percentile",
        "The worst case, 51.2 µs (ksftm) to 53.3 µs (tl2), depends on whether the machine paused a run, for up to about \
         46.3 µs. So the p99.9 commit time ranks.",
        "tl2 has the lowest p99.9 commit time, 1.00 µs",
        "tl2 to ksftm is 0.25",
    ];
    assert_says(&brief(&records, ""), &expected);
    assert_says(&printed(&records), &["53.3 µs p99.9 1.00 µs 0.25"]);
    let files = files(&records, "");
    assert_says(&files["labyrinth-p99-9-ranking.svg"], &["p99.9 commit time", "1.00 µs"]);
    assert_says(&files["labyrinth-p99-9-ranking-table.tex"], &["the machine paused a run", "0.25"]);
    assert_says(&files["labyrinth-ranking.csv"], &["tl2,53300,"]);
    for name in ["labyrinth-ranking.svg", "labyrinth-ranking-table.tex"] {
        assert_says(&files[name], &["pauses decide the worst case", "53.3"]);
    }
    let columns = ["metric", "metric_value", "ranked_by", "ranked_value", "ranked_ratio"];
    assert_eq!(figures(&records, "tl2", 2, columns), ["worst-case", "53300", "p99.9", "1000", "0.25"]);
}

#[test]
fn the_worst_case_ranks_wherever_a_percentile_could_hide_what_an_engine_did() {
    let none = || json!({});
    for (case, records) in [
        ("far beyond a pause", with(45_000, none(), 400_000, none())),
        ("no pause on one thread", with(900, none(), 52_000, none())),
        ("long work on one thread", with(45_000, rare_class(45_000), 52_000, none())),
        ("a slow class", with(45_000, none(), 52_000, rare_class(20_000))),
        ("many retries", with(45_000, none(), 52_000, retried(40_000, 60_000))),
        ("cut short", with(45_000, none(), 52_000, json!({"timed_out": true}))),
        (
            "starved",
            with(45_000, none(), 52_000, json!({"elapsed_ns": 60_000, "oldest_unfinished_ns": 52_000})),
        ),
        ("few commits", with(45_000, none(), 52_000, json!({"commits": 500}))),
    ] {
        assert_eq!(figures(&records, "tl2", 2, ["ranked_by"]), ["worst-case"], "{case}");
    }
    let of_one_engine = with(45_000, none(), 52_000, none()) + &tails("tl2", 1, 500, 900, json!({"run": 1}));
    let of_one_engine =
        of_one_engine.split_inclusive('\n').enumerate().filter(|(at, _)| !(6..12).contains(at));
    let of_one_engine: String = of_one_engine.map(|(_, line)| line).collect();
    assert_eq!(figures(&of_one_engine, "tl2", 2, ["ranked_by"]), ["worst-case"]);
}

#[test]
fn a_time_of_a_few_steps_of_the_clock_is_marked_and_a_difference_between_two_is_doubted() {
    let with_step = |step: u64| {
        let of = |(engine, usual)| tails(engine, 2, usual, 9000, json!({"host": {"clock_step_ns": step}}));
        let records = [("ksftm", 80), ("tl2", 40)].map(of).concat();
        with_report(&records, "--metric p50", |report| written(report, TERMINAL)).unwrap()
    };
    assert_says(&with_step(40), &["better, but ksftm's time is only a few steps of the clock; a few steps"]);
    assert!(!with_step(1).contains("of the clock"));
}

#[test]
fn retries_behind_a_paused_transaction_are_the_machines_and_lesser_ones_of_its_own_are_named() {
    let answer = |on_two| brief(&with(45_000, json!({}), 52_000, on_two), "");
    let (behind, own) = (answer(retried(40_000, 0)), answer(retried(3000, 60_000)));
    assert!(behind.contains("commit time ranks") && !behind.contains("percentile hides"), "{behind}");
    assert_says(
        &own,
        &[
            "commit time ranks. That percentile hides transactions that lost over twice as long to retries, under tl2.",
        ],
    );
}

#[test]
fn time_off_the_cpu_shows_pauses_that_one_thread_did_not_meet() {
    let off_cpu = json!({"slowest": [{"time_ns": 4_000_000, "attempts": 1, "descheduled_ns": 3_990_000}]});
    let records = with(45_000, json!({}), 4_000_000, off_cpu);
    assert_says(&brief(&records, ""), &["for up to about 3.99 ms", "tl2 has the lowest p99.9"]);
}

#[test]
fn a_few_far_longer_pauses_do_not_hide_that_the_usual_ones_made_the_worst_case() {
    let ranked_by = |usual: u64| {
        let on_one = json!({"threads": 1, "time_ns": {"mean": 500, "p50": 500, "p99": 500, "p999": 500}});
        let long = |engine| runs(engine, &[900_000, 1_000_000], on_one.clone());
        let records = with(usual, json!({}), 52_000, json!({})) + &long("ksftm") + &long("tl2");
        figures(&records, "tl2", 2, ["ranked_by"])
    };
    assert_eq!([ranked_by(45_000), ranked_by(9000)], [["p99.9"], ["worst-case"]]);
}

#[test]
fn a_lower_percentile_ranks_where_short_pauses_are_frequent_enough_to_explain_a_higher_one() {
    let ranked_by = |pauses: u64, p999: u64| {
        let floor = json!({"histogram": [[500, 9999 - pauses], [12_000, pauses], [90_000, 1]]});
        let records =
            with(45_000, floor, 52_000, json!({"histogram": [[1000, 9980], [p999, 19], [99_000, 1]]}));
        figures(&records, "tl2", 2, ["ranked_by"])
    };
    assert_eq!([ranked_by(5, 9000), ranked_by(0, 9000), ranked_by(5, 4000)], [["p99"], ["p99.9"], ["p99.9"]]);
}
