//! How far to trust the simulator: its figures for this machine beside those measured on it.

use std::collections::HashMap;

use crate::report::table::{Experiment, Point, Source};
use crate::report::view::Metric;
use crate::settings::Settings;
use crate::stats;

/// Settings in which two runs of the same work may differ. `--pin none` is simulated as `compact`.
const BESIDE_THE_WORK: [&str; 5] =
    ["machine", "machine_checksum", "interruptions", "interruption_length", "warmup"];
/// Fewer aborts for each commit count as this many, so that 0 against 0.001 is no error.
const FEW_ABORTS: f64 = 0.01;

/// Each figure is the measured one and then the simulated, and a median over the runs.
pub struct Pair {
    pub threads: usize,
    /// Whether a limit ended a run of either, so that it gives no error.
    pub is_cut_short: bool,
    throughput: [f64; 2],
    aborts: [f64; 2],
}

/// The work that was both measured and simulated on `host`, by its number of threads.
pub fn pairs(experiments: &[Experiment]) -> Vec<Pair> {
    let points = || experiments.iter().flat_map(|experiment| &experiment.points);
    let measured = points().filter(|point| point.origin.source == Source::Measured);
    let measured: HashMap<_, _> = measured.map(|point| (work(point), point)).collect();
    let pair = |simulated: &Point| {
        let both = [*measured.get(&work(simulated))?, simulated];
        let medians =
            |metric: Metric| both.map(|point| middle(point.runs.iter().filter_map(|run| metric.of(run))));
        let [throughput, aborts] = [Metric::Throughput, Metric::Aborts].map(medians);
        let is_cut_short = both
            .iter()
            .flat_map(|point| point.runs.iter().chain(&point.killed))
            .any(|run| run.cut_by.is_some());
        Some(Pair { threads: simulated.origin.threads, is_cut_short, throughput, aborts })
    };
    let mut pairs: Vec<_> =
        points().filter(|point| point.origin.simulates_its_host).filter_map(pair).collect();
    pairs.sort_by_key(|pair| pair.threads);
    pairs
}

/// The median error and the largest, of throughput and then of aborts. An error is the larger figure over the smaller.
pub fn errors(pairs: &[Pair]) -> [Option<[f64; 2]>; 2] {
    let summarise = |figures: Vec<[f64; 2]>| {
        let errors: Vec<f64> = figures.iter().map(|&[a, b]| a.max(b) / a.min(b)).collect();
        errors.iter().copied().reduce(f64::max).map(|largest| [middle(errors), largest])
    };
    let whole = pairs.iter().filter(|pair| !pair.is_cut_short);
    let aborts = whole.clone().map(|pair| pair.aborts.map(|aborts| aborts.max(FEW_ABORTS)));
    [whole.map(|pair| pair.throughput).collect(), aborts.filter(|&both| both != [FEW_ABORTS; 2]).collect()]
        .map(summarise)
}

fn middle(figures: impl IntoIterator<Item = f64>) -> f64 {
    stats::median(figures).map_or(0.0, |median| median.value)
}

fn work(point: &Point) -> Settings {
    let settings = &point.origin.settings;
    let is_compact = ["none", "compact"].contains(&settings.text("pin"));
    settings.only(|name| !(BESIDE_THE_WORK.contains(&name) || name == "pin" && is_compact))
}
