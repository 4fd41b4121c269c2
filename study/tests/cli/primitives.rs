//! The loops of contended atomics and locks, and the simulator beside published timings of them.

use serde_json::Value;

use crate::{TestDir, dir};

/// The host x86-3 of Arm's lockhammer. It names no processor, so these are the transfers of a Xeon E5-2695 v4.
const X86_88: &str = "[shape]\nsockets = 2\ncaches_per_socket = 1\ncores_per_cache = 22\nthreads_per_core = 2\n\
                      [transfer_ns]\nsibling = 7.6\ncache = 44\nsocket = 44\nremote = 118\n";

fn json(dir: &TestDir, flags: &str) -> Value {
    dir.ok(&format!("primitives {flags} --json -"), "").parse().unwrap()
}

fn time(dir: &TestDir, flags: &str) -> f64 {
    json(dir, flags)["ns_per_op"].as_f64().unwrap()
}

/// The figures are medians of the results in github.com/ARM-software/synchronization-benchmarks (BSD licence).
#[test]
fn published_timings_of_88_cpus_are_met_within_one_and_a_half_times() {
    let dir = dir();
    dir.write("m.toml", X86_88);
    for (flags, published) in [
        ("refcount --threads 44", 50.0),
        ("refcount --threads 88 --hold 200 --pause 1000", 94.2),
        ("lockref --threads 88", 225.1),
        ("lockref --threads 32 --hold 200 --pause 1000", 401.8),
        ("swap --threads 88 --hold 200 --pause 1000", 3904.1),
        ("ticket --threads 88", 552.7),
        ("ticket --threads 32 --hold 1000 --pause 5000", 1148.1),
    ] {
        let ratio = time(&dir, &format!("--machine m.toml --kernel {flags}")) / published;
        assert!((1.0 / 1.5..1.5).contains(&ratio), "{flags}: {ratio}");
    }
}

#[test]
fn a_lock_lets_one_thread_work_at_a_time_and_a_count_lets_all() {
    let dir = dir();
    for (kernel, is_lock) in
        [("add", false), ("refcount", false), ("lockref", false), ("swap", true), ("ticket", true)]
    {
        let flags = format!("--machine chiplet --kernel {kernel} --threads 8 --hold 5000");
        assert_eq!(time(&dir, &flags) > 5000.0, is_lock, "{kernel}");
    }
}

#[test]
fn a_seed_repeats_and_the_output_says_what_was_simulated() {
    let (dir, flags) = (dir(), "--kernel lockref --threads 9 --machine paper");
    let first = json(&dir, flags);
    assert!(first == json(&dir, flags) && first != json(&dir, &format!("{flags} --timing-seed 2")));
    assert!(first["simulated"] == true && first["model"] == 3 && first["threads"] == 9);
    assert!(
        dir.ok(&format!("primitives {flags} --json f"), "").ends_with("(simulated with --machine paper)\n")
    );
    assert_eq!(dir.read("f").parse::<Value>().unwrap(), first);
}

#[test]
#[ignore = "slow"]
fn without_a_kernel_each_loop_is_measured_and_simulated() {
    let dir = dir();
    assert_eq!(json(&dir, "--kernel ticket --threads 1")["simulated"], false);
    dir.write("one.toml", X86_88.replace("= 22", "= 1").replace("= 2", "= 1"));
    let comparison = json(&dir, "--machine one.toml");
    let loops = comparison["loops"].as_array().unwrap();
    assert_eq!(loops.len(), 5 * 2);
    for pair in loops {
        let [measured, simulated, error] =
            ["measured_ns_per_op", "simulated_ns_per_op", "error"].map(|name| pair[name].as_f64().unwrap());
        assert!(
            error == (measured / simulated).max(simulated / measured)
                && error <= comparison["largest_error"].as_f64().unwrap()
        );
    }
}

#[test]
fn mistakes_are_named() {
    let dir = dir();
    dir.fails("primitives --kernel swap --threads 57 --machine paper", "", 2, "57 threads need a CPU each");
    dir.fails("primitives --kernel ticket --threads 2048", "", 2, "2048 threads need a CPU each");
    dir.fails("primitives --hold 5", "", 2, "--kernel");
    dir.write("m.toml", format!("{X86_88}[coherence]\nholder_share = 1.5\n"));
    dir.fails("primitives --kernel add --machine m.toml", "", 1, "m.toml: line 12: expected from 0 to 1");
}
