//! A run that takes long shows its progress, and one that stalls says why.

use crate::dir;

const END: &str = "to end the run.";

#[test]
#[ignore = "slow"]
fn a_stall_is_told_while_it_lasts_in_a_simulation_and_in_a_sweep() {
    let livelock = "--engine focc --threads 200";
    for (command, ending) in [
        ("simulate counter --duration 99 --max-events 99999999999", "--policy serial, or --max-events"),
        (
            "run --workload counter --machine paper --param duration=99 --max-events 99999999999",
            "--policy serial, or --max-events",
        ),
    ] {
        let said = dir().hear(&format!("{command} {livelock}"), false, END);
        assert!(said.contains("warning: focc hardly commits anything ("), "{said}");
        assert!(said.contains("This is a livelock") && said.ends_with(&format!("{ending} {END}")), "{said}");
    }
}

#[test]
#[ignore = "slow"]
fn a_stall_is_told_once_and_a_healthy_run_says_nothing() {
    let said = |flags| dir().beside("counter").run(&format!("--duration 6.5 {flags}"), "").stderr;
    // Each attempt outlasts a time slice, so that every commit finds a live reader.
    let stalled = said("--engine focc --threads 64 --objects 1 --think 20000");
    assert_eq!(stalled.matches("hardly commits").count(), 1, "{stalled}");
    let healthy = said("--engine lock");
    assert!(healthy.lines().all(|line| line.contains("debug build")), "{healthy}");
}

#[test]
fn a_terminal_shows_which_run_is_under_way() {
    let said = dir().beside("counter").hear("--duration 0.01 --runs 99999", true, " aborts");
    assert!(said.contains(" of 99999: ") && said.ends_with(" commits, 0 aborts"), "{said}");
}
