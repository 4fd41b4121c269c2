//! A server's answer: its plan, the paper's figure, and what its second socket costs.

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

#[test]
fn the_server_study_prices_the_second_socket_and_has_the_papers_figure() {
    let dir = dir();
    dir.write("small.toml", crate::simulation::SMALL);
    let study = dir.ok("run --show server", "");
    let labyrinth =
        study.split("[[experiment]]").find(|table| table.contains("labyrinth, 48 paths")).unwrap();
    let flags = "--machine small.toml --engine ksftm,norec --budget 0.001 --report";
    let answer = dir.ok(&format!("run - {flags}"), &format!("[[experiment]]{labyrinth}"));
    let [answer, report] = [answer, dir.ok("report records.jsonl", "")]
        .map(|text| Vec::from_iter(text.split_whitespace()).join(" "));
    for words in ["8 > CPUs", "ksftm norec labyrinth, 48 paths, threads=2 (simulated) worst case 1."] {
        assert!(answer.contains(words), "{words}\n\n{answer}");
    }
    assert!(report.contains("Mean max-time over ksftm's threads norec the paper 2.63 labyrinth"), "{report}");
    assert!(dir.read("records.html").contains("Mean max-time against threads"));
}

#[test]
fn the_server_study_has_a_maze_with_four_paths_for_each_of_its_most_threads() {
    let runs = recording(2, 14).ok("run server --dry-run --sysroot . --engine ksftm --runs 1", "");
    let last = runs.lines().last().unwrap();
    assert!(last.contains("--paths=448") && last.contains("--threads=112"), "{last}");
}
