//! The paper's figures, to print beside ours.

use super::panel::{Panel, Series};
use super::point::Point;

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

/// Settings of ours that change the transactions, each with the value at which it does not.
const OUR_OPTIONS: [(&str, &str); 5] = [
    ("grid_copy", "\"plain\""),
    ("granularity", "\"word\""),
    ("zipf", "0.0"),
    ("policy", "\"none\""),
    ("backoff", "\"none\""),
];

/// The paper's figure for this comparison, if the whole panel is of the paper's configuration.
pub fn ratio(panel: &Panel, series: &Series) -> Option<f64> {
    let required: &[_] = match panel.workload.as_str() {
        "counter" => &[
            ("objects", "5"),
            ("ops", "10"),
            ("transactions", "1"),
            ("mode", "\"blind\""),
            ("long_threads", "0"),
        ],
        "kmeans" => &[("points", "2048"), ("dimensions", "16"), ("min_clusters", "5"), ("max_clusters", "5")],
        _ => &[("grid", "[64,64,3]"), ("paths", "48")],
    };
    let is_the_papers = |record: &harness::Record| {
        let setting = |name: &str| record.params.get(name).map(ToString::to_string);
        let mut required = required.iter().chain(&[("versions", "5"), ("drift", "0.1")]);
        required.all(|(name, value)| setting(name).as_deref() == Some(value))
            && setting("overlap").is_none()
            && OUR_OPTIONS.iter().all(|(name, off)| setting(name).is_none_or(|value| value == *off))
    };
    let comparison = (panel.workload.as_str(), panel.baseline(), series.engine.as_str());
    let &(.., ratio) =
        PAPER.iter().find(|&&(workload, baseline, engine, _)| (workload, baseline, engine) == comparison)?;
    panel.points().filter_map(Point::any_record).all(is_the_papers).then_some(ratio)
}
