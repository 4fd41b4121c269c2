use crate::dir;

#[test]
fn histories_of_real_threads_pass_for_every_safe_engine() {
    let dir = dir();
    for engine in testing::safe_engines() {
        for workload in [
            "counter --transactions 300 --ops 6 --versions 2 --drift 1",
            "counter --transactions 150 --mode transfer --ops 4 --long-threads 1",
            "counter --transactions 150 --objects 11 --ops 4 --stripe 32",
            "labyrinth",
            "kmeans --stripe 64",
        ] {
            let (program, flags) = workload.split_once(' ').unwrap_or((workload, ""));
            let flags =
                format!("{flags} --engine {} --threads 4 --policy exponential --history h", engine.name);
            dir.beside(program).ok(&flags, "");
            let verdict = dir.ok("check h", "");
            assert!(verdict.ends_with("serializable: yes\n  locally opaque: yes\n"), "{verdict}");
            assert!([r#"{"r":"#, r#"{"w":"#].iter().all(|step| dir.read("h").contains(step)), "{workload}");
            std::fs::remove_file(dir.path("h")).unwrap();
        }
    }
}

#[test]
fn a_history_holds_the_counted_runs_and_all_their_attempts() {
    let dir = dir();
    let records = dir
        .beside("counter")
        .ok("--threads 3 --transactions 200 --runs 2 --warmup 1 --history h --json -", "");
    let verdicts = dir.ok("check h", "");
    assert_eq!((verdicts.lines().count(), records.lines().count()), (6, 2));
    for (run, line) in records.lines().enumerate() {
        let aborts = serde_json::from_str::<harness::Record>(line).unwrap().stats.aborts;
        assert!(
            verdicts.contains(&format!("run {run}, on ksftm: 600 committed, {aborts} aborted")),
            "{verdicts}"
        );
    }
}

fn rejected(schedule: &str) -> String {
    let dir = dir();
    dir.ok("replay - --history h", schedule);
    let ran = dir.run("check h", "");
    assert_eq!(ran.status, 1, "{}", ran.stdout);
    ran.stdout
}

#[test]
fn sfktos_real_time_violation_is_rejected() {
    let verdict = rejected("sfkto k=5 c=1 : b1 a1 b1 a1 b1 a1 b1 w1(x,20) c1 b2 r2(x) c2");
    assert!(
        verdict.contains("strictly serializable: no") && verdict.contains("real-time order"),
        "{verdict}"
    );
}

#[test]
fn an_elastic_lost_update_and_write_skew_are_rejected() {
    for conflict in ["w1(x,1) c1 w2(x,2) c2", "w1(x,1) c1 w2(y,2) c2"] {
        let verdict =
            rejected(&format!("estm-elastic k=1 c=1 : b1 b2 r1(x) r1(y) r2(x) r2(y) r2(u) r2(v) {conflict}"));
        assert!(
            verdict.contains("strictly serializable: no") && verdict.matches(" -> ").count() == 2,
            "{verdict}"
        );
    }
}

#[test]
fn the_checker_names_a_stripe_by_its_range() {
    let dir = dir();
    dir.run(
        "simulate counter --engine sfkto --drift 1 --ops 2 --objects 10 --stripe 32 --threads 4 --transactions 75 --history h",
        "",
    );
    let verdict = dir.run("check h", "").stdout;
    let ranges = ["objects 0 to 3 ", "objects 4 to 7 ", "objects 8 to 9 "];
    assert!(ranges.iter().any(|range| verdict.contains(range)) && !verdict.contains("object "), "{verdict}");
}
