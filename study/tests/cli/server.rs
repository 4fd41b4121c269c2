//! A server's answer: its plan, the figure that ranks, and what its second socket costs.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::machine::record;
use crate::{TestDir, dir};

/// Each socket has two nodes, and each core two CPUs.
fn recording(sockets: usize, cores_per_socket: usize) -> TestDir {
    let (dir, cores) = (dir(), sockets * cores_per_socket);
    for cpu in 0..2 * cores {
        let (file, core) = (|name| format!("sys/devices/system/cpu/cpu{cpu}/topology/{name}"), cpu % cores);
        record(&dir, &[(&file("physical_package_id"), &(core / cores_per_socket).to_string())]);
        record(&dir, &[(&file("thread_siblings_list"), &format!("{core},{}", core + cores))]);
    }
    for (node, first) in (0..cores).step_by(cores_per_socket / 2).enumerate() {
        let [own, siblings] =
            [first, first + cores].map(|low| format!("{low}-{}", low + cores_per_socket / 2 - 1));
        record(
            &dir,
            &[(&format!("sys/devices/system/node/node{node}/cpulist"), &format!("{own},{siblings}"))],
        );
    }
    dir
}

/// Each experiment's row, with single blanks.
fn plan(dir: &TestDir, flags: &str) -> Vec<String> {
    let text = dir.ok(&format!("run {flags} --plan --sysroot ."), "");
    assert!(text.lines().count() <= 24, "{text}");
    let rows = text.lines().skip(1).take_while(|row| !row.is_empty());
    rows.map(|row| Vec::from_iter(row.split_whitespace()).join(" ")).collect()
}

#[test]
#[ignore = "slow"]
fn a_server_measures_what_a_small_machine_simulates() {
    let (server, small) = (recording(2, 14), recording(1, 4));
    for (study, threads) in [
        ("quick", "1,2,14,28,56 compact"),
        ("contention", "1,2,14,28 compact"),
        ("server", "1,2,4,7,8,14,16,28,32,56,112 compact,scatter"),
    ] {
        let rows = plan(&server, study);
        assert!(rows[0].contains(threads) && rows.iter().all(|row| row.contains(" hardware ")), "{rows:?}");
    }
    assert!(server.ok("run server --plan --sysroot .", "").contains("a budget of 25 min"));
    assert!(server.ok("run server --plan --sysroot . --budget 7200", "").contains("a budget of 2.0 h"));
    assert!(plan(&recording(1, 16), "quick")[0].contains("1,2,16,32 compact"));
    assert!(plan(&small, "server --machine paper")[0].contains("paper 1,2,4,8,14,16,28,32,56,112"));

    let (all, measured) = (plan(&small, "quick"), plan(&small, "quick --measured"));
    assert!(all.iter().any(|row| row.contains(" paper ")) && all[0].contains("1,2,4,8 compact"), "{all:?}");
    assert_eq!(measured, Vec::from_iter(all.into_iter().filter(|row| row.contains(" hardware "))));

    let ran = server.run("run --workload kmeans --threads socket,cores --runs 3 --dry-run --sysroot .", "");
    assert!(
        ran.stdout.matches("--threads=28").count() == 3 && ran.stderr.contains("6 runs"),
        "{}",
        ran.stderr
    );
    assert!(!server.path("records.jsonl").exists());
    server.fails("run quick --sysroot .", "", 2, "--plan");
    server.fails("run quick --plan --sysroot sys", "", 1, "not a recording");
    server.fails(
        "run --workload counter --param machine=paper --measured --plan",
        "",
        2,
        "every experiment is simulated",
    );
}

#[test]
fn a_plan_counts_what_is_on_record() {
    let (dir, sweep) = (dir(), "run --workload counter --machine paper --engine ksftm,tl2");
    dir.fails(&format!("{sweep} --runs 2"), "", 0, "4 runs, 4 still to do; records");
    assert!(dir.ok(&format!("{sweep} --runs 5 --plan"), "").contains("10 runs, 6 still to do"));
    assert!(dir.ok(&format!("{sweep} --runs 2 --plan"), "").contains("0 still to do."));
}

#[test]
fn a_sweep_estimates_its_time_from_its_first_round() {
    let said =
        dir().hear("run --workload counter --engine tl2,lock --param duration=0.1 --runs 999", false, " min");
    assert!(said.contains("sweep: by its first round, the other 1996 runs take about "), "{said}");
}

/// For each number of threads, the figure that ranks, and the engines from the best.
fn rankings(dir: &TestDir, records: &str) -> Vec<String> {
    let csv = dir.ok("report - --csv -", records);
    let mut rows: Vec<BTreeMap<String, String>> =
        csv::Reader::from_reader(csv.as_bytes()).into_deserialize().flatten().collect();
    rows.sort_by_key(|row| (row["threads"].clone(), row["ranked_value"].parse::<f64>().unwrap() as u64));
    let ranking = |rows: &[BTreeMap<String, String>]| {
        format!(
            "{}: {}",
            rows[0]["ranked_by"],
            Vec::from_iter(rows.iter().map(|row| &*row["engine"])).join(" ")
        )
    };
    rows.chunk_by(|a, b| a["threads"] == b["threads"]).skip(1).map(ranking).collect()
}

/// As if they were measured, so that only the runs on one thread tell of pauses.
fn disguised(records: &str) -> String {
    let disguise = |line: &str| {
        let mut record: Value = serde_json::from_str(line).unwrap();
        (record["simulated"], record["virtual_machine"]) = (false.into(), Value::Null);
        record["host"]["usable_cpus"] = 56.into();
        record["params"].as_object_mut().unwrap().retain(|name, _| !name.starts_with("interruption"));
        record["slowest"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .for_each(|slow| slow["descheduled_ns"] = 0.into());
        format!("{record}\n")
    };
    records.lines().map(disguise).collect()
}

#[test]
#[ignore = "slow"]
fn with_interruptions_the_answer_ranks_engines_as_it_does_without() {
    let dir = dir();
    let [calm, noisy] = [0, 400].map(|rate| {
        let sweep =
            "run --workload kmeans --machine paper --engine sv-sftm,tl2-irrevocable,lock --threads 1,2,8";
        dir.ok(&format!("{sweep} --runs 5 --param interruptions={rate} --json -"), "")
    });
    let order = "lock tl2-irrevocable sv-sftm";
    for (records, figures) in [(&calm, ["worst-case"; 2]), (&noisy, ["p99.9", "p99"])] {
        let expected = figures.map(|figure| format!("{figure}: {order}"));
        assert_eq!(rankings(&dir, records), expected);
        assert_eq!(rankings(&dir, &disguised(records)), expected);
    }
    let answer = |flags: &str| {
        Vec::from_iter(dir.ok(&format!("report - --brief {flags}"), &noisy).split_whitespace()).join(" ")
    };
    assert!(answer("").contains("paused a run, for up to about 30.0 µs"), "{}", answer(""));
    assert!(answer("").contains("So the p99 commit time ranks. lock "));
    assert!(!answer("--metric worst-case").contains("p99"));
}

#[test]
#[ignore = "slow"]
fn a_percentile_never_hides_a_long_transaction_that_starves() {
    let dir = dir();
    // The pauses are longer than NOrec starves, and the long transaction commits freely while its rival is paused.
    let sweep = "run --workload counter --machine paper --engine ksftm,norec --threads 1,2 --runs 5 --json - \
                 --param objects=24 --param long_threads=1 --param ops=4 --param reads=0 --param duration=0.03 \
                 --param interruptions=50 --param interruption_length=4000000";
    assert!(rankings(&dir, &dir.ok(sweep, ""))[0].starts_with("worst-case: "));
}

#[test]
fn the_server_study_opens_with_the_papers_figure_and_prices_the_second_socket() {
    let dir = dir();
    dir.write("small.toml", crate::simulation::SMALL);
    let study = dir.ok("run --show server", "");
    let labyrinth =
        study.split("[[experiment]]").find(|table| table.contains("The paper's labyrinth")).unwrap();
    let flags = "--machine small.toml --engine ksftm,norec --runs 4 --budget 0.001 --report";
    let answer = dir.ok(&format!("run - {flags}"), &format!("[[experiment]]{labyrinth}"));
    let answer = Vec::from_iter(answer.split_whitespace()).join(" ");
    let expected = [
        "The paper's figure for labyrinth (simulated on the machine small.toml; pin=compact)",
        "norec over ksftm the paper 2.63 threads=2 ",
        "threads=8 (more than CPUs)",
        "A ratio above 1 favours ksftm.",
        "-- labyrinth --",
        "What a second socket costs: The paper's labyrinth",
        "engine threads worst case on one socket across sockets ratio throughput ratio verdict ksftm 2 ",
        " norec 2 ",
    ];
    let places = expected.map(|words| answer.find(words).unwrap_or_else(|| panic!("{words}\n\n{answer}")));
    assert!(places.is_sorted());
    assert!(dir.read("records.html").split("<svg").nth(1).unwrap().contains("Mean max-time against threads"));
}
