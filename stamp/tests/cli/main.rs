//! The six programs, as their users run them.

mod meshes;

use harness::Record;
use testing::TestDir;

/// Each with a setting that is quick and still has conflicts.
const PROGRAMS: [(&str, &str); 6] = [
    (env!("CARGO_BIN_EXE_vacation"), "-n4 -q60 -u60 -r64 -t640"),
    (env!("CARGO_BIN_EXE_intruder"), "-l8 -n200"),
    (env!("CARGO_BIN_EXE_genome"), "-g64 -s8 -n500"),
    (env!("CARGO_BIN_EXE_ssca2"), "-s8"),
    (env!("CARGO_BIN_EXE_yada"), "--points 40"),
    (env!("CARGO_BIN_EXE_bayes"), "-v10 -r200 -n3 -p50"),
];

fn dir(name: &str) -> TestDir {
    TestDir::new(PROGRAMS.iter().find(|(program, _)| program.ends_with(name)).unwrap().0)
}

/// `cargo test --workspace` builds it beside the six.
fn study() -> TestDir {
    let program = std::path::Path::new(PROGRAMS[0].0).with_file_name("stm-study");
    assert!(program.exists(), "this test needs stm-study; run it with --workspace");
    TestDir::new(program.to_str().unwrap().to_owned().leak())
}

fn record(dir: &TestDir, flags: &str) -> Record {
    serde_json::from_str(&dir.ok(&format!("{flags} --json -"), "")).unwrap()
}

/// The figures are those of STAMP 0.9.10's C on one thread.
#[test]
fn one_thread_gives_stamps_results_and_commits() {
    for (name, flags, commits, lines) in [
        ("vacation", "", 4096, "    Query range         = 14746\n"),
        ("genome", "", 5912, "Sequence matches gene: yes\n"),
        ("intruder", "", 11_209, "Num found       = 174\n"),
        ("ssca2", "-s10 -i0.5 -u0.1", 829, "edges - 6741\nNo. of inter-clique edges - 1790\n"),
        ("bayes", "", 479, "Learn score  = -17168.617188\nActual score = -17166.921875\n"),
    ] {
        let dir = dir(name);
        let printed = dir.ok(&format!("{flags} --json r"), "");
        assert!(printed.contains(lines), "{printed}");
        assert_eq!(serde_json::from_str::<Record>(&dir.read("r")).unwrap().stats.commits, commits, "{name}");
    }
    let result = record(&dir("vacation"), "-n8 -q10 -u50 -r256 -t20000").result;
    assert_eq!([result["items"], result["reserved"], result["customers"]], [764, 84, 246]);
}

#[test]
fn stripes_are_refused() {
    for (program, flags) in PROGRAMS {
        TestDir::new(program).fails(&format!("{flags} --stripe 32"), "", 2, "cannot use --stripe");
    }
}

#[test]
fn every_safe_engine_verifies_on_many_threads() {
    for (program, flags) in PROGRAMS {
        let dir = TestDir::new(program);
        for engine in testing::safe_engines() {
            // Only a starvation-free engine is sure to finish unaided. Under `serial` the others are too.
            let policy = if engine.starvation_free == "no" { "serial --policy-after 8" } else { "yield" };
            for threads in if testing::is_thorough() { &[2, 8, 64][..] } else { &[8] } {
                let flags = format!("{flags} --engine {} --threads {threads} --policy {policy}", engine.name);
                let record = record(&dir, &flags);
                assert_eq!(
                    record.classes.values().map(|class| class.commits).sum::<u64>(),
                    record.stats.commits
                );
                assert!(record.verified, "{program} {flags}");
            }
        }
    }
}

/// A FOCC commit aborts if anyone is reading what it writes, and among so many threads someone always is.
#[test]
fn focc_livelocks_where_the_oldest_winning_or_serial_retries_finish() {
    let dir = dir("genome");
    let flags = "-g64 -s8 -n500 --machine paper --threads 56 --max-events 2000000";
    let printed = dir.fails(&format!("{flags} --engine focc --json -"), "", 3, "1 of 1 runs");
    let stats = serde_json::from_str::<Record>(&printed).unwrap().stats;
    assert_eq!((stats.commits, stats.unfinished), (0, 56));
    for remedy in ["--engine sv-sftm", "--engine focc --policy serial --policy-after 8"] {
        assert!(record(&dir, &format!("{flags} {remedy}")).verified, "{remedy}");
    }
}

/// Two real CPUs overlap few transactions. Eight simulated ones overlap nearly all.
#[test]
#[ignore = "slow"]
fn simulated_runs_repeat_name_their_hot_spots_and_leave_opaque_histories() {
    let study = study();
    for (program, flags) in PROGRAMS {
        let dir = TestDir::new(program);
        for engine in ["ksftm", "ksftm-ff", "sv-sftm", "norec", "estm", "tl2-irrevocable", "2plsf", "dctl"] {
            let flags = format!("{flags} --machine paper --threads 8 --engine {engine} --policy exponential");
            let first = record(&dir, &format!("{flags} --history h"));
            let verdict = study.ok(&format!("check {}", dir.path("h").display()), "");
            assert!(
                verdict.ends_with("serializable: yes\n  locally opaque: yes\n"),
                "{program} {flags}: {verdict}"
            );
            assert!(dir.read("h").contains(r#"{"r":"#), "{program} {flags}");
            if engine == "ksftm" {
                assert_eq!(first, record(&dir, &format!("{flags} --history h")), "{program}");
                assert_eq!((first.stats.aborts > 0, first.unplaced_aborts), (true, Some(0)), "{program}");
            }
        }
    }
}

#[test]
fn an_unsafe_engine_may_fail_verification_but_never_crashes() {
    let mut failures = 0;
    for (program, flags) in PROGRAMS {
        for (engine, seed) in
            ["estm-elastic", "sfkto"].into_iter().flat_map(|engine| [(engine, 1), (engine, 2)])
        {
            let flags = format!(
                "{flags} --machine paper --threads 8 --engine {engine} --timing-seed {seed} --max-events 3000000"
            );
            let ran = TestDir::new(program).run(&flags, "");
            let has_failed = ran.status == 1 && ran.stderr.contains("verification failed");
            assert!(has_failed || [0, 3].contains(&ran.status), "{program} {flags}: {}", ran.stderr);
            failures += usize::from(has_failed);
        }
    }
    assert!(failures >= 6, "{failures}");
}

#[test]
fn a_sweep_finds_them_and_resumes() {
    let (study, sweep) = (study(), "run --workload genome,yada --engine ksftm,tl2 --threads 1,2 --runs 1");
    study.ok(sweep, "");
    study.fails(sweep, "", 0, "8 runs, 0 still to do");
    assert!(study.ok("report records.jsonl", "").contains("== yada (measured) =="));
    study.fails("run --workload yada --param angle=80", "", 2, "yada: invalid value '80' for '--angle");
    assert!(study.ok("simulate ssca2 -s6 -t4", "").contains("Simulated on    = two Xeon"));
    study.fails("simulate ssca2 -s99", "", 2, "invalid value '99'");
}

#[test]
fn the_smallest_settings_run_and_impossible_ones_are_refused() {
    for (name, flags) in [
        ("vacation", "-r1 -q100 -u0 -t100 -c3"),
        ("intruder", "-n1 -l1 -a0 -t3"),
        ("genome", "-g2 -s2 -n1 -t3"),
        ("genome", "-g200 -s3 -n5 -t3"),
        ("ssca2", "-s1 -t3"),
        ("ssca2", "-s11 -i1.0 -u1.0 -l3 -p3"),
        ("yada", "--points 4 -t3"),
        ("bayes", "-v1 -r1 -t3"),
    ] {
        assert!(record(&dir(name), flags).verified, "{name} {flags}");
    }
    for (name, flags, status, message) in [
        ("vacation", "-q1 -r10", 2, "-q1 of -r10 leaves no row to query"),
        ("vacation", "-t1 -c8", 2, "-t1 leaves a client no transaction"),
        ("vacation", "-t99999999999 --timeout 0.05", 3, "timed out"),
        ("intruder", "-n4000000000", 2, "the limit of 2 GiB"),
        ("genome", "-g8 -s9", 2, "longer than the gene"),
        ("genome", "-g268435456 -s4096 -n1073741824", 1, "more memory than is available"),
        ("ssca2", "-i1.5", 2, "expected a number from 0 to 1"),
        ("yada", "-a45", 2, "expected degrees from 0 to 33"),
        ("bayes", "-v0", 2, "0 is not in 1..=1024"),
    ] {
        dir(name).fails(flags, "", status, message);
    }
}
