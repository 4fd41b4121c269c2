//! What follows the results, each thing once: caveats, settings and terms.

use std::collections::{BTreeMap, HashSet};

use harness::Record;
use indexmap::{IndexMap, IndexSet};

use super::group::Experiment;
use super::panel::Panel;
use super::point::Point;
use super::settings::{describe, in_common};
use super::source::Source;
use super::{builds, hosts};

pub const TERMS: [(&str, &str); 8] = [
    ("max-time", "the longest that any transaction of a run took, from its first begin to its commit"),
    ("worst case", "the median of the runs' max-times"),
    ("ratio", "an engine's max-time over the baseline's, as the median over all pairs of their runs"),
    ("interval", "the range in brackets, which holds the true figure with 95% confidence"),
    ("one thread", "the same engine's worst case with no conflict; ≈ if the two cannot be told apart"),
    ("slowest", "the usual kind of a run's slowest transaction; ×3 means that it took 3 attempts"),
    ("made of", "where that transaction's time went; an interrupt counts as part of the attempt that it hit"),
    ("mean", "the paper's measure, the mean of the runs' max-times, which one long pause can sway"),
];
/// For above the short answer.
pub const WORST_CASE: &str =
    "The worst case is the longest time from a transaction's first begin to its commit in a typical run.";

/// What all experiments have in common, and then what each adds.
pub fn settings(experiments: &[Experiment]) -> Vec<(String, String)> {
    let common = in_common(experiments.iter().map(|experiment| &experiment.settings));
    let own = experiments.iter().map(|experiment| {
        let mut settings = experiment.settings.clone();
        settings.retain(|name, _| !common.contains_key(name));
        (experiment.heading("", &experiment.panels[0].source), describe(&settings))
    });
    let points = experiments.iter().flat_map(|experiment| &experiment.panels).flat_map(Panel::points);
    let machines = points.filter_map(|point| point.any_record()?.virtual_machine.as_ref());
    let machines: IndexSet<_> = machines
        .map(|machine| (format!("Machine {}", machine.name), format!("simulated; {}", machine.summary)))
        .collect();
    let all = [("All".into(), describe(&common))].into_iter().chain(own).chain(machines);
    all.filter(|(_, settings)| !settings.is_empty()).collect()
}

/// Something that a reader must know before trusting the results.
pub struct Caveat {
    /// For the short answer.
    pub short: &'static str,
    pub text: String,
}

/// The gravest comes first.
pub fn caveats(experiments: &[Experiment]) -> Vec<Caveat> {
    let engines = |test: fn(&Point) -> bool| {
        affected(experiments, |panel| {
            let affected = panel.series.iter().filter(|series| series.points.values().any(test));
            affected.map(|series| series.engine.clone()).collect()
        })
    };
    let ticks = |test: fn(&Point) -> bool| {
        affected(experiments, |panel| {
            let is_affected =
                |tick: &usize| panel.series.iter().filter_map(|series| series.points.get(tick)).any(test);
            (0..panel.ticks.len()).filter(is_affected).map(|tick| panel.at(tick)).collect()
        })
    };
    let without_floor = affected(experiments, |panel| {
        let is_bare = panel.source == Source::Measured
            && panel.points().any(Point::is_concurrent)
            && panel.points().all(|point| point.floor.is_none());
        Vec::from_iter(is_bare.then(|| panel.workload.clone()))
    });
    let several_builds = |is_compared: bool| {
        let has_several = |experiment: &&Experiment| {
            let records = experiment.panels.iter().flat_map(Panel::points).filter_map(Point::any_record);
            let names: HashSet<_> = records
                .filter(|record| builds::is_compared(record) == is_compared)
                .map(builds::name)
                .collect();
            names.len() > 1
        };
        experiments
            .iter()
            .filter(has_several)
            .map(|experiment| experiment.name.as_str())
            .collect::<Vec<_>>()
            .join(", ")
    };
    let with_source = |test: fn(&Source) -> bool| {
        let chosen = experiments.iter().filter(|experiment| test(&experiment.panels[0].source));
        Vec::from_iter(chosen.map(|experiment| experiment.name.as_str()).collect::<IndexSet<_>>()).join(", ")
    };
    let caveats = [
        (
            "some runs FAILED VERIFICATION",
            "FAILED VERIFICATION: ",
            engines(|point| point.failed() > 0),
            "These figures are for wrong results.",
        ),
        (
            "simulated figures come from a model, which may be off by 2× or more",
            "Simulated, not measured: ",
            with_source(Source::is_timed_simulation),
            "That is a model. It is within 2× of nine in ten published timings of atomics and locks on up to 88 CPUs, \
             but no whole STM run on a known many-core machine has been compared.",
        ),
        (
            "some are of an older model",
            "Simulated by another version of the model: ",
            with_source(Source::is_of_another_model),
            "Those figures are kept apart, and may be further off; run the sweep again to replace them.",
        ),
        (
            "runs in steps rank no times",
            "Simulated in steps: ",
            with_source(|source| *source == Source::Steps),
            "That counts conflicts. Every step costs the same, so engines are not ranked by time there.",
        ),
        (
            "some runs starved",
            "Starved or ran out of time: ",
            engines(|point| point.starved() > 0),
            "Max-time is then a lower bound.",
        ),
        (
            "some runs were killed",
            "Killed at a time or memory limit: ",
            engines(|point| !point.killed.is_empty()),
            "Those runs have no figures.",
        ),
        (
            "slow runs that were made again are left out",
            "Cut short by a limit, and made again under a higher one: ",
            superseded(experiments),
            "Only the later runs count, so the figures leave out those slow ones.",
        ),
        (
            "some points had more threads than CPUs",
            "More threads than CPUs at ",
            ticks(|point| point.is_oversubscribed() && !is_one_shot(point)),
            "There max-time mostly measures the scheduler; compare attempts too, and try --policy yield.",
        ),
        (
            "some threads hardly overlapped",
            "More threads than CPUs, with one transaction each, at ",
            ticks(|point| point.is_oversubscribed() && is_one_shot(point)),
            "They hardly overlap, and max-time measures the scheduler; try --machine paper.",
        ),
        (
            "one machine stands apart",
            "Equal machines are pooled, but one stands apart: ",
            hosts::standing_apart(experiments),
            "Check it with `stm-study machine`, and measure again without it.",
        ),
        (
            "there are several builds",
            "Several builds in ",
            several_builds(false),
            "They are kept apart; --compare-builds sets them against each other.",
        ),
        (
            "the machine may have drifted between builds",
            "Builds are compared in ",
            several_builds(true),
            "Their runs did not alternate, so the machine may have drifted; an engine that you did not edit shows by how much.",
        ),
        (
            "without one thread, the machine's own noise is unknown",
            "No runs on one thread for ",
            without_floor,
            "Without them the machine's own noise is unknown; add 1 to --threads.",
        ),
    ];
    let found = caveats.into_iter().filter(|(_, _, affected, _)| !affected.is_empty());
    found
        .map(|(short, before, affected, after)| Caveat {
            short,
            text: format!("{before}{affected}. {after}"),
        })
        .collect()
}

/// Such as "tl2 ×3, estm ×1 in one; tl2 ×2 in another".
fn superseded(experiments: &[Experiment]) -> String {
    let describe = |experiment: &Experiment| {
        let mut counts = BTreeMap::<&str, usize>::new();
        experiment.superseded.iter().for_each(|engine| *counts.entry(engine).or_default() += 1);
        let counts: Vec<_> = counts.iter().map(|(engine, count)| format!("{engine} ×{count}")).collect();
        (!counts.is_empty()).then(|| format!("{} in {}", counts.join(", "), experiment.name))
    };
    experiments.iter().filter_map(describe).collect::<Vec<_>>().join("; ")
}

fn is_one_shot(point: &Point) -> bool {
    let is_such = |record: &Record| !record.simulated && record.params.get("transactions") == Some(&1.into());
    point.any_record().is_some_and(is_such)
}

/// Such as "tl2, estm in one; tl2 in another".
fn affected(experiments: &[Experiment], find: impl Fn(&Panel) -> Vec<String>) -> String {
    let mut places = IndexMap::<String, Vec<&str>>::new();
    for experiment in experiments {
        let found: IndexSet<_> = experiment.panels.iter().flat_map(&find).collect();
        if !found.is_empty() {
            places.entry(Vec::from_iter(found).join(", ")).or_default().push(&experiment.name);
        }
    }
    places
        .iter()
        .map(|(found, names)| format!("{found} in {}", names.join(", ")))
        .collect::<Vec<_>>()
        .join("; ")
}
