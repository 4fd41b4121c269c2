//! Workloads that are programs of their own.

use std::os::unix::fs::PermissionsExt;

use crate::sweep::records;
use crate::{Desk, desk};

/// Puts shell scripts of these names on the PATH.
pub fn with_scripts(desk: Desk, names: &[&str], body: &str) -> Desk {
    for name in names {
        desk.write(name, format!("#!/bin/sh\n{body}\n"));
        std::fs::set_permissions(desk.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    let folder = desk.path("").display().to_string();
    desk.with_programs(&folder)
}

/// It keeps to the protocol by passing its flags to the counter.
pub fn own_workload(desk: Desk, flags: &str) -> Desk {
    with_scripts(
        desk,
        &["mine"],
        &format!("exec {} cell counter {flags} \"$@\"", env!("CARGO_BIN_EXE_stm-study")),
    )
}

#[test]
fn a_program_on_the_path_is_swept_and_made_again_when_it_is_rebuilt() {
    let (desk, sweep) =
        (own_workload(desk(), "--ops 3"), "run --workload mine --engine ksftm,tl2 --param reads=10 --runs 2");
    desk.ok(sweep, "");
    desk.fails(sweep, "", 0, "4 runs, 0 still to do");
    let desk = own_workload(desk, "--ops 4");
    desk.fails(sweep, "", 0, "runs of another build");
    let records = records(&desk);
    assert!(records.iter().map(|record| record.params["ops"].as_u64().unwrap()).eq([3, 3, 3, 3, 4, 4, 4, 4]));
    assert!(records.iter().all(|record| record.verified) && records[0].host.build != records[4].host.build);
}

#[test]
fn a_program_that_is_missing_or_breaks_the_protocol_is_named() {
    let desk = with_scripts(own_workload(desk(), ""), &["silent"], "true");
    desk.fails("run --workload mine --param raeds=1", "", 2, "mine: unexpected argument '--raeds'");
    desk.fails(
        "run --workload silent --runs 1",
        "",
        1,
        "silent could not run: it did not print an announcement",
    );
    for missing in ["run --workload absent", "run --workload ./mine", "simulate absent"] {
        desk.fails(missing, "", 2, "no such workload is built in, beside stm-study or on the PATH");
    }
}
