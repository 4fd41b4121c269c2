//! What the runs allow one to say of an engine against the baseline.

use std::fmt;

use super::noise::Noise;
use super::point::Point;
use crate::stats::{self, Estimate};

/// An interval that holds 1 and stays within this many per cent of it shows equality.
const NARROW: f64 = 25.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Better,
    Worse,
    /// In the simulation, but by no more than that may be off.
    LowerWithinError,
    HigherWithinError,
    /// Within this many per cent.
    Same(u32),
    TooNoisy,
    TooFewRuns,
    OneCutShort,
    BothCutShort,
    WrongResult,
}

impl Verdict {
    pub fn is_undecided(self) -> bool {
        !(self.is_lower() || self.is_higher() || matches!(self, Self::Same(_)))
    }

    /// In these runs, whatever the model's error.
    pub fn is_lower(self) -> bool {
        matches!(self, Self::Better | Self::LowerWithinError)
    }

    pub fn is_higher(self) -> bool {
        matches!(self, Self::Worse | Self::HigherWithinError)
    }

    pub fn is_within_error(self) -> bool {
        matches!(self, Self::LowerWithinError | Self::HigherWithinError)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Better => "better",
            Self::Worse => "worse",
            Self::LowerWithinError => "lower, but within the model's error",
            Self::HigherWithinError => "higher, but within the model's error",
            Self::Same(percent) => return write!(out, "the same within {percent}%"),
            Self::TooNoisy => "too noisy to tell",
            Self::TooFewRuns => "too few runs to tell",
            Self::OneCutShort => "unknown: one was cut short",
            Self::BothCutShort => "unknown: both were cut short",
            Self::WrongResult => "unknown: a result was wrong",
        })
    }
}

/// An engine's max-time as a multiple of the baseline's, at one point.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    /// Of typical runs. The verdict rests on this.
    pub typical: Estimate,
    /// Of the means, as in the paper.
    pub mean: Estimate,
    /// Whether the engine's and the baseline's max-times are only lower bounds.
    cut_short: (bool, bool),
    has_wrong_result: bool,
    /// See [`Source::known_error`](super::source::Source::known_error).
    known_error: f64,
    /// In the higher of the two worst cases.
    noise: Option<Noise>,
}

impl Comparison {
    pub fn of(own: &Point, base: &Point, known_error: f64) -> Option<Self> {
        let typical = stats::typical_ratio(&own.maxima, &base.maxima)?;
        let (slower, ratio) =
            if typical.value > 1.0 { (own, typical.value) } else { (base, typical.value.recip()) };
        Some(Self {
            typical,
            noise: Noise::behind(slower, ratio),
            mean: stats::mean_ratio(&own.maxima, &base.maxima)?,
            cut_short: (own.is_cut_short(), base.is_cut_short()),
            has_wrong_result: own.failed() + base.failed() > 0,
            known_error,
        })
    }

    /// An engine that starved in any run is never called better or the same.
    pub fn verdict(self) -> Verdict {
        match (self.typical.interval, self.cut_short) {
            _ if self.has_wrong_result => Verdict::WrongResult,
            (_, (true, true)) => Verdict::BothCutShort,
            (None, _) => Verdict::TooFewRuns,
            (Some((low, _)), (_, false)) if low > self.known_error => Verdict::Worse,
            (Some((_, high)), (false, _)) if high < self.known_error.recip() => Verdict::Better,
            (Some((low, _)), (false, false)) if low > 1.0 => Verdict::HigherWithinError,
            (Some((_, high)), (false, false)) if high < 1.0 => Verdict::LowerWithinError,
            // The slack keeps an exact 1.1 from becoming 11%.
            (Some((low, high)), (false, false)) => {
                match (100.0 * (high.max(1.0 / low) - 1.0) - 1e-9).ceil() {
                    reach @ ..=NARROW => Verdict::Same(reach.max(1.0) as u32),
                    _ => Verdict::TooNoisy,
                }
            }
            _ => Verdict::OneCutShort,
        }
    }

    /// If the verdict finds a difference between the engines of these names: why the machine may have made it.
    pub fn doubt(self, own: &str, base: &str) -> Option<String> {
        let verdict = Some(self.verdict()).filter(|verdict| verdict.is_lower() || verdict.is_higher())?;
        Some(self.noise?.describe(if verdict.is_higher() { own } else { base }))
    }

    /// The verdict with any doubt, such as "better, but ksftm's worst case was 72% off the CPU".
    pub fn in_words(self, own: &str, base: &str) -> String {
        let verdict = self.verdict();
        let link = if verdict.is_within_error() { "and" } else { "but" };
        self.doubt(own, base).map_or(verdict.to_string(), |doubt| format!("{verdict}, {link} {doubt}"))
    }

    /// A minority of bad runs escapes the verdict, and shows in the means.
    pub fn verdict_of_means(self) -> Option<&'static str> {
        match (self.verdict(), self.mean.interval?) {
            (Verdict::Better | Verdict::Same(_), (low, _)) if low > self.known_error => {
                Some("worse by the mean")
            }
            (Verdict::Worse | Verdict::Same(_), (_, high)) if high < self.known_error.recip() => {
                Some("better by the mean")
            }
            _ => None,
        }
    }

    /// The sign to put before a ratio that is only a bound.
    pub fn bound(self) -> &'static str {
        match self.cut_short {
            (true, false) => "≥ ",
            (false, true) => "≤ ",
            _ => "",
        }
    }
}
