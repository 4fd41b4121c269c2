//! Finds a machine whose figures stand apart from those of its equals, with which they are pooled.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::report::table::{Experiment, Run, Source};
use crate::report::view::Metric;
use crate::settings::Name;
use crate::stats;

/// The whole interval must lie beyond these factors, since a round's runs are not independent.
const TOLERANCES: [(Metric, f64); 2] = [(Metric::Throughput, 1.05), (Metric::WorstCase, 1.25)];

/// Such as "n3 (worst case 2.10× the others')".
pub fn standing_apart(experiments: &[Experiment]) -> String {
    TOLERANCES.iter().filter_map(|&(metric, tolerance)| furthest(experiments, metric, tolerance)).join(", ")
}

/// Only one is named, since it makes the others seem odd too.
fn furthest(experiments: &[Experiment], metric: Metric, tolerance: f64) -> Option<String> {
    let mut by_host = BTreeMap::<Name, Vec<(f64, f64)>>::new();
    let measured = experiments.iter().filter(|experiment| experiment.source == Source::Measured);
    for point in measured.flat_map(|experiment| &experiment.points) {
        let of = |run: &Run| Some((run.host_name, metric.of(run)?));
        let figures = point.runs.iter().filter_map(|run| of(run)).into_group_map();
        let usual = figures.iter().filter_map(|(&host, own)| Some((host, stats::median(own.clone())?.value)));
        let usual = usual.collect_vec();
        for (&host, own) in &figures {
            let others = stats::median(usual.iter().filter(|other| other.0 != host).map(|other| other.1));
            by_host.entry(host).or_default().extend(own.iter().filter_map(|&own| Some((own, others?.value))));
        }
    }
    let ratios = by_host.into_iter().filter_map(|(host, pairs)| Some((host, stats::ratio(pairs)?)));
    let is_apart = |(low, high): (f64, f64)| low > tolerance || high < tolerance.recip();
    let apart = ratios.filter(|(_, ratio)| ratio.interval.is_some_and(is_apart));
    let (host, ratio) = apart.max_by(|(_, a), (_, b)| a.value.ln().abs().total_cmp(&b.value.ln().abs()))?;
    Some(format!("{host} ({metric} {:.2}× the others')", ratio.value))
}
