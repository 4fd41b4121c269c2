//! The figure by which points are compared.

use std::fmt;
use std::str::FromStr;

use harness::format_time;

use crate::report::table::Run;
use crate::text::number;

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub enum Metric {
    #[default]
    WorstCase,
    MeanMaxTime,
    /// Of the commits' times, in per cent.
    Percentile(f64),
    Attempts,
    Aborts,
    Throughput,
    Speedup,
    Fairness,
}

/// Each but the percentiles, with its name in flags and files, and its name in a sentence.
const NAMED: [(Metric, &str, &str); 7] = [
    (Metric::WorstCase, "worst-case", "worst case"),
    (Metric::MeanMaxTime, "mean-max-time", "mean max-time"),
    (Metric::Attempts, "attempts", "peak of attempts"),
    (Metric::Aborts, "aborts", "abort rate"),
    (Metric::Throughput, "throughput", "throughput"),
    (Metric::Speedup, "speedup", "speed-up"),
    (Metric::Fairness, "fairness", "fairness"),
];

impl Metric {
    /// Its name in flags and files, and its name in a sentence.
    pub fn names(self) -> [String; 2] {
        if let Self::Percentile(percent) = self {
            return [format!("p{percent}"), format!("{percent}{} percentile", ordinal_ending(percent))];
        }
        NAMED
            .iter()
            .find(|named| named.0 == self)
            .map(|named| [named.1.into(), named.2.into()])
            .unwrap_or_default()
    }

    pub fn is_max_time(self) -> bool {
        matches!(self, Self::WorstCase | Self::MeanMaxTime)
    }

    pub fn is_time(self) -> bool {
        self.is_max_time() || matches!(self, Self::Percentile(_))
    }

    pub fn is_better_higher(self) -> bool {
        matches!(self, Self::Throughput | Self::Speedup | Self::Fairness)
    }

    /// Turns a figure or a ratio so that less is better.
    pub fn cost(self, figure: f64) -> f64 {
        if self.is_better_higher() { figure.recip() } else { figure }
    }

    /// Whether it is of the workload's main class alone.
    pub fn is_of_main_class(self) -> bool {
        matches!(self, Self::Percentile(_) | Self::Aborts)
    }

    /// A run's own figure, if it has one.
    pub fn of(self, run: &Run) -> Option<f64> {
        match self {
            Self::WorstCase | Self::MeanMaxTime => Some(run.max_time as f64),
            Self::Percentile(percent) => run.main.percentile(percent),
            Self::Attempts => Some(run.max_attempts as f64),
            Self::Aborts => Some(run.main.aborts_per_commit()),
            Self::Throughput => Some(run.throughput()),
            Self::Speedup => run.speedup.get(),
            Self::Fairness => run.fairness,
        }
    }

    pub fn format(self, figure: f64) -> String {
        match self {
            Self::Throughput => format!("{} commits/s", number(figure)),
            _ if self.is_time() => format_time(figure),
            _ => number(figure),
        }
    }
}

fn ordinal_ending(number: f64) -> &'static str {
    match number.to_string().as_bytes() {
        [.., b'1', _] => "th",
        [.., b'1'] => "st",
        [.., b'2'] => "nd",
        [.., b'3'] => "rd",
        _ => "th",
    }
}

/// Its name in a sentence.
impl fmt::Display for Metric {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.names()[1])
    }
}

impl FromStr for Metric {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // The CSV's column p999 is the 99.9th percentile.
        let text = if text == "p999" { "p99.9".into() } else { text.replace('_', "-") };
        let percent = text.strip_prefix('p').and_then(|digits| digits.parse().ok());
        let percentile = percent.filter(|&percent| 0.0 < percent && percent <= 100.0).map(Self::Percentile);
        let named = NAMED.iter().find(|&&(_, flag, ..)| flag == text).map(|&(metric, ..)| metric);
        let flags = NAMED.map(|(_, flag, ..)| flag).join(", ");
        named.or(percentile).ok_or_else(|| format!("expected {flags}, or a percentile such as p99 or p99.9"))
    }
}
