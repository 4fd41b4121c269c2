//! What the runs allow one to say of one cell against another.

use super::{Cell, Metric};
use crate::report::table::{NOTABLE, Source};
use crate::settings::Name;
use crate::stats::{self, Estimate};

/// An interval that holds 1 and stays within this many per cent of it shows equality.
const NARROW: f64 = 25.0;
/// A difference within this many per cent is none to speak of, however sure it is.
const NEGLIGIBLE: f64 = 1.0;
/// A pause is at least this many times the 99.9th percentile.
const FAR: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Better,
    Worse,
    /// In the simulation, but by no more than that may be off.
    LowerWithinError,
    HigherWithinError,
    /// This engine is far ahead in the simulation, which [may be far too low](Cell::may_hide_starvation) for it.
    MayStarve(Name),
    /// Within this many per cent.
    Same(u32),
    TooNoisy,
    TooFewRuns,
    OneCutShort,
    BothCutShort,
    WrongResult,
}

impl Verdict {
    pub fn is_within_error(self) -> bool {
        matches!(self, Self::LowerWithinError | Self::HigherWithinError | Self::MayStarve(_))
    }

    /// In these runs, whatever the model's error.
    pub fn finds_a_difference(self) -> bool {
        self.is_within_error() || matches!(self, Self::Better | Self::Worse)
    }
}

/// Why the machine, and not what is compared, may have made a difference.
#[derive(Clone, Copy, Debug)]
pub enum Doubt {
    Oversubscribed,
    /// Its figure is a few steps of the clock.
    Coarse(Name),
    /// For this share of its worst case.
    OffCpu(Name, f64),
    /// Interrupts leave no trace, but one thread has this worst case, which its usual times do not explain.
    Pauses(Name, f64),
}

#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    /// Of the one's figure to the other's.
    pub ratio: Estimate,
    /// Whether each figure is only a bound.
    pub bounds: (bool, bool),
    pub metric: Metric,
    /// These two hold for a difference of any size.
    pub strict_verdict: Verdict,
    pub strict_doubt: Option<Doubt>,
}

impl Comparison {
    pub fn of(own: &Cell<'_>, base: &Cell<'_>) -> Option<Self> {
        let (ratio, bounds) =
            (own.metric.ratio(&own.sample, &base.sample)?, (own.is_bound(), base.is_bound()));
        let strict_verdict = match own.point.failed() + base.point.failed() {
            0 => match judge(ratio, own.metric, bounds, own.point.origin.source) {
                Verdict::Better if own.may_hide_starvation() => Verdict::MayStarve(own.engine()),
                Verdict::Worse if base.may_hide_starvation() => Verdict::MayStarve(base.engine()),
                verdict => verdict,
            },
            _ => Verdict::WrongResult,
        };
        let cost = own.metric.cost(ratio.value);
        let doubt = if cost > 1.0 { doubt(own, cost) } else { doubt(base, cost.recip()) };
        Some(Self {
            ratio,
            bounds,
            metric: own.metric,
            strict_verdict,
            strict_doubt: doubt.filter(|_| strict_verdict.finds_a_difference()),
        })
    }

    pub fn verdict(self) -> Verdict {
        let is_negligible = self.bounds == (false, false) && reach(self.ratio) <= Some(NEGLIGIBLE);
        if self.strict_verdict.finds_a_difference() && is_negligible {
            Verdict::Same(1)
        } else {
            self.strict_verdict
        }
    }

    pub fn doubt(self) -> Option<Doubt> {
        self.strict_doubt.filter(|_| self.verdict().finds_a_difference())
    }
}

/// One whose figure is only a bound can be worse, but never better or the same.
fn judge(ratio: Estimate, metric: Metric, bounds: (bool, bool), source: Source) -> Verdict {
    let Some((low, high)) = ratio.interval.filter(|_| bounds != (true, true)) else {
        return if bounds == (true, true) { Verdict::BothCutShort } else { Verdict::TooFewRuns };
    };
    let (costs, error) = ([low, high].map(|end| metric.cost(end)), source.known_error());
    match (bounds, reach(ratio)) {
        ((_, false), _) if costs.iter().all(|&cost| cost > error) => Verdict::Worse,
        ((false, _), _) if costs.iter().all(|&cost| cost < error.recip()) => Verdict::Better,
        ((true, _) | (_, true), _) => Verdict::OneCutShort,
        _ if low > 1.0 => Verdict::HigherWithinError,
        _ if high < 1.0 => Verdict::LowerWithinError,
        (_, Some(reach @ ..=NARROW)) => Verdict::Same(reach.max(1.0) as u32),
        _ => Verdict::TooNoisy,
    }
}

/// How many per cent its interval reaches from 1. The slack keeps an exact 1.1 from becoming 11%.
fn reach(ratio: Estimate) -> Option<f64> {
    ratio.interval.map(|(low, high)| (100.0 * (high.max(1.0 / low) - 1.0) - 1e-9).ceil())
}

/// What the machine adds to a figure that is `ratio` times as bad as another, if that is at least half of the
/// gap between the two.
fn doubt(worse: &Cell<'_>, ratio: f64) -> Option<Doubt> {
    let (point, is_enough) = (worse.point, |share: f64| share >= NOTABLE.max((1.0 - ratio.recip()) / 2.0));
    let oversubscribed = point.origin.is_oversubscribed.then_some(Doubt::Oversubscribed);
    if !worse.metric.is_max_time() {
        return oversubscribed.or(worse.is_coarse().then_some(Doubt::Coarse(worse.name)));
    }
    let off_cpu = point.breakdown().map(|breakdown| breakdown.off_cpu()).filter(|&share| is_enough(share));
    let pause = || {
        let floor = worse.floor().filter(|_| point.origin.source == Source::Measured)?;
        let usual = stats::median(&floor.point.runs.iter().map(|run| run.figures.times.p999).collect())?;
        let (pause, own) = (floor.figure()?, worse.figure()?);
        (pause > FAR * usual.value && is_enough(pause / own)).then_some(Doubt::Pauses(worse.name, pause))
    };
    off_cpu.map(|share| Doubt::OffCpu(worse.name, share)).or(oversubscribed).or_else(pause)
}
