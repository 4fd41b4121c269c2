//! The `labyrinth` program, as its users run it.

use std::process::Stdio;

use testing::TestDir;

const CROWDED: &str = include_str!("../../inputs/random-x32-y32-z3-n96.txt");

fn dir() -> TestDir {
    TestDir::new(env!("CARGO_BIN_EXE_labyrinth"))
}

/// STAMP's lines without the time.
fn routed(flags: &str, stdin: &str) -> String {
    let stdout = dir().ok(flags, stdin);
    let lines = stdout.split_once("Verification passed.\n").unwrap().0.lines();
    lines.filter(|line| !line.starts_with("Elapsed time")).flat_map(|line| [line, "\n"]).collect()
}

#[test]
fn a_path_goes_round_a_wall_and_cuts_off_another() {
    let maze = "d 4 3 1\nw 1 0 0\nw 1 1 0\np 0 0 0 2 0 0\np 0 2 0 3 2 0\n";
    let expected = "Maze dimensions = 4 x 3 x 1\nPaths to route  = 2\nPaths routed    = 1\n\nRouted Maze:\n[z = 0]\n   \
                    0  -1   0\n  -2  -2   1\n   0  -1   1\n  -1  -1   0\n\n";
    assert_eq!(routed("-p -i -", maze), expected);
}

#[test]
fn the_default_input_is_the_shipped_one() {
    assert_eq!(routed("-p", ""), routed("-p -i -", include_str!("../../inputs/random-x64-y64-z3-n48.txt")));
}

#[test]
fn a_maze_of_another_size_is_the_one_that_is_shipped_for_it() {
    assert_eq!(routed("-p --grid 32x32x3 --paths 96", ""), routed("-p -i -", CROWDED));
}

#[test]
fn on_one_thread_every_engine_and_copy_routes_alike() {
    let expected = routed("-p -i -", CROWDED);
    for engine in testing::engines() {
        for copy in ["plain", "transactional", "plain --stripe 128", "transactional --stripe 16"] {
            let flags = format!("-p -i - --engine {} --grid-copy {copy}", engine.name);
            assert_eq!(routed(&flags, CROWDED), expected, "{flags}");
        }
    }
}

#[test]
fn scaling_every_cost_changes_no_route() {
    let scaled = routed("-p -i - -x100000000 -y100000000 -z200000000 -b100000000", CROWDED);
    assert_eq!(scaled, routed("-p -i -", CROWDED));
    assert_ne!(scaled, routed("-p -i - -x3", CROWDED));
}

#[test]
#[ignore = "slow"]
fn three_hundred_contended_runs_all_verify() {
    let stdout = dir().ok("-t4 --runs 300 -i -", CROWDED);
    assert!(stdout.contains("300, 300 verified"), "{stdout}");
}

#[test]
fn it_verifies_on_any_number_of_threads() {
    for threads in [1, 2, 8, 64, 250] {
        let stdout = dir().ok(&format!("-t{threads} --json -"), "");
        let record: serde_json::Value = serde_json::from_str(&stdout).unwrap();
        assert_eq!(record["verified"], true);
        // Two transactions for each request; each thread finds the queue empty and joins the list.
        assert_eq!(record["commits"], 2 * 48 + 2 * threads);
        let commits =
            ["take_request", "route", "join_list"].map(|class| &record["classes"][class]["commits"]);
        assert_eq!(commits, [48 + threads, 48, threads]);
    }
}

#[test]
fn it_verifies_on_every_safe_engine() {
    for engine in testing::safe_engines() {
        for copy in ["plain", "transactional", "plain --stripe 32"] {
            let flags = format!("-t4 -i - --runs 2 --engine {} --grid-copy {copy}", engine.name);
            assert!(routed(&flags, CROWDED).starts_with("Maze dimensions = 32 x 32 x 3\n"));
        }
    }
}

#[test]
fn a_closed_pipe_is_quiet() {
    let dir = dir();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = dir.command("-p").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && stderr.lines().all(|line| line.contains("debug build")), "{stderr}");
}

#[test]
fn bad_input_and_bad_usage_have_their_own_statuses() {
    for (flags, stdin, expected_status, message) in [
        ("-i no-such-file", "", 1, "no-such-file: "),
        ("-i -", "", 1, "standard input: the file is empty"),
        ("-i -", "d 2 2 1\np 0 0 0\n", 1, "standard input: line 2: expected"),
        ("-t0", "", 2, "--threads"),
        ("-x0", "", 2, "--x-cost"),
        ("-b -1", "", 2, "--bend-cost"),
        ("--versions 0", "", 2, "K must be from 1"),
    ] {
        assert_eq!(dir().fails(flags, stdin, expected_status, message), "");
    }
}

#[test]
fn the_picture_has_each_layer_and_each_stretch_of_a_path() {
    let dir = dir();
    dir.ok("-i - --svg routes.svg", "d 3 1 2\nw 1 0 0\np 0 0 0 2 0 0\n");
    let svg = dir.read("routes.svg");
    let (lower, upper) = svg.split_once("z = 1").unwrap();
    assert_eq!((lower.matches("<polyline").count(), lower.matches("#333").count()), (2, 1));
    assert!(upper.contains(r#"<polyline points="0,2 0,1 0,0""#), "{svg}");
    assert!(svg.contains("no attempt aborted"));
    dir.fails("--svg no/such/folder.svg", "", 1, "cannot be written");
}

#[test]
fn the_picture_shades_the_cells_that_the_record_blames() {
    let (dir, mut cells) = (dir(), 0);
    for _ in 0..5 {
        let printed = dir.ok("-t4 -i - --grid-copy transactional --svg routes.svg --json -", CROWDED);
        let record: harness::Record = serde_json::from_str(&printed).unwrap();
        assert_eq!(record.unplaced_aborts, Some(0));
        for spot in record.hot_spots.iter().filter(|spot| spot.name.starts_with("cell (")) {
            assert!(dir.read("routes.svg").contains(&format!("aborts over {}: {}<", spot.name, spot.aborts)));
            cells += 1;
        }
    }
    assert!(cells > 0, "no run had a conflict");
}

#[test]
fn a_stripe_makes_routes_conflict_that_do_not_meet_and_the_picture_shades_it() {
    let dir = dir();
    let over_cells = |flags: &str| {
        let printed =
            dir.ok(&format!("-t14 --overlap 0 --machine paper --svg routes.svg --json - {flags}"), "");
        let spots = serde_json::from_str::<harness::Record>(&printed).unwrap().hot_spots;
        spots.into_iter().find(|spot| spot.name.starts_with("cell"))
    };
    assert!(over_cells("").is_none());
    assert!(over_cells("--stripe 8").is_none());
    let spot = over_cells("--stripe 128").unwrap();
    assert_eq!(
        dir.read("routes.svg").matches(&format!("aborts over {}: {}<", spot.name, spot.aborts)).count(),
        1
    );
}

#[test]
fn a_stripe_covers_the_cells_that_as_many_bytes_cover_in_stamp() {
    for (stripe, cells) in [(16, 2), (32, 4), (128, 16)] {
        let printed = dir().ok(&format!("-t14 --machine paper --engine tl2 --stripe {stripe} --json -"), "");
        let spots = serde_json::from_str::<harness::Record>(&printed).unwrap().hot_spots;
        let name = &spots.iter().find(|spot| spot.name.starts_with("cell")).unwrap().name;
        let numbers = name.split(|mark: char| !mark.is_ascii_digit()).flat_map(str::parse);
        let [x, y, z, last @ ..]: [u32; 6] = Vec::from_iter(numbers).try_into().unwrap();
        assert_eq!((x % cells, last), (0, [x + cells - 1, y, z]), "{name}");
    }
}

#[test]
fn joins_share_a_pad_on_both_layers_and_cross_without_a_via() {
    // The two long joins cross. The short one is routed first, and shares a pad with one of them.
    let board = "B 3 3\nP 1 0\nP 0 2\nJ 1 0 1 2\nJ 0 1 2 1\nJ 1 0 0 0\nE\n";
    let printed = routed("-p -i -", board);
    let layer = |path| format!("   0   0  -2\n   0{path:4}   0\n  -1   0  -1\n");
    assert!(
        printed.starts_with("Maze dimensions = 3 x 3 x 2\nPaths to route  = 3\nPaths routed    = 3\n"),
        "{printed}"
    );
    assert!(printed.contains(&layer(2)) && printed.contains(&layer(3)), "{printed}");
    assert!(routed("-i -", "B 3 1\nP 1 0\nJ 0 0 2 0\nE\n").contains("Paths routed    = 0"));
    dir().fails("-i -", "B 3 1\nE\nJ 0 0 2 0\n", 0, "line 3: this and all that follows is ignored");
}

#[test]
fn a_crowded_board_verifies_on_several_threads() {
    // Sixty joins among a hundred pads, so that many share one.
    let pad = |number: u32| format!("{} {}", number % 10 * 4, number % 100 / 10 * 4);
    let joins: String =
        (0..60).map(|join| format!("J {} {}\n", pad(join * 7), pad(join * 13 + 31))).collect();
    for flags in ["", "--engine norec --grid-copy transactional", "-z1 -b0"] {
        let printed =
            dir().ok(&format!("-t4 --runs 20 --timeout 60 -i - {flags}"), &format!("B 37 37\n{joins}E\n"));
        assert!(
            printed.contains("20, 20 verified") && !printed.contains("Paths routed    = 0\n"),
            "{printed}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn under_any_limit_on_memory_a_thin_grid_is_routed_or_refused() {
    for grid in ["1x1x400000", "400000x1x1", "2x200000x1", "1x200000x1 --stripe 32"] {
        let status = |megabytes: u32| {
            let ran = dir().shell(&format!("ulimit -v {megabytes}000; exec \"$0\" --grid {grid} --paths 1"));
            assert!(
                ran.status == 0 || ran.stderr.contains("more memory than is available"),
                "{}",
                ran.stderr
            );
            ran.status
        };
        let statuses = [60, 100, 150, 200, 250, 300, 400, 600].map(status);
        assert_eq!([statuses[0], statuses[7]], [1, 0], "{grid}");
    }
}
