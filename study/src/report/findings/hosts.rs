//! Finds any machine whose figures stand apart from those of its equals, with which they are pooled.

use std::collections::BTreeMap;

use crate::report::table::{Experiment, Point, Run, Source};
use crate::stats::{self, Sample};

/// Only this many of the most unusual machines are tested.
const SUSPECTS: usize = 16;
/// A run's figure as a share of its point's median is kept in millionths.
const WHOLE: f64 = 1e6;

struct Figure {
    name: &'static str,
    of: fn(&Run) -> f64,
    /// The whole interval must lie beyond this factor, since a round's runs are not independent.
    tolerance: f64,
}

const FIGURES: [Figure; 2] = [
    Figure {
        name: "time per commit",
        of: |run| run.elapsed as f64 / run.figures.commits.max(1) as f64,
        tolerance: 1.05,
    },
    Figure { name: "max-time", of: |run| run.figures.max_time as f64, tolerance: 1.25 },
];

/// Such as "n3 (max-time 2.10× the others')".
pub fn standing_apart(experiments: &[Experiment]) -> String {
    Vec::from_iter(FIGURES.iter().flat_map(|figure| outliers(experiments, figure))).join(", ")
}

fn outliers(pool: &[Experiment], figure: &Figure) -> Vec<String> {
    let mut by_host = BTreeMap::<&str, Vec<u64>>::new();
    let measured = pool.iter().filter(|experiment| experiment.source == Source::Measured);
    for (host, share) in
        measured.flat_map(|experiment| &experiment.points).flat_map(|point| shares(point, figure))
    {
        by_host.entry(host).or_default().push(share);
    }
    let oddness = |shares: &[u64]| (median(shares.iter().map(|&share| share as f64)) / WHOLE).ln().abs();
    let mut suspects: Vec<_> = by_host.iter().map(|(&host, shares)| (host, oddness(shares))).collect();
    suspects.sort_by(|(_, a), (_, b)| b.total_cmp(a));

    // One that stands apart is no longer among the others, or it would make them seem odd too.
    let test = |(host, _): (&str, f64)| {
        let others = by_host.iter().filter(|(other, _)| **other != host).flat_map(|(_, shares)| shares);
        let own: Sample = by_host[host].iter().copied().collect();
        let ratio = stats::typical_ratio(&own, &others.copied().collect())?;
        ratio.interval.filter(|&(low, high)| low > figure.tolerance || high < figure.tolerance.recip())?;
        by_host.remove(host);
        Some(format!("{host} ({} {:.2}× the others')", figure.name, ratio.value))
    };
    suspects.into_iter().take(SUSPECTS).filter_map(test).collect()
}

/// Nothing unless several machines ran this point.
fn shares<'p>(point: &'p Point, figure: &Figure) -> Vec<(&'p str, u64)> {
    if point.runs.iter().all(|run| run.host_name == point.runs[0].host_name) {
        return Vec::new();
    }
    let usual = median(point.runs.iter().map(|run| (figure.of)(run)));
    point.runs.iter().map(|run| (run.host_name, (WHOLE * (figure.of)(run) / usual) as u64)).collect()
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    stats::median(&values.map(|value| value as u64).collect()).map_or(1.0, |median| median.value)
}
