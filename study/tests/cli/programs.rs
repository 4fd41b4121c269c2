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
    with_scripts(
        dir,
        &["mine"],
        &format!("exec {} cell counter {flags} \"$@\"", env!("CARGO_BIN_EXE_stm-study")),
    )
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
        dir.fails(missing, "", 2, "no such workload is built in, beside stm-study or on the PATH");
    }
    dir.fails("run --workload ./mine", "", 2, "give a program's name, and put its folder on the PATH");
}

#[test]
fn a_swept_flag_that_the_records_leave_out_gets_a_warning() {
    let counter =
        format!("{} cell counter \"$@\" | sed 's/\"reads\":/\"other\":/'", env!("CARGO_BIN_EXE_stm-study"));
    let sweep = "run --workload forgetful --param reads=10,90 --param ops=1,2 --runs 1";
    with_scripts(dir(), &["forgetful"], &counter).fails(
        sweep,
        "",
        0,
        "forgetful's records lack reads, so reports pool",
    );
}
