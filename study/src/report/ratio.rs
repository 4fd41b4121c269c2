//! An engine's max-time as a multiple of the baseline's, with its uncertainty.

use super::group::{Panel, Series};
use super::point::Point;

/// Student's t for a two-sided 95% interval, by degrees of freedom. One between two rows takes
/// the wider.
const STUDENT_T: [(usize, f64); 15] = [
    (1, 12.706),
    (2, 4.303),
    (3, 3.182),
    (4, 2.776),
    (5, 2.571),
    (6, 2.447),
    (7, 2.365),
    (8, 2.306),
    (9, 2.262),
    (12, 2.179),
    (15, 2.131),
    (20, 2.086),
    (30, 2.042),
    (60, 2.0),
    (120, 1.98),
];

/// The paper's ratios: workload, baseline, engine.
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

/// Kept as a logarithm, whose variance follows from the two means' by the delta method.
#[derive(Clone, Copy, Debug)]
pub struct Ratio {
    log: f64,
    /// The variance of `log` and its degrees of freedom, given two runs or more on each side.
    spread: Option<(f64, usize)>,
    /// Whether the engine's and the baseline's max-times are only lower bounds.
    cut_short: (bool, bool),
}

impl Ratio {
    pub fn at(panel: &Panel, series: &Series, tick: usize) -> Option<Self> {
        let baseline = panel.series.first().filter(|baseline| baseline.engine != series.engine)?;
        let (own, base) = (series.points.get(&tick)?, baseline.points.get(&tick)?);
        let log = (own.max_time()? / base.max_time()?).ln();
        let freedom = own.runs.len().min(base.runs.len()) - 1;
        let spread = (freedom > 0).then(|| (relative_variance(own) + relative_variance(base), freedom));
        log.is_finite().then_some(Self { log, spread, cut_short: (own.is_cut_short(), base.is_cut_short()) })
    }

    /// The geometric mean along the panel's axis. A lone thread's max-time is only the machine's
    /// noise, so it counts only if there is nothing else.
    pub fn overall(panel: &Panel, series: &Series) -> Option<Self> {
        let any_concurrent = series.points.values().any(Point::is_concurrent);
        let points = series.points.iter().filter(|(_, point)| point.is_concurrent() == any_concurrent);
        let ratios: Vec<_> = points.filter_map(|(&tick, _)| Self::at(panel, series, tick)).collect();
        let count = (!ratios.is_empty()).then_some(ratios.len() as f64)?;
        let spreads: Option<Vec<_>> = ratios.iter().map(|ratio| ratio.spread).collect();
        let spread = spreads.map(|spreads| {
            let variance: f64 = spreads.iter().map(|(variance, _)| variance).sum();
            // Welch and Satterthwaite: one noisy point leaves few degrees of freedom.
            let weights: f64 =
                spreads.iter().map(|&(variance, freedom)| variance * variance / freedom as f64).sum();
            (variance / (count * count), ((variance * variance / weights + 1e-9) as usize).max(1))
        });
        let is_cut_short = |series: &Series| series.points.values().any(Point::is_cut_short);
        let log = ratios.iter().map(|ratio| ratio.log).sum::<f64>() / count;
        Some(Self { log, spread, cut_short: (is_cut_short(series), is_cut_short(&panel.series[0])) })
    }

    pub fn value(self) -> f64 {
        self.log.exp()
    }

    /// At 95% confidence.
    pub fn interval(self) -> Option<(f64, f64)> {
        let (variance, freedom) = self.spread?;
        let (_, t) = STUDENT_T.iter().rfind(|&&(row, _)| row <= freedom)?;
        let margin = t * variance.sqrt();
        Some(((self.log - margin).exp(), (self.log + margin).exp()))
    }

    /// How the engine's max-time compares with the baseline's.
    pub fn verdict(self) -> &'static str {
        match (self.interval(), self.cut_short) {
            (_, (true, true)) => "unknown: both were cut short",
            (None, _) => "too few runs to tell",
            (Some((low, _)), (_, false)) if low > 1.0 => "worse",
            (Some((_, high)), (false, _)) if high < 1.0 => "better",
            (_, (false, false)) => "within the noise",
            _ => "unknown: one was cut short",
        }
    }

    /// The sign to put before a value that is only a bound.
    pub fn bound(self) -> &'static str {
        match self.cut_short {
            (true, false) => "≥ ",
            (false, true) => "≤ ",
            _ => "",
        }
    }
}

/// The squared standard error of the mean max-time, over the squared mean.
fn relative_variance(point: &Point) -> f64 {
    let mean = point.max_time().unwrap_or(f64::NAN);
    let scatter = point.mean_of(|record| Some((record.stats.max_time_ns as f64 / mean - 1.0).powi(2)));
    scatter.unwrap_or(f64::NAN) / (point.runs.len() as f64 - 1.0)
}

/// The paper's figure for this comparison, if the whole panel is of the paper's configuration.
pub fn in_the_paper(panel: &Panel, series: &Series) -> Option<f64> {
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
        let mut required = required.iter().chain(&[("versions", "5"), ("drift", "0.1")]);
        required
            .all(|(name, value)| record.params.get(*name).map(ToString::to_string).as_deref() == Some(value))
    };
    let comparison = (panel.workload.as_str(), panel.series.first()?.engine.as_str(), series.engine.as_str());
    let &(.., ratio) =
        PAPER.iter().find(|&&(workload, baseline, engine, _)| (workload, baseline, engine) == comparison)?;
    panel.points().filter_map(Point::any_record).all(is_the_papers).then_some(ratio)
}
