use harness::Record;
use ksftm::EngineInfo;

use crate::dir;

fn simulate(flags: &str) -> Record {
    serde_json::from_str(&dir().ok(&format!("simulate --json - {flags}"), "")).unwrap()
}

#[test]
fn a_lone_thread_takes_one_step_for_each_begin_operation_and_commit() {
    let record = simulate("--transactions 3");
    assert_eq!(
        (record.simulated, record.elapsed_ns, record.stats.max_time_ns, record.stats.commits),
        (true, 36, 12, 3)
    );
    assert_eq!(simulate("--think 2").stats.max_time_ns, 12 + 9 * 2);
    assert_eq!(simulate("--stall-chance 1 --stall-steps 100").stats.max_time_ns, 12 + 11 * 100);
}

#[test]
fn a_seed_repeats_exactly_and_leaves_a_correct_history_on_every_safe_engine() {
    let dir = dir();
    for engine in testing::safe_engines() {
        let flags = format!(
            "--engine {} --threads 4 --ops 3 --objects 6 --commits 300 --mode transfer --versions 2 --drift 1",
            engine.name
        );
        let flags = flags + " --stall-chance 0.01 --stall-steps 40";
        assert_eq!(simulate(&flags), simulate(&flags));
        assert_ne!(simulate(&flags).stats, simulate(&format!("{flags} --seed 2")).stats);
        dir.ok(&format!("simulate {flags} --history h"), "");
        assert!(dir.ok("check h", "").contains("300 committed"));
    }
}

#[test]
fn aborts_are_within_a_fifth_of_the_step_by_step_model() {
    for (reads, expected) in
        [(90, [52.8, 18.2, 21.7, 26.0]), (50, [101.3, 34.1, 37.1, 46.9]), (10, [14.9, 10.9, 11.9, 16.4])]
    {
        for (engine, expected) in ["ksftm", "ksftm-ff", "pkto", "sv-sftm"].into_iter().zip(expected) {
            let stats =
                simulate(&format!("--engine {engine} --threads 56 --commits 3000 --reads {reads}")).stats;
            let found = stats.aborts as f64 / stats.commits as f64;
            assert!(
                (found / expected - 1.0).abs() < 0.2,
                "{engine}, {reads}% reads: {found}, not {expected}"
            );
        }
    }
}

#[test]
fn it_goes_to_2048_threads() {
    assert_eq!(simulate("--threads 2048 --objects 1000").commits_by_thread, [1; 2048]);
}

#[test]
fn the_step_limit_ends_a_livelock_and_counts_those_who_waited() {
    let ran = dir().run("simulate --engine focc --threads 200 --commits 3000 --max-steps 50000 --json -", "");
    let record: Record = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(
        (ran.status, record.timed_out, record.stats.unfinished, record.stats.max_time_ns),
        (3, true, 200, 50_000)
    );
}

#[test]
fn an_unsafe_engine_fails_verification() {
    let dir = dir();
    let flags = "simulate --threads 8 --commits 2000";
    dir.fails(
        &format!("{flags} --engine estm-elastic --mode transfer --reads 95 --ops 15"),
        "",
        1,
        "saw a total of",
    );
    dir.fails(&format!("{flags} --engine sfmvto --drift 5 --runs 20"), "", 1, "last committed write");
}

#[test]
fn a_simulated_record_explains_its_tail_exactly() {
    let parts = |flags| {
        let worst = simulate(flags).slowest.remove(0);
        [worst.lost_ns, worst.waiting_ns, worst.descheduled_ns.unwrap(), worst.unnamed_ns()]
    };
    assert_eq!(parts("--stall-chance 1 --stall-steps 100"), [0, 0, 1100, 12]);
    // The second thread waits out the first, and then has the machine to itself.
    let [lost, waiting, stalled, rest] = parts("--engine lock --threads 2 --ops 100");
    assert!(lost + stalled == 0 && waiting > 150 && rest <= 102, "{waiting} {rest}");
    let [lost, .., rest] = parts("--engine norec --threads 4 --long-threads 1 --objects 100 --commits 2000");
    assert!(lost > 20 * rest, "{lost} {rest}");
}

#[test]
fn every_engine_blames_the_skewed_object_most() {
    for engine in EngineInfo::all().iter().filter(|engine| engine.names_culprits && engine.safety.is_safe()) {
        let flags = "--threads 4 --ops 3 --objects 30 --zipf 2 --commits 500";
        let record = simulate(&format!("--engine {} {flags}", engine.name));
        let names: Vec<_> = record.hot_spots.iter().take(2).map(|spot| spot.name.as_str()).collect();
        assert_eq!(
            (names, record.unplaced_aborts),
            (vec!["object 0", "object 1"], Some(0)),
            "{}",
            engine.name
        );
    }
}

#[test]
fn a_report_lists_the_attempts_and_gives_no_verdict_on_steps() {
    let dir = dir();
    dir.ok("run --workload counter --simulate --engine ksftm,norec,lock --threads 30 --runs 4", "");
    let report = dir.ok("report records.jsonl --html r.html", "");
    let row = report.lines().find(|line| line.contains(" lock ")).unwrap();
    assert_eq!(row.split_whitespace().take(4).collect::<Vec<_>>(), ["30", "lock", "4", "1"]);
    for text in [report, dir.read("r.html")] {
        assert!(
            !text.contains("ratio to")
                && !text.contains("the lowest")
                && !text.contains("(paper")
                && !text.contains("0 steps")
        );
    }
}
