//! Workloads that are programs of their own.

use std::os::unix::fs::PermissionsExt;

use crate::sweep::records;
use crate::{TestDir, dir};

/// Puts shell scripts of these names on the PATH.
pub fn with_scripts(dir: TestDir, names: &[&str], body: &str) -> TestDir {
    for name in names {
        dir.write(name, format!("#!/bin/sh\n{body}\n"));
        std::fs::set_permissions(dir.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    let folder = dir.path("").display().to_string();
    dir.with_programs(&folder)
}

/// It keeps to the protocol by passing its flags to the counter.
pub fn own_workload(dir: TestDir, flags: &str) -> TestDir {
    let script = format!("exec {} {flags} \"$@\"", dir.beside("counter").program());
    with_scripts(dir, &["mine"], &script)
}

#[test]
fn a_program_on_the_path_is_swept_and_made_again_when_it_is_rebuilt() {
    let (dir, sweep) =
        (own_workload(dir(), "--ops 3"), "run --workload mine --engine ksftm,tl2 --param reads=10 --runs 2");
    dir.ok(sweep, "");
    dir.fails(sweep, "", 0, "4 runs, 0 still to do");
    let dir = own_workload(dir, "--ops 4");
    dir.fails(sweep, "", 0, "runs of another build");
    let records = records(&dir);
    assert!(records.iter().map(|record| record.params["ops"].as_u64().unwrap()).eq([3, 3, 3, 3, 4, 4, 4, 4]));
    assert!(records.iter().all(|record| record.verified) && records[0].host.build != records[4].host.build);
}

#[test]
fn a_program_that_is_missing_or_breaks_the_protocol_is_named() {
    let dir = with_scripts(own_workload(dir(), ""), &["silent"], "true");
    dir.fails("run --workload mine --param raeds=1", "", 2, "mine: unexpected argument '--raeds'");
    dir.fails(
        "run --workload silent --runs 1",
        "",
        1,
        "silent could not run: it did not print an announcement",
    );
    for missing in ["run --workload absent", "simulate absent"] {
        dir.fails(missing, "", 2, "beside stm-study or on the PATH; in the repository, `cargo build");
    }
    dir.fails("run --workload ./mine", "", 2, "give a program's name, and put its folder on the PATH");
}

#[test]
fn a_swept_flag_that_the_records_leave_out_gets_a_warning() {
    let counter = format!("{} \"$@\" | sed 's/\"reads\":/\"other\":/'", dir().beside("counter").program());
    let sweep = "run --workload forgetful --param reads=10,90 --param ops=1,2 --runs 1";
    with_scripts(dir(), &["forgetful"], &counter).fails(
        sweep,
        "",
        0,
        "forgetful's records lack reads, so reports pool",
    );
}

#[test]
fn what_a_program_refuses_is_named_with_its_line_in_the_study() {
    let study = "[[experiment]]\nname = 'a'\nworkload = 'counter'\n[experiment.sweep]\n\
                 engine = ['tl2', 'lock']\nreads = [10, 90]\n";
    for (from, to, expected) in [
        ("'lock'", "'lok'", "line 5: counter: invalid value 'lok' for '--engine"),
        ("90", "900", "line 6: counter: invalid value '900'"),
        ("reads", "raeds", "line 6: counter: unexpected argument '--raeds'"),
        ("'counter'", "'gnome-2'", "line 2: gnome-2: no such workload"),
    ] {
        dir().fails("run -", &study.replace(from, to), 1, expected);
    }
}

#[test]
fn the_counter_draws_anew_in_each_round_unless_it_is_given_a_seed() {
    for (flags, expected) in [("", [1, 1, 2, 2]), ("--param seed=7", [7; 4])] {
        let dir = dir();
        dir.ok(&format!("run --workload counter --engine tl2,lock --runs 2 {flags}"), "");
        assert_eq!(
            Vec::from_iter(records(&dir).iter().map(|record| record.params["seed"].clone())),
            expected
        );
    }
}
