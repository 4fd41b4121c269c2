//! What a reader must know before trusting the results, each thing once.

use harness::system::MODEL;
use indexmap::IndexSet;

use super::hosts;
use crate::report::table::{Experiment, Point, Source, group_by};
use crate::settings::Name;

/// Each in short and in full, and the gravest first. `series` is the setting that is compared.
pub fn caveats(experiments: &[Experiment], series: Name) -> Vec<(&'static str, String)> {
    let of_points = |test: fn(&Point) -> bool, name: fn(&Point) -> String| {
        affected(experiments, |experiment| {
            experiment.points.iter().filter(|point| test(point)).map(name).collect()
        })
    };
    let engines = |test| of_points(test, |point| point.settings.text("engine").into());
    let threads = |test| of_points(test, |point| format!("threads={}", point.origin.threads));
    let those = |test: &dyn Fn(&Experiment) -> bool| {
        let names: IndexSet<_> = experiments
            .iter()
            .filter(|experiment| test(experiment))
            .map(|experiment| experiment.name)
            .collect();
        Vec::from_iter(names).join(", ")
    };
    let lacks_floor = |Experiment { source, points, .. }: &Experiment| {
        *source == Source::Measured
            && points.iter().any(Point::is_concurrent)
            && points.iter().all(|point| point.floor.is_none())
    };
    let caveats = [
        (
            "some runs FAILED VERIFICATION",
            engines(|point| point.failed() > 0),
            "FAILED VERIFICATION: {}. These figures are for wrong results.",
        ),
        (
            "simulated figures may be off by 2×, and by far more for an engine that can starve",
            those(&|experiment| experiment.source.model().is_some()),
            "Simulated, not measured: {}. The simulator is within 2× of nine in ten published timings of atomics and locks \
             on up to 88 CPUs. In the one published STM benchmark that was compared, it is within 2× for a starvation-free \
             engine, but up to 100 times too low for TL2's worst case.",
        ),
        (
            "some are of an older model",
            those(&|experiment| experiment.source.model().is_some_and(|model| model != MODEL)),
            "Simulated by another version of the model: {}. Those figures are kept apart, and may be further off; run the sweep \
             again to replace them.",
        ),
        (
            "runs in steps count conflicts, and have no times",
            those(&|experiment| experiment.source == Source::Steps),
            "Simulated in steps: {}. That counts conflicts. Every step costs the same, so nothing is ranked there.",
        ),
        (
            "some runs starved",
            engines(|point| point.starved() > 0),
            "Starved: {}. Max-time is then a lower bound.",
        ),
        (
            "a limit cut some runs short",
            engines(|point| point.cut_short().next().is_some()),
            "Cut short by a limit, though nothing starved: {}. Max-time is then a lower bound.",
        ),
        (
            "some runs were killed",
            engines(|point| !point.killed.is_empty()),
            "Killed at a time or memory limit: {}. Those runs have no figures.",
        ),
        (
            "some points had more threads than CPUs",
            threads(|point| point.origin.is_oversubscribed && !is_one_shot(point)),
            "More threads than CPUs at {}. There max-time mostly measures the scheduler; see --metric attempts too, and try \
             --policy yield.",
        ),
        (
            "some threads hardly overlapped",
            threads(|point| point.origin.is_oversubscribed && is_one_shot(point)),
            "More threads than CPUs, with one transaction each, at {}. They hardly overlap, and max-time measures the \
             scheduler; try --machine paper.",
        ),
        (
            "one machine stands apart",
            hosts::standing_apart(experiments),
            "Equal machines are pooled, but one stands apart: {}. Check it with `stm-study machine`, and measure again without it.",
        ),
        (
            "there are several builds",
            those(&|experiment| series != "build" && experiment.varies("build")),
            "Several builds in {}. They are kept apart; --compare build sets them against each other.",
        ),
        (
            "the machine may have drifted between builds",
            those(&|experiment| series == "build" && experiment.varies("build")),
            "Builds are compared in {}. Their runs did not alternate, so the machine may have drifted; an engine that you did \
             not edit shows by how much.",
        ),
        (
            "without one thread, the machine's own noise is unknown",
            those(&lacks_floor),
            "No runs on one thread in {}. Without them the machine's own noise is unknown; add 1 to --threads.",
        ),
    ];
    let found = caveats.into_iter().filter(|(_, affected, _)| !affected.is_empty());
    found.map(|(short, affected, text)| (short, text.replacen("{}", &affected, 1))).collect()
}

fn is_one_shot(point: &Point) -> bool {
    point.origin.source == Source::Measured && point.origin.settings.text("transactions") == "1"
}

/// Such as "tl2, estm in one; tl2 in another".
fn affected(experiments: &[Experiment], find: impl Fn(&Experiment) -> IndexSet<String>) -> String {
    let found =
        experiments.iter().map(|experiment| (Vec::from_iter(find(experiment)).join(", "), experiment.name));
    let places = group_by(found.filter(|(found, _)| !found.is_empty()), |(found, _)| found.clone());
    let describe = |(found, own): (String, Vec<(_, Name)>)| {
        format!("{found} in {}", Vec::from_iter(own.iter().map(|&(_, name)| name)).join(", "))
    };
    Vec::from_iter(places.into_iter().map(describe)).join("; ")
}
