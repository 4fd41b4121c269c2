//! What a reader must know before trusting the results, each thing once.

use harness::Host;
use harness::system::MODEL;
use indexmap::IndexSet;

use super::hosts;
use crate::report::table::{Experiment, Point, Source, group_by};
use crate::report::view::Study;
use crate::settings::Name;
use crate::stats::ROUNDS_FOR_AN_INTERVAL;

/// Each in short and in full, and the gravest first. The short form is empty where the tables say it themselves.
pub fn caveats(experiments: &[Experiment], studies: &[Study<'_>]) -> Vec<(&'static str, String)> {
    let series = studies[0].pivot.series;
    let incomplete =
        IndexSet::<_>::from_iter(studies.iter().filter(|own| has_gaps(own)).map(|own| own.experiment.name));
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
            "some combinations have no runs",
            Vec::from_iter(incomplete).join(", "),
            "INCOMPLETE: some combinations have no runs in {}, so the counts may be wrong of the whole.",
        ),
        (
            "a verdict needs six rounds",
            those(&|experiment| experiment.points.iter().any(has_few_rounds)),
            "Fewer than six rounds in {}. Such runs give no interval, and so cannot tell anything apart.",
        ),
        (
            "",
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
            "Simulated in steps: {}. That counts conflicts. Every step costs the same, so there are no verdicts.",
        ),
        (
            "some runs starved",
            engines(|point| point.starved() > 0),
            "Starved: {}. Max-time is then a lower bound.",
        ),
        (
            "a limit cut some runs short",
            engines(|point| point.cut_short() > 0),
            "Cut short by a limit, though nothing starved: {}. Max-time is then a lower bound. Raise --timeout and add \
             --afresh, or for a simulation raise --max-events.",
        ),
        (
            "some runs were killed",
            engines(|point| !point.killed.is_empty()),
            "Killed at a time or memory limit: {}. Those runs have no figures; raise --timeout or --memory.",
        ),
        (
            "",
            threads(|point| point.origin.is_oversubscribed && !is_one_shot(point)),
            "More threads than CPUs at {}. There the scheduler and the retry policy decide max-time; see --metric attempts too, and try \
             --policy yield.",
        ),
        (
            "some threads hardly overlapped",
            threads(|point| point.origin.is_oversubscribed && is_one_shot(point)),
            "More threads than CPUs, with one transaction each, at {}. They hardly overlap, and max-time measures the \
             scheduler; try --machine paper.",
        ),
        (
            "other work took the CPUs, so measure again on a quiet machine",
            engines(was_mostly_off_cpu),
            "Most of the worst case was time off the CPU, though each thread had one, for {}. Such figures tell of the \
             machine's other work.",
        ),
        (
            "some times are a few steps of the clock",
            engines(|point| {
                point.runs.iter().any(|run| Host::is_coarse(run.clock_step, run.main.times.p99 as f64))
            }),
            "The 99th percentile is at most five steps of the clock for {}, so rounding may be a fifth of it.",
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

/// A sweep may have been stopped, or put together from several. The floor need not be whole.
fn has_gaps(study: &Study<'_>) -> bool {
    let rows = study.rows();
    let series = IndexSet::<_>::from_iter(rows.iter().flat_map(|row| row.cells()).map(|cell| cell.value));
    rows.iter().any(|row| row.cells().count() < series.len())
}

fn was_mostly_off_cpu(point: &Point) -> bool {
    let is_measured = point.origin.source == Source::Measured && !point.origin.is_oversubscribed;
    is_measured && point.breakdown().is_some_and(|breakdown| breakdown.off_cpu() > 0.5)
}

fn has_few_rounds(point: &Point) -> bool {
    point.is_telling() && point.origin.source != Source::Steps && point.runs.len() < ROUNDS_FOR_AN_INTERVAL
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
