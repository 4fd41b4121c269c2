//! The `labyrinth` program, as its users run it.

use std::process::Stdio;

use assert_cmd::Command;
use ksftm::EngineInfo;

const PROGRAM: &str = env!("CARGO_BIN_EXE_labyrinth");
const CROWDED: &str = include_str!("../../inputs/random-x32-y32-z3-n96.txt");

/// The exit status, standard output and standard error.
fn labyrinth(flags: &str, stdin: &str) -> (i32, String, String) {
    let mut command = Command::new(PROGRAM);
    command.args(flags.split_whitespace()).write_stdin(stdin).timeout(std::time::Duration::from_secs(120));
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().expect("it was killed"), text(output.stdout), text(output.stderr))
}

/// STAMP's lines without the time.
fn routed(flags: &str, stdin: &str) -> String {
    let (status, stdout, stderr) = labyrinth(flags, stdin);
    assert_eq!(status, 0, "{flags}: {stderr}");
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
fn on_one_thread_every_engine_and_copy_routes_alike() {
    let expected = routed("-p -i -", CROWDED);
    for engine in EngineInfo::all() {
        for copy in ["plain", "transactional"] {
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
fn three_hundred_contended_runs_all_verify() {
    let (status, stdout, _) = labyrinth("-t4 --runs 300 -i -", CROWDED);
    assert!(status == 0 && stdout.contains("300, 300 verified"), "{stdout}");
}

#[test]
fn it_verifies_on_any_number_of_threads() {
    for threads in [1, 2, 8, 64, 250] {
        let (status, stdout, _) = labyrinth(&format!("-t{threads} --json -"), "");
        let record: serde_json::Value = serde_json::from_str(&stdout).unwrap();
        assert_eq!((status, &record["verified"]), (0, &true.into()));
        // Two transactions for each request; each thread finds the queue empty and joins the list.
        assert_eq!(record["commits"], 2 * 48 + 2 * threads);
    }
}

#[test]
fn it_verifies_on_every_safe_engine() {
    for engine in EngineInfo::all().iter().filter(|engine| engine.safety.is_safe()) {
        for copy in ["plain", "transactional"] {
            let flags = format!("-t4 -i - --runs 2 --engine {} --grid-copy {copy}", engine.name);
            assert!(routed(&flags, CROWDED).starts_with("Maze dimensions = 32 x 32 x 3\n"));
        }
    }
}

#[test]
fn a_closed_pipe_is_quiet() {
    let mut command = std::process::Command::new(PROGRAM);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = command.arg("-p").stdout(writer).stderr(Stdio::piped()).output().unwrap();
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
        let (status, stdout, stderr) = labyrinth(flags, stdin);
        assert_eq!((status, stdout.as_str()), (expected_status, ""), "{flags}: {stderr}");
        assert!(stderr.contains(message), "{flags}: {stderr}");
    }
}

#[test]
fn the_picture_has_each_layer_and_each_stretch_of_a_path() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("routes.svg");
    routed(&format!("-i - --svg {}", path.display()), "d 3 1 2\nw 1 0 0\np 0 0 0 2 0 0\n");
    let svg = std::fs::read_to_string(path).unwrap();
    let (lower, upper) = svg.split_once("z = 1").unwrap();
    assert_eq!((lower.matches("<polyline").count(), lower.matches("#333").count()), (2, 1));
    assert!(upper.contains(r#"<polyline points="0,2 0,1 0,0""#), "{svg}");
    assert_eq!(labyrinth("--svg no/such/folder.svg", "").0, 1);
}
