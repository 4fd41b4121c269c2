//! What the runs allow one to say of one cell against another.

use std::cmp::Ordering;
use std::fmt;

use super::{Cell, Metric};
use crate::report::table::Source;
use crate::stats::{self, Estimate};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Better,
    Worse,
    NotToldApart,
    /// The simulation tells them apart, but [may be far too kind](Cell::may_hide_starvation) to its winner.
    WinnerMayStarve,
}

#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    /// Of the one's figure to the other's.
    pub ratio: Estimate,
    /// Whether each figure is only a bound.
    pub bounds: (bool, bool),
    pub metric: Metric,
    /// `None` where no number of runs would give one: for means, for steps, and with more threads than CPUs.
    pub verdict: Option<Verdict>,
}

impl Comparison {
    pub fn of(own: &Cell<'_>, base: &Cell<'_>) -> Option<Self> {
        let (metric, origins) = (own.metric, [&own.point.origin, &base.point.origin]);
        let rounds = own.point.rounds_with(base.point).into_iter();
        let ratio = match metric {
            Metric::MeanMaxTime => Estimate { value: stats::quotient(own.mean?, base.mean?), interval: None },
            _ => stats::ratio(rounds.filter_map(|(own, base)| metric.of(own).zip(metric.of(base))))?,
        };
        let is_judged = metric != Metric::MeanMaxTime
            && origins.iter().all(|origin| !origin.is_oversubscribed && origin.source != Source::Steps);
        let verdict = is_judged.then(|| judge(ratio, own, base));
        Some(Self { ratio, bounds: (own.is_bound(), base.is_bound()), metric, verdict })
    }

    /// Whether the one's figure is surely less or surely greater than the other's.
    pub fn order(self) -> Option<Ordering> {
        matches!(self.verdict?, Verdict::Better | Verdict::Worse).then(|| self.ratio.value.total_cmp(&1.0))
    }

    /// What follows its figure in a table or a grid.
    pub fn mark(self) -> &'static str {
        match self.order() {
            Some(Ordering::Less) => "-",
            Some(_) => "+",
            None if self.verdict == Some(Verdict::WinnerMayStarve) => "?",
            None => " ",
        }
    }
}

fn judge(ratio: Estimate, own: &Cell<'_>, base: &Cell<'_>) -> Verdict {
    let Some((low, high)) = ratio.interval else { return Verdict::NotToldApart };
    let (costs, margin) = ([low, high].map(|end| own.metric.cost(end)), own.point.origin.source.margin());
    let (verdict, winner) = match costs {
        _ if costs.iter().all(|&cost| cost < margin.recip()) => (Verdict::Better, own),
        _ if costs.iter().all(|&cost| cost > margin) => (Verdict::Worse, base),
        _ => return Verdict::NotToldApart,
    };
    // The winner's figure must tell the whole of it.
    if own.point.failed() + base.point.failed() > 0 || winner.is_bound() || winner.skewed_mean().is_some() {
        Verdict::NotToldApart
    } else if winner.may_hide_starvation() {
        Verdict::WinnerMayStarve
    } else {
        verdict
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Better => "better",
            Self::Worse => "worse",
            Self::NotToldApart => "not told apart",
            Self::WinnerMayStarve => "not told apart, since the lower can starve",
        })
    }
}
