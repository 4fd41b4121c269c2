//! Graded contention and retry policies, from the flags to the report.

use harness::Record;
use ksftm::PolicyInfo;
use serde_json::Value;

use crate::dir;
use crate::simulation::{SMALL, simulate};
use crate::sweep::records;

const QUEUEING: [&str; 4] = ["serial", "hourglass", "adaptive", "queue"];

#[test]
fn every_policy_is_listed() {
    let listing = dir().ok("policies", "");
    let names: Vec<_> = listing.lines().skip(1).map_while(|line| line.split_whitespace().next()).collect();
    assert_eq!(names[..7], ["none", "yield", "exponential", "serial", "hourglass", "adaptive", "queue"]);
}

#[test]
fn overlap_grades_the_contention_and_hardly_the_work() {
    let [apart, crowded] = ["0", "1"].map(|share| {
        [1, 14].map(|threads| simulate(&format!("labyrinth --overlap {share} --threads {threads}")))
    });
    assert!(crowded[0].elapsed_ns < 2 * apart[0].elapsed_ns);
    assert!(crowded[1].stats.aborts >= 2 * apart[1].stats.aborts);
    assert!(crowded[1].classes["route"].aborts >= 24);
    assert!(crowded[1].stats.max_time_ns >= 4 * apart[1].stats.max_time_ns);
    assert_eq!((apart[1].classes["route"].aborts, apart[1].result["paths_routed"]), (0, 48));
}

#[test]
fn the_queue_policy_finds_the_clusters_and_leaves_routes_alone() {
    let [kmeans, rival] = ["--policy queue", "--engine tl2-irrevocable"]
        .map(|flags| simulate(&format!("kmeans --threads 56 {flags}")));
    assert!(
        kmeans.stats.max_time_ns < 2 * rival.stats.max_time_ns && kmeans.elapsed_ns < 2 * rival.elapsed_ns
    );
    let [queue, serial] =
        ["queue", "serial"].map(|policy| simulate(&format!("labyrinth --threads 56 --policy {policy}")));
    assert!(2 * queue.stats.max_time_ns < serial.stats.max_time_ns);
}

#[test]
fn a_policys_wait_is_a_part_of_its_own_in_the_record_the_summary_and_the_trace() {
    let dir = dir();
    for policy in ["exponential", "serial", "hourglass", "adaptive", "queue"] {
        let flags = format!(
            "simulate counter --engine tl2 --threads 8 --transactions 30 --objects 2 --policy {policy}"
        );
        let printed = dir.ok(&format!("{flags} --trace t.json --json {policy}.jsonl"), "");
        assert!(
            printed.contains("held up by the policy") && printed.contains(&format!("= {policy}")),
            "{printed}"
        );
        let record: Record = serde_json::from_str(&dir.read(&format!("{policy}.jsonl"))).unwrap();
        let worst = &record.slowest[0];
        assert_eq!([worst.backoff_ns > Some(0), worst.policy_ns == Some(0)], [policy == "exponential"; 2]);
        assert_eq!(worst.parts().iter().sum::<u64>(), worst.time_ns);

        // In the order of the file, nothing on a track begins before the last thing has ended.
        let trace: Value = serde_json::from_str(&dir.read("t.json")).unwrap();
        let (mut ends, mut waited) = ([0.0; 9], 0.0);
        for event in trace["traceEvents"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|event| event["ph"] != "M" && event["ph"] != "i")
        {
            let (end, start) =
                (&mut ends[event["tid"].as_u64().unwrap() as usize], event["ts"].as_f64().unwrap());
            assert!(*end <= start + 1e-6, "{event}");
            waited += if event["ph"] == "E" { start - *end } else { 0.0 };
            *end = start + event["dur"].as_f64().unwrap_or(0.0);
        }
        assert!(1e3 * waited >= worst.parts()[1] as f64, "{policy}");
        assert!(dir.ok(&format!("report {policy}.jsonl"), "").contains("policy waits"), "{policy}");
    }
}

#[test]
fn under_every_policy_histories_are_correct_and_a_seed_repeats() {
    let dir = dir();
    dir.write("small.toml", SMALL);
    for (policy, engine) in QUEUEING
        .into_iter()
        .flat_map(|policy| ["ksftm", "2plsf", "tl2-irrevocable", "dctl"].map(|engine| (policy, engine)))
    {
        let work = "--threads 6 --ops 3 --objects 8 --mode transfer --transactions 50";
        let flags = format!(
            "simulate counter --machine small.toml {work} --engine {engine} --policy {policy} --json -"
        );
        dir.ok(&format!("{flags} --history h"), "");
        assert!(dir.ok("check h", "").contains("300 committed"));
        let moved =
            dir.command(&flags).env("MALLOC_MMAP_THRESHOLD_", "0").env("MALLOC_TOP_PAD_", "0").output();
        assert_eq!(dir.ok(&flags, "").as_bytes(), moved.unwrap().stdout, "{flags}");
    }
}

#[test]
fn no_policy_lets_a_long_transaction_starve_where_the_engine_does_not() {
    for policy in PolicyInfo::all() {
        let work = "counter --threads 4 --objects 100 --long-threads 1 --duration 0.003";
        let record = simulate(&format!("{work} --policy {}", policy.name));
        assert!(
            record.classes["long"].commits > 1 && !record.commits_by_thread.contains(&0),
            "{}",
            policy.name
        );
    }
}

#[test]
fn queueing_ends_a_livelock_and_a_timeout_strands_nobody_in_a_queue() {
    let simulated =
        "simulate counter --mode transfer --engine focc --threads 16 --transactions 20 --max-events 1000000";
    dir().fails(simulated, "", 3, "1 of 1 runs");
    for policy in QUEUEING {
        dir().ok(&format!("{simulated} --policy {policy}"), "");
        let counter = format!("--mode transfer --engine focc --threads 8 --policy {policy}");
        dir().beside("counter").ok(&format!("{counter} --transactions 2000 --timeout 100"), "");
        dir().beside("counter").fails(
            &format!("{counter} --transactions 99999999 --think 100000 --timeout 0.1"),
            "",
            3,
            "timed out",
        );
    }
}

#[test]
fn one_command_sweeps_contention_and_policies_and_a_further_policy_resumes_it() {
    let dir = dir();
    let sweep = "run --workload labyrinth --machine paper --engine ksftm,lock --threads 2,6 --runs 4 \
                 --param paths=12 --param grid=16x16x2 --param overlap=1,0";
    dir.fails(&format!("{sweep} --policy none"), "", 0, "32 runs, 32 still to do");
    dir.fails(&format!("{sweep} --policy none,queue"), "", 0, "64 runs, 32 still to do");
    assert!(records(&dir).iter().all(|record| record.study.as_ref().unwrap().axis == "overlap"));
    let report = dir.ok("report records.jsonl", "");
    for expected in [
        "Simulated on two Xeon E5-2690 v4: 4 rounds",
        "\nlabyrinth, overlap=0, policy=queue  6 ",
        "paths routed",
    ] {
        assert!(report.contains(expected), "{report}");
    }

    // Policies take turns with the engines, so that the machine's drift hits them alike.
    let plan = dir.ok("run --workload kmeans --policy all --param clusters=2 --runs 2 --dry-run", "");
    let firsts: Vec<_> = plan.lines().step_by(PolicyInfo::all().count()).collect();
    assert!(firsts[0].contains("--policy=none") && firsts[1].contains("--policy=yield"), "{plan}");
}

#[test]
fn a_setting_that_has_no_effect_gets_a_warning() {
    dir().beside("counter").fails("--policy yield --policy-after 2", "", 0, "ignores --policy-after");
    dir().fails(
        "run --workload counter --axis clusters --dry-run",
        "",
        0,
        "the axis is clusters, but no values",
    );
}

#[test]
fn bad_flags_are_refused_with_their_cause() {
    for (flags, cause) in [
        ("kmeans --policy polite", "possible values: none, yield"),
        ("kmeans --policy serial --policy-after -1", "'-1' for '--policy-after"),
        ("kmeans --clusters 3 -m4", "cannot be used with"),
        ("labyrinth --overlap 1.5", "from 0 to 1"),
        ("labyrinth --overlap nan", "from 0 to 1"),
        ("labyrinth --overlap 0 --paths 999", "room for 384 paths"),
        ("labyrinth --grid 64x64", "such as 64x64x3"),
        ("labyrinth --grid 9x0x3", "at least 1"),
        ("labyrinth --paths 5 -i maze.txt", "cannot be used with"),
    ] {
        dir().fails(&format!("simulate {flags}"), "", 2, cause);
    }
}

#[test]
fn a_sweep_goes_along_the_stripes_from_none_up() {
    let dir = dir();
    dir.ok(
        "run --workload kmeans --machine paper --engine ksftm,dctl --threads 4 --stripe 128,none,32 --runs 1",
        "",
    );
    let column = |flags: &str, name: &str| {
        let printed = dir.ok(&format!("report records.jsonl --csv - {flags}"), "");
        let mut table = csv::Reader::from_reader(printed.as_bytes());
        let at = table.headers().unwrap().iter().position(|header| header == name).unwrap();
        Vec::from_iter(table.records().map(|row| row.unwrap()[at].to_owned()))
    };
    assert_eq!(column("--where engine=dctl", "value"), ["none", "32", "128"]);
    assert_eq!(column("--where stripe=none", "engine"), ["ksftm", "dctl"]);
    assert_eq!(column("--compare stripe --where engine=ksftm", "baseline"), ["none"; 3]);
}
