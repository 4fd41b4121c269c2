//! The `kmeans` program, as its users run it.

use std::collections::BTreeSet;

use serde_json::Value;
use testing::{Ran, TestDir};

const PAPER_INPUT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../inputs/random-n2048-d16-c16.txt");

fn dir() -> TestDir {
    TestDir::new(env!("CARGO_BIN_EXE_kmeans"))
}

fn centres(flags: &str, stdin: &str) -> String {
    dir().ok(flags, stdin).split_once("Time: ").unwrap().0.to_owned()
}

fn record(flags: &str) -> Value {
    serde_json::from_str(&dir().ok(&format!("{flags} --json -"), "")).unwrap()
}

#[test]
fn two_clear_groups_get_their_means() {
    let printed = centres("-z -m2 -n2 -i -", "1 0 0\n2 1 0\n3 10 10\n4 11 12\n5 2 3\n");
    let mut rows: Vec<_> = printed.lines().map(|line| &line[2..]).collect();
    rows.sort_unstable();
    assert_eq!(rows, ["1.000000 1.000000 ", "10.500000 11.000000 "]);
}

#[test]
fn the_default_input_is_the_shipped_one_and_every_path_gives_the_same_centres() {
    let expected = centres("", "");
    assert_eq!(expected.lines().count(), 5);
    assert_eq!(centres("-m5 -n5 -t0.05 -i -", &std::fs::read_to_string(PAPER_INPUT).unwrap()), expected);
    assert_eq!(centres("--clusters 7", ""), centres("-m7 -n7", ""));
    assert_eq!(centres("--policy queue --policy-after 0", ""), expected);
    assert_eq!(centres("--kernel scalar", ""), expected);
    for (engine, stripe) in testing::engines().zip([8, 16, 32, 64, 128].iter().cycle()) {
        for flags in
            [format!("--engine {}", engine.name), format!("--engine {} --stripe {stripe}", engine.name)]
        {
            assert_eq!(centres(&flags, ""), expected, "{flags}");
        }
    }
}

#[test]
fn a_stripe_lies_in_one_cluster_and_is_named_by_its_numbers() {
    let simulated = |flags| record(&format!("--machine paper -p4 --clusters 2 -t1 {flags}"));
    let names = |flags| {
        let spots = simulated(flags)["hot_spots"].as_array().unwrap().clone();
        let names = spots.into_iter().map(|spot| spot["name"].as_str().unwrap().to_owned());
        BTreeSet::from_iter(names.filter(|name| name.starts_with("cluster")))
    };
    assert!(names("--stripe 128").iter().eq(["cluster 0, numbers 0 to 16", "cluster 1, numbers 0 to 16"]));
    assert!(names("--stripe 32").contains("cluster 0, numbers 0 to 7"));
}

#[test]
fn it_runs_stamps_transactions_and_no_others() {
    // A threshold of 1 stops after one pass: 2,048 points, 682 further chunks and one total.
    let record = record("-t1");
    assert_eq!(record["commits"], 2048 + 682 + 1);
    let commits =
        ["add_point", "take_chunk", "add_changes"].map(|class| &record["classes"][class]["commits"]);
    assert_eq!(commits, [2048, 682, 1]);
}

#[test]
fn a_threshold_that_looks_like_a_number_of_threads_is_pointed_out() {
    dir().fails(
        "-t4",
        "",
        0,
        "400% of the points, so each clustering stops after one pass; the number of threads is -p",
    );
    assert!(!dir().run("-t0.99", "").stderr.contains("threshold"));
}

#[test]
fn every_abort_is_placed_in_a_cluster_or_a_shared_total() {
    let known = ["cluster 0", "cluster 1", "cluster 2", "next chunk", "changed total"];
    for flags in ["", "--engine norec --stripe 64", "--engine tl2"] {
        let printed = dir().ok(&format!("-p4 -n2 -m3 -t0 --runs 20 --json - {flags}"), "");
        let mut names = BTreeSet::new();
        for record in printed.lines().map(|line| serde_json::from_str::<harness::Record>(line).unwrap()) {
            assert_eq!(record.hot_spots.iter().map(|spot| spot.aborts).sum::<u64>(), record.stats.aborts);
            names.extend(record.hot_spots.iter().map(|spot| spot.name.split(',').next().unwrap().to_owned()));
        }
        assert!(!names.is_empty() && names.iter().all(|name| known.contains(&name.as_str())), "{names:?}");
    }
}

#[test]
fn it_verifies_on_any_number_of_threads() {
    for threads in [1, 2, 8, 64, 250] {
        for stripe in ["none", "64"] {
            let record = record(&format!("-p{threads} --stripe {stripe}"));
            assert_eq!((&record["verified"], &record["threads"]), (&true.into(), &threads.into()));
        }
    }
}

#[test]
fn it_verifies_on_every_safe_engine() {
    for engine in testing::safe_engines() {
        assert_eq!(record(&format!("-p4 --engine {}", engine.name))["verified"], true);
    }
}

#[test]
fn an_emptied_cluster_keeps_its_centre_with_a_warning() {
    let Ran { status, stdout, stderr } = dir().run("-z -m2 -n2 -i -", "1 5 7\n2 5 7\n3 5 7\n");
    assert_eq!(status, 0);
    assert!(stdout.starts_with("0 5.000000 7.000000 \n1 5.000000 7.000000 \nTime: "), "{stdout}");
    assert!(stderr.contains("clusters [1] lost all their points"), "{stderr}");
}

/// The centres of one column of values, rising.
fn centres_of(flags: &str, values: impl Iterator<Item = f64>) -> Vec<f64> {
    let printed = centres(&format!("--no-id --no-header -i - {flags}"), &column(values));
    let mut found = Vec::from_iter(printed.lines().map(|line| line[2..].trim().parse().unwrap()));
    found.sort_by(f64::total_cmp);
    found
}

fn column(values: impl Iterator<Item = f64>) -> String {
    values.map(|value| format!("{value}\n")).collect()
}

#[test]
fn values_far_from_zero_or_tiny_get_their_own_centres() {
    for (count, low, high) in [
        (200_000, 5_399_900.0, 5_400_600.0),
        (200_000, 52.52, 52.53),
        (10, 1.7e9, 1.7e9 + 30.0),
        (1000, 0.1, 0.1 + 1e-9),
        (10, 1.5e-9, 8.5e-9),
    ] {
        // Each site has two values, so that the first centres are unlikely to be equal.
        let gap = high - low;
        let values =
            || (0..count).map(|at| if at % 5 < 2 { low } else { high } + gap * 1e-3 * f64::from(at % 2));
        let is_near = |found: Vec<f64>, expected: [f64; 2], gap: f64| {
            assert!((0..2).all(|at| (found[at] - expected[at]).abs() < 0.005 * gap), "{low}: {found:?}");
        };
        is_near(centres_of("-z --clusters 2", values()), [low, high], gap);
        is_near(centres_of("--clusters 2", values()), [-f64::sqrt(1.5), f64::sqrt(2.0 / 3.0)], 2.0);
    }
    assert_eq!(centres_of("-z --clusters 1", std::iter::repeat_n(1_234_567.891, 50_000)), [1_234_567.891]);
}

#[test]
fn a_centre_that_rounding_still_spoils_fails_the_run() {
    // The mean is zero, so no shift helps, and each sum grows until its terms lose their last digits.
    let values = column((0..3_000_000).map(|at| if at % 2 == 0 { 1.3 } else { -1.3 }));
    let values = values.replacen("1.3", "1.31", 1);
    dir().fails("--no-id -i - -z --clusters 3 --engine lock", &values, 1, "too many points for STAMP's sums");
}

#[test]
fn stamps_largest_size_is_rounded_as_stamp_rounds_it() {
    let (dir, mut points) = (dir(), Vec::new());
    kmeans::RandomPoints::new(65_536, 32, 16, 1).unwrap().write(&mut points).unwrap();
    dir.write("points.txt", &points);
    dir.ok("-i points.txt -t0.05 --stripe 64 -m15 -n15", "");
    let mut sums = [0.0_f32; 32];
    for line in String::from_utf8(points).unwrap().lines() {
        let values = line.split(' ').skip(1).map(|value| value.parse::<f64>().unwrap() as f32);
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
    }
    let expected: String = sums.iter().map(|sum| format!("{:.6} ", sum / 65_536.0)).collect();
    assert!(dir.ok("-i points.txt --stripe 64 -z -m1 -n1", "").starts_with(&format!("0 {expected}\n")));
}

#[test]
fn the_passes_are_told_and_so_is_a_clustering_that_stops_unconverged() {
    assert_eq!(record("-t1 -n2 -m4")["result"], serde_json::json!({"passes": 3, "converged": 1}));
    assert!(dir().ok("-t1", "").contains("\nPasses          = 1, converged\n"));
    // On a line whose points thin out, the borders creep on for a long time.
    let line = column((0..20_000).map(|at| f64::from(at).powi(3)));
    let flags = "--no-id --no-header -i - -t0 --clusters 60 --engine lock";
    let Ran { status, stdout, stderr } = dir().run(flags, &line);
    assert!(status == 0 && stdout.contains("= 501, not converged\n"), "{stdout}");
    assert!(stderr.contains("with k in [60] the points still moved after 501 passes"), "{stderr}");
    assert!(
        dir().ok(&format!("{flags} --json -"), &line).contains(r#""result":{"converged":0,"passes":501}"#)
    );
}

#[test]
fn a_labelled_table_runs_with_its_columns_named() {
    let (dir, table) = (dir(), "length,width,kind\n1.5,2,rose\n2.5,4,iris\n");
    dir.fails(
        "-z -m1 -n1 -i -",
        table,
        1,
        "line 1: column 3 (\"kind\") holds text or classes; pick the data with --columns",
    );
    assert!(dir.ok("-z -m1 -n1 --columns width,1 -i -", table).starts_with("0 3.000000 2.000000 \n"));
    let record: Value =
        serde_json::from_str(&dir.ok("-m1 -n1 --columns 1-2 --header -i - --json -", table)).unwrap();
    assert_eq!((&record["params"]["columns"], &record["params"]["header"]), (&"1-2".into(), &true.into()));
}

#[test]
fn records_are_appended_for_counted_runs_only() {
    let dir = dir();
    for _ in 0..2 {
        dir.ok("--runs 2 --warmup 1 --pin compact -p2 --json runs.jsonl", "");
    }
    let text = dir.read("runs.jsonl");
    let records: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        records.iter().map(|record| record["run"].as_u64().unwrap()).collect::<Vec<_>>(),
        [0, 1, 0, 1]
    );
    let record = &records[0];
    assert_eq!((&record["format"], &record["params"]["versions"]), (&1.into(), &5.into()));
    assert_eq!(record["params"]["input_sha256"].as_str().unwrap().len(), 64);
    assert!(record["host"]["build"].as_str().unwrap().len() == 8 && record["host"] == records[3]["host"]);
    assert!(record["host"]["compiler"].as_str().unwrap().starts_with("rustc "));
    let time = |pointer| record.pointer(pointer).and_then(Value::as_u64).unwrap();
    assert!(
        ["/time_ns/p50", "/time_ns/p99", "/time_ns/p999", "/max_time_ns", "/elapsed_ns"]
            .map(time)
            .is_sorted()
    );
}

#[test]
fn a_timeout_leaves_a_record_and_status_3() {
    let Ran { status, stdout, .. } = dir().run("-p3 --timeout 0.000001 --json -", "");
    let record: Value = serde_json::from_str(&stdout).unwrap();
    assert_eq!((status, &record["timed_out"], &record["verified"]), (3, &true.into(), &false.into()));
    assert!(record["unfinished"].as_u64() > Some(0));
}

#[test]
fn bad_input_and_bad_usage_have_their_own_statuses() {
    for (flags, stdin, expected_status, message) in [
        ("-i no-such-file", "", 1, "no-such-file: "),
        ("-i -", "", 1, "standard input: the file is empty"),
        ("-i -", "1 2 3\n2 x 4\n", 1, "standard input: line 2: column 2"),
        ("-m3 -n3 -i -", "1 2\n2 3\n", 1, "more clusters (-m 3) than points (2)"),
        ("--json no-such-folder/out", "", 1, "no-such-folder/out: cannot be written"),
        ("-p0", "", 2, "--threads"),
        ("-p2049", "", 2, "--threads"),
        ("--versions 0", "", 2, "K must be from 1"),
        ("--drift 0", "", 2, "C must be"),
        ("--engine nope", "", 2, "choose from ksftm, "),
        ("--pin 60000", "", 2, "CPU 60000 is not among"),
        ("--place 900", "", 2, "node 900 is not among"),
        ("-m2 -n3", "", 2, "exceed the most"),
        ("--trace -", "", 2, "cannot go to `-`"),
        ("--history -", "", 2, "cannot go to `-`"),
        ("-i - --columns 1,,2", "", 2, "--columns"),
        ("-i same --json same", "", 2, "named twice"),
    ] {
        assert_eq!(dir().fails(flags, stdin, expected_status, message), "");
    }
}
