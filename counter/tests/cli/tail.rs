//! Each test plants one cause of a slow transaction, and finds it named in the record.

use std::process::Stdio;
use std::time::Duration;

use harness::{Record, SlowTransaction};

use crate::{dir, verified};

fn descheduled(slow: &SlowTransaction) -> u64 {
    slow.descheduled_ns.unwrap_or(0)
}

#[test]
#[cfg(target_os = "linux")]
fn a_process_stopped_by_a_signal_was_descheduled() {
    // One transaction of two seconds. Its worker is inside it once it has used a tenth of a second.
    let dir = dir();
    let mut command = dir.command("--ops 2 --think 2000000000 --json -");
    let child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let is_inside = |task: std::fs::DirEntry| {
        let stat = std::fs::read_to_string(task.path().join("stat")).unwrap_or_default();
        let user_ticks =
            stat.split_once("(worker 0) ").and_then(|(_, rest)| rest.split(' ').nth(11)?.parse().ok());
        user_ticks >= Some(10_u64)
    };
    let tasks = || std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().flatten();
    let mut polls = (0..10_000).inspect(|_| std::thread::sleep(Duration::from_millis(5)));
    assert!(polls.any(|_| tasks().any(is_inside)), "the worker never began");
    let script = format!("kill -STOP {0}; sleep 1; kill -CONT {0}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &script]).status().unwrap().success());

    let record: Record = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    let worst = &record.slowest[0];
    assert_eq!((worst.attempts, worst.lost_ns, worst.waiting_ns), (1, 0, 0));
    assert!(descheduled(worst) > 900_000_000 && worst.unnamed_ns() > 90_000_000, "{worst:?}");
}

#[test]
fn a_starved_long_reader_lost_its_time_to_aborts() {
    let record =
        verified("--engine tl2 --threads 2 --long-threads 1 --objects 300 --think 100000 --duration 1");
    let worst = &record.slowest[0];
    assert_eq!((worst.class.as_deref(), worst.thread), (Some("long"), 0), "{worst:?}");
    assert_eq!(
        worst.aborts_by_cause.values().sum::<u64>(),
        worst.attempts - u64::from(worst.unnamed_ns() > 1000)
    );
    assert!(worst.attempts > 5 && worst.lost_ns > 2 * (worst.unnamed_ns() + worst.waiting_ns), "{worst:?}");
}

#[test]
fn a_held_lock_is_waited_for() {
    // Each holds the one lock for 100 ms.
    for engine in ["lock", "2plsf"] {
        let flags = "--threads 3 --objects 1 --reads 0 --ops 2 --think 100000000";
        let worst = verified(&format!("--engine {engine} {flags}")).slowest.remove(0);
        assert!(
            worst.waiting_ns > 100_000_000 && worst.lost_ns < worst.waiting_ns / 10,
            "{engine}: {worst:?}"
        );
    }
}

#[test]
fn a_skewed_object_is_the_hot_spot() {
    for engine in ["ksftm", "ksftm-ff", "sv-sftm", "norec", "estm", "tl2", "2plsf", "dctl"] {
        let flags =
            "--threads 4 --objects 100 --zipf 3 --ops 4 --think 50000 --transactions 300 --backoff yield";
        let record = verified(&format!("--engine {engine} {flags}"));
        assert_eq!(
            (record.hot_spots[0].name.as_str(), record.unplaced_aborts),
            ("object 0", Some(0)),
            "{engine}"
        );
        assert!(record.hot_spots.is_sorted_by(|a, b| a.aborts >= b.aborts));
        assert!(record.hot_spots[0].aborts > record.stats.aborts / 2, "{engine}: {:?}", record.hot_spots);
    }
}

#[test]
fn the_tail_agrees_with_the_rest_of_the_record() {
    let record = verified("--threads 3 --duration 0.2");
    assert_eq!((record.slowest.len(), record.slowest[0].time_ns), (8, record.stats.max_time_ns));
    assert!(record.slowest.is_sorted_by(|a, b| a.time_ns >= b.time_ns));
    for slow in &record.slowest {
        assert!(slow.lost_ns + slow.waiting_ns + descheduled(slow) <= slow.time_ns, "{slow:?}");
        assert!(
            slow.start_ns + slow.time_ns <= record.elapsed_ns && slow.attempts <= record.stats.max_attempts
        );
    }
    assert_eq!(record.histogram.iter().map(|[_, count]| count).sum::<u64>(), record.stats.commits);
    assert_eq!(record.hot_spots.iter().map(|spot| spot.aborts).sum::<u64>(), record.stats.aborts);
}

#[test]
fn the_summary_explains_the_worst_transaction() {
    let printed = dir().ok("--engine lock --threads 3 --ops 2 --think 100000000", "");
    let line = |label| printed.lines().find(|line| line.starts_with(label)).unwrap();
    assert!(
        line("Worst").contains(": short, thread ") && line("Worst").ends_with("run 0, 1 attempt"),
        "{printed}"
    );
    assert!(line("Made of").contains(" ms waiting for locks"), "{printed}");
}
