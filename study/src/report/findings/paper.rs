//! The paper's figures, to print beside ours.

use crate::report::view::{Cell, Metric, View};
use crate::settings::Settings;

/// Ratios of mean max-times: workload, baseline, engine.
const PAPER: [(&str, &str, &str, f64); 14] = [
    ("counter", "ksftm", "pkto", 1.22),
    ("counter", "ksftm", "sv-sftm", 1.89),
    ("counter", "ksftm", "norec", 23.26),
    ("counter", "ksftm", "estm", 13.12),
    ("counter", "ksftm", "uvsftm", 2.1),
    ("counter", "ksftm", "uvsftm-gc", 1.5),
    ("counter", "pkto", "pmvto", 2.0),
    ("counter", "pkto", "pmvto-gc", 1.35),
    ("kmeans", "ksftm", "pkto", 1.5),
    ("kmeans", "ksftm", "sv-sftm", 1.44),
    ("kmeans", "ksftm", "norec", 0.92),
    ("labyrinth", "ksftm", "pkto", 1.14),
    ("labyrinth", "ksftm", "sv-sftm", 1.4),
    ("labyrinth", "ksftm", "norec", 2.63),
];

/// Settings of ours, at the values that leave the paper's transactions as they are.
const UNCHANGED: [(&str, &str); 6] = [
    ("grid_copy", "plain"),
    ("stripe", "none"),
    ("zipf", "0"),
    ("policy", "none"),
    ("overlap", ""),
    ("class", "all"),
];

/// The paper's figure for this cell's ratio, if it and the baseline are of the paper's configuration.
pub fn ratio(view: &View<'_>, cell: &Cell<'_>) -> Option<f64> {
    let workload = cell.point.settings.text("workload");
    let required: &[_] = match workload {
        "counter" => &[
            ("objects", "5"),
            ("ops", "10"),
            ("transactions", "1"),
            ("mode", "blind"),
            ("long_threads", "0"),
        ],
        "kmeans" => &[("points", "2048"), ("dimensions", "16"), ("clusters", "5")],
        _ => &[("grid", "[64,64,3]"), ("paths", "48")],
    };
    let is_the_papers = |settings: &Settings| {
        let mut required = required.iter().chain(&[("versions", "5"), ("drift", "0.1")]);
        required.all(|&(name, value)| settings.text(name) == value)
            && UNCHANGED.iter().all(|&(name, value)| [value, ""].contains(&settings.text(name)))
    };
    let comparison = (workload, view.baseline().name, cell.name);
    let &(.., ratio) =
        PAPER.iter().find(|&&(workload, baseline, engine, _)| (workload, baseline, engine) == comparison)?;
    [cell, view.baseline()].iter().all(|own| is_the_papers(&own.point.origin.settings)).then_some(ratio)
}

/// Whether it is the paper's figure: its configuration, and either its metric or threads up to more than there are CPUs.
pub fn is_figure(view: &View<'_>) -> bool {
    let spans = view.ticks.len() > 2 && view.cells().any(|(_, cell)| cell.point.origin.is_oversubscribed);
    let is_concurrent = view.cells().any(|(_, cell)| cell.point.is_concurrent());
    view.pivot.axis == "threads"
        && (spans || (is_concurrent && view.pivot.metric == Metric::MeanMaxTime))
        && view.cells_at(0).any(|cell| ratio(view, cell).is_some())
}
