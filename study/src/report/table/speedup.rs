//! Sets each run beside those of `sequential` on the same input.

use std::rc::Rc;

use ksftm::Needs;

use super::{Run, group_by};
use crate::{engines, stats};

pub fn is_sequential(run: &Run) -> bool {
    engines::needs(run.origin.settings.text("engine")) == Some(Needs::OneThread)
}

/// Gives a speed-up to each of an experiment's `runs` that has such a reference among them.
pub fn enter(runs: &[Rc<Run>]) {
    let work = |run: &&Rc<Run>| (run.origin.settings.beside(&["engine", "threads"]), run.input());
    for alike in group_by(runs.iter().filter(|run| !run.was_killed), work).values() {
        let references =
            alike.iter().filter(|run| is_sequential(run) && run.cut_by.is_none() && !run.is_wrong);
        if let Some(reference) = stats::median(references.map(|run| time(run))) {
            alike.iter().for_each(|run| run.speedup.set(Some(stats::quotient(reference.value, time(run)))));
        }
    }
}

/// For the same amount of work. The counter's grows with its threads, and a run of fixed length does what it can.
fn time(run: &Run) -> f64 {
    let settings = &run.origin.settings;
    let is_open_ended = settings.text("workload") == "counter" || settings.get("duration").is_some();
    if is_open_ended { run.throughput().recip() } else { run.elapsed as f64 }
}
