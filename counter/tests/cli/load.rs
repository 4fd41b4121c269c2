//! `--rate`: a transaction is timed from when it was due.

use crate::verified;

/// The CPU stops for 5 ms, twenty times a second.
const STALLS: &str = "--machine paper --threads 1 --objects 100 --duration 0.1 --interruptions 20 --interruption-length 5000000";

#[test]
fn a_stall_counts_for_every_transaction_that_it_delays() {
    let [free, paced] = ["", "--rate 100000"].map(|rate| verified(&format!("{STALLS} {rate}")));
    assert!(
        free.stats.max_time_ns > 5_000_000 && free.stats.time_ns.p99 < 10_000,
        "{:?}",
        free.stats.time_ns
    );
    assert!(
        paced.stats.time_ns.p99 > 3_000_000 && paced.stats.time_ns.p50 < 10_000,
        "{:?}",
        paced.stats.time_ns
    );
    assert!(paced.slowest[1].backlog_ns > Some(4_900_000), "{:?}", paced.slowest);
}

#[test]
fn the_rate_is_that_of_all_threads_together() {
    let record = verified("--machine paper --threads 4 --objects 100 --duration 0.05 --rate 200000");
    assert!((9_600..10_400).contains(&record.stats.commits), "{}", record.stats.commits);
    assert!(record.commits_by_thread.iter().all(|commits| (2_300..2_700).contains(commits)));
}

#[test]
fn no_transaction_of_a_real_thread_begins_before_it_is_due() {
    let record = verified("--threads 2 --transactions 200 --rate 4000 --warmup 0");
    assert!(record.elapsed_ns > 80_000_000, "{}", record.elapsed_ns);
}

#[test]
fn a_load_that_cannot_be_served_shows_in_the_max_time() {
    let record = verified("--machine paper --threads 1 --duration 0.01 --rate 100000000");
    let worst = &record.slowest[0];
    assert!(worst.unfinished && worst.backlog_ns > Some(9_000_000), "{worst:?}");
}
