//! Each test plants one cause of a slow transaction, and finds it named in the record.

use harness::SlowTransaction;

use crate::{dir, verified};

fn descheduled(slow: &SlowTransaction) -> u64 {
    slow.descheduled_ns.unwrap_or(0)
}

#[test]
#[cfg(target_os = "linux")]
fn a_thread_that_shares_its_cpu_was_descheduled() {
    // Each thread has one transaction of half a second, and about a quarter of a CPU.
    let threads = 4 * std::thread::available_parallelism().unwrap().get();
    let record = verified(&format!("--threads {threads} --ops 2 --reads 100 --think 500000000 --warmup 0"));
    let worst = &record.slowest[0];
    assert_eq!((worst.attempts, worst.lost_ns), (1, 0));
    assert!((worst.time_ns / 4..worst.time_ns).contains(&descheduled(worst)), "{worst:?}");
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
            "--threads 4 --objects 100 --zipf 3 --ops 4 --think 50000 --transactions 300 --policy yield";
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
    assert_eq!(record.stats.histogram.iter().map(|[_, count]| count).sum::<u64>(), record.stats.commits);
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
