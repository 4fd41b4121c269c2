//! The `counter` program, as its users run it.

mod load;
mod tail;
mod trace;

use harness::Record;
use testing::TestDir;

fn dir() -> TestDir {
    TestDir::new(env!("CARGO_BIN_EXE_counter"))
}

/// The exit status, the record and standard error.
fn counter(flags: &str) -> (i32, Option<Record>, String) {
    let ran = dir().run(&format!("{flags} --json -"), "");
    (ran.status, serde_json::from_str(&ran.stdout).ok(), ran.stderr)
}

fn verified(flags: &str) -> Record {
    let (status, record, stderr) = counter(flags);
    assert_eq!(status, 0, "{flags}: {stderr}");
    record.filter(|record| record.verified).unwrap()
}

#[test]
fn every_safe_engine_verifies_in_both_modes() {
    for engine in testing::safe_engines() {
        for mode in ["blind", "transfer --zipf 0.8", "blind --stripe 16", "transfer --stripe 32"] {
            let flags = format!(
                "--engine {} --mode {mode} --threads 4 --transactions 500 --policy exponential",
                engine.name
            );
            assert_eq!(verified(&flags).commits_by_thread, [500; 4]);
        }
    }
}

#[test]
fn an_unsafe_engine_warns_and_ends_with_a_verdict() {
    for engine in ["sfkto", "sfmvto", "estm-elastic"] {
        let (status, record, stderr) =
            counter(&format!("--engine {engine} --mode transfer --threads 4 --duration 0.1"));
        assert!(stderr.contains(&format!("{engine} is not safe")), "{stderr}");
        assert_eq!(status, i32::from(!record.unwrap().verified));
    }
}

#[test]
fn the_papers_largest_run_commits_once_on_each_thread() {
    assert_eq!(verified("--threads 250").commits_by_thread, [1; 250]);
}

#[test]
fn it_goes_to_2048_threads() {
    assert_eq!(verified("--threads 2048 --objects 1000 --pin scatter").commits_by_thread, [1; 2048]);
}

#[test]
fn intervals_threads_and_classes_each_add_up_to_the_commits() {
    let record = verified("--threads 3 --long-threads 1 --objects 50 --duration 0.3 --interval 0.1");
    let (long, short) = (&record.classes["long"], &record.classes["short"]);
    assert_eq!((record.commits_by_interval.len(), record.commits_by_thread[0]), (3, long.commits));
    assert_eq!(record.commits_by_interval.iter().sum::<u64>(), record.stats.commits);
    assert_eq!(record.commits_by_thread.iter().sum::<u64>(), record.stats.commits);
    assert_eq!(
        (long.commits + short.commits, long.aborts + short.aborts),
        (record.stats.commits, record.stats.aborts)
    );
    assert_eq!(long.max_time_ns.max(short.max_time_ns), record.stats.max_time_ns);
}

#[test]
fn thinking_is_part_of_the_transaction_and_ends_with_the_run() {
    assert!(verified("--ops 3 --think 5000000").stats.max_time_ns > 9_900_000);
    let (status, record, _) = counter("--ops 1000 --think 10000000000 --timeout 0.05");
    assert_eq!((status, record.unwrap().stats.unfinished), (3, 1));
}

#[test]
fn a_commit_after_the_end_does_not_count() {
    // Each holds the lock for 90 ms, so at most two fit, however fast the rest go once thinking is cut short.
    let stats = verified("--engine lock --threads 8 --think 10000000 --duration 0.2").stats;
    assert!(stats.commits <= 2 && stats.unfinished > 0, "{stats:?}");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "slow"]
fn running_out_of_memory_for_versions_ends_the_run_with_a_message() {
    for flags in ["--engine uvsftm --threads 2", "--engine mvto --objects 20000"] {
        let script = format!("ulimit -v 400000; exec \"$0\" {flags} --reads 0 --duration 100");
        let output = std::process::Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_counter")])
            .output()
            .unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1) && stderr.contains("ran out of memory for its versions; shorten"),
            "{stderr}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_buffers_for_wide_stripes_count_against_the_limit_on_memory() {
    let ran = dir().shell("ulimit -v 1000000; exec \"$0\" --engine dctl --stripe 128 --ops 1000000");
    assert!(ran.status == 1 && ran.stderr.contains("more memory than is available"), "{}", ran.stderr);
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_is_refused_only_the_memory_that_its_engine_and_stripes_need() {
    let run = |flags| dir().shell(&format!("ulimit -v 600000; exec \"$0\" --objects 4000000 {flags}"));
    assert_eq!(["--engine dctl --stripe 128", "--engine tl2"].map(|flags| run(flags).status), [0, 0]);
    for flags in ["--engine ksftm", "--engine sv-sftm", "--engine ksftm --stripe 16"] {
        assert!(run(flags).stderr.contains("more memory than is available"), "{flags}");
    }
}

#[test]
fn bad_usage_has_status_2() {
    for flags in [
        "--objects 0",
        "--reads 101",
        "--zipf -1",
        "--long-threads 2",
        "--duration 0",
        "--stripe 4",
        "--stripe 48",
        "--duration 1 --transactions 2",
    ] {
        let (status, record, stderr) = counter(flags);
        assert!(
            status == 2 && record.is_none() && stderr.contains(flags.split(' ').next().unwrap()),
            "{flags}: {stderr}"
        );
    }
}
