//! A view's series in order at one tick: who leads, how sure that is, and where the baseline stands.

use super::{Cells, Finding};
use crate::report::table::Origin;
use crate::report::view::{Cell, Comparison, Doubt, Metric, Study, Verdict, View};
use crate::stats::RUNS_FOR_A_RATIO;

/// Figures that are further apart than this are no tie, even if the runs cannot put them in order.
const WIDEST_TIE: f64 = 2.0;

#[derive(Clone)]
pub struct Ranking<'v> {
    pub view: &'v View<'v>,
    pub tick: usize,
    /// The best first. Whatever starved or got a wrong result comes last.
    pub order: Cells<'v>,
    /// The best that finished, and then those that the runs cannot show to be worse.
    pub tied: Cells<'v>,
    /// Those that are worse in the simulation, but by no more than that may be off.
    pub close: Cells<'v>,
    /// Those that a limit cut short, and that may yet be the best.
    open: Cells<'v>,
    /// Why the machine may have put one of the others behind.
    doubt: Option<Doubt>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lead {
    Sure,
    /// The machine may have made it.
    Doubted,
    WithinError,
    Tie,
    TooFewRuns,
    /// None finished, or one that was cut short may be better.
    Undecided,
}

impl PartialEq for Ranking<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.view, other.view) && self.tick == other.tick && self.metric() == other.metric()
    }
}

impl<'v> Ranking<'v> {
    pub fn at(view: &'v View<'v>, tick: usize) -> Self {
        Self::of(view, tick, view.ranked_at(tick))
    }

    /// The same by the worst case, if it goes by a percentile in its place.
    pub fn by_worst_case(&self) -> Option<Self> {
        self.pauses().map(|_| Self::of(self.view, self.tick, self.view.cells_at(self.tick).collect()))
    }

    fn of(view: &'v View<'v>, tick: usize, mut order: Cells<'v>) -> Self {
        order.sort_by_key(|cell| (cell.point.failed() > 0, cell.is_out(), cell.cost().to_bits()));
        let (mut tied, mut close, mut open, mut doubt) = (Vec::new(), Vec::new(), Vec::new(), None);
        let mut rivals = order.iter().copied().filter(|cell| !cell.is_out());
        if let Some(best) = rivals.clone().find(|cell| !cell.is_bound() && cell.estimate.is_some()) {
            tied.push(best);
            for cell in rivals.by_ref().filter(|cell| cell.value != best.value) {
                let comparison = Comparison::of(cell, best);
                let is_behind = |(low, high)| [low, high].iter().all(|&end| cell.metric.cost(end) > 1.0);
                let is_behind = comparison.and_then(|found| found.ratio.interval).is_some_and(is_behind);
                match comparison.map(Comparison::verdict) {
                    _ if cell.is_bound() && (cell.cost() < best.cost() || !is_behind) => open.push(cell),
                    Some(Verdict::Worse) => {}
                    Some(Verdict::Same(_)) => tied.push(cell),
                    _ if is_behind => close.push(cell),
                    _ if cell.estimate.is_some() => tied.push(cell),
                    _ => {}
                }
                doubt = doubt.or(comparison.and_then(Comparison::doubt));
            }
        }
        Self { view, tick, order, tied, close, open, doubt }
    }

    /// For each of a study's main views, its ranking or those at its two ends.
    pub fn main(study: &'v Study<'v>) -> impl Iterator<Item = Vec<Self>> {
        study.main().into_iter().map(|view| match view.ends() {
            [low, high] if view.grades_contention() && low != high => {
                vec![Self::at(view, low), Self::at(view, high)]
            }
            [_, high] => vec![Self::at(view, high)],
        })
    }

    pub fn origin(&self) -> &'v Origin {
        &self.order[0].point.origin
    }

    pub fn metric(&self) -> Metric {
        self.order[0].metric
    }

    pub fn lead(&self) -> Lead {
        match self.tied[..] {
            [] => Lead::Undecided,
            _ if !self.open.is_empty() => Lead::Undecided,
            [_, _, ..] if self.tied.iter().any(|cell| cell.point.runs.len() < RUNS_FOR_A_RATIO) => {
                Lead::TooFewRuns
            }
            [best, .., last] if last.cost() > WIDEST_TIE * best.cost() => Lead::TooFewRuns,
            [_, _, ..] => Lead::Tie,
            [_] if self.doubt.is_some() => Lead::Doubted,
            [_] if !self.close.is_empty() => Lead::WithinError,
            [_] => Lead::Sure,
        }
    }

    pub fn winner(&self) -> Option<&'v Cell<'v>> {
        matches!(self.lead(), Lead::Sure | Lead::Doubted | Lead::WithinError).then(|| self.tied[0])
    }

    /// The one with most throughput, of those with right results.
    pub fn fastest(&self) -> Option<&'v Cell<'v>> {
        let right = self.order.iter().copied().filter(|cell| cell.point.failed() == 0);
        right.rev().max_by_key(|cell| cell.point.throughput().map(f64::to_bits))
    }

    pub fn compare(&self, cell: &Cell<'_>) -> Option<Comparison> {
        self.view.compare(cell, self.tick)
    }

    pub fn findings(&self) -> Vec<Finding<'v>> {
        let faults = [
            self.list(Finding::CutShort, |cell| !cell.is_out() && cell.point.limits_met().next().is_some()),
            self.list(Finding::Starved, |cell| cell.point.starved() > 0),
            self.list(Finding::Wrong, |cell| cell.point.failed() > 0),
        ];
        let missing = self.view.pivot.baseline.filter(|_| self.view.lacks_the_baseline());
        let others = [self.standing(), missing.map(Finding::NoBaseline), self.doubt()]
            .into_iter()
            .chain(faults)
            .flatten();
        self.pauses()
            .into_iter()
            .chain([self.leader()])
            .chain(self.beside_the_baseline().unwrap_or_default())
            .chain(others)
            .collect()
    }

    /// Why it goes by a percentile, if it does.
    pub fn pauses(&self) -> Option<Finding<'v>> {
        let (choice, _) =
            self.view.paused.get(&self.tick).filter(|_| self.metric() != self.view.pivot.metric)?;
        Some(Finding::Paused(choice, self.view.cells_at(self.tick).collect(), self.metric()))
    }

    fn list(
        &self,
        finding: fn(Cells<'v>) -> Finding<'v>,
        test: impl Fn(&Cell<'_>) -> bool,
    ) -> Option<Finding<'v>> {
        let cells: Cells<'v> = self.order.iter().copied().filter(|cell| test(cell)).collect();
        (!cells.is_empty()).then(|| finding(cells))
    }

    fn leader(&self) -> Finding<'v> {
        let ([cell], [_]) = (&self.order[..], &self.tied[..]) else {
            return Finding::Lead(Box::new(self.clone()));
        };
        let ends = [0, self.view.ticks.len() - 1].into_iter().filter(|&end| end != self.tick);
        let at = |end| {
            let own = self.view.cells_at(end).find(|own| own.value == cell.value)?.by(cell.metric);
            own.estimate.map(|_| (end, own))
        };
        let place = |end| self.view.place(Some(end)).only(|name| name == self.view.pivot.axis);
        Finding::Alone(cell, ends.filter_map(at).map(|(end, own)| (place(end), own)).collect())
    }

    /// The leader's ratio to the baseline, or if the baseline leads, the next one's.
    fn beside_the_baseline(&self) -> Option<Vec<Finding<'v>>> {
        let base = *self.order.iter().find(|cell| cell.value == self.view.baseline().value)?;
        let first = *self.tied.first()?;
        if self.tied.len() > 2 && self.tied.iter().any(|cell| cell.value == base.value) {
            return Some(vec![Finding::Figures(base)]);
        }
        let leads = first.value == base.value;
        let rival = if leads { *self.order.iter().find(|cell| cell.value != base.value)? } else { first };
        let ratio = Finding::Ratio([rival.name, base.name], self.compare(rival)?);
        Some(vec![Finding::Figures(if leads { rival } else { base }), ratio])
    }

    fn standing(&self) -> Option<Finding<'v>> {
        // A verdict is the rival's, so the baseline's is the opposite.
        let sides = [Verdict::Better, Verdict::Worse].map(|verdict| {
            let has_it = |cell: &&Cell<'_>| self.compare(cell).map(Comparison::verdict) == Some(verdict);
            Cells::from_iter(self.order.iter().copied().filter(has_it))
        });
        let is_news = self.order.len() > 2 && (sides[0].len() > 1 || !sides[1].is_empty());
        is_news.then(|| Finding::Standing(self.view.baseline().name, sides))
    }

    /// That about the differences from the baseline that are claimed, or else about a lead that nobody shares.
    fn doubt(&self) -> Option<Finding<'v>> {
        let is_claimed = |found: &Comparison| {
            self.order.len() == 2 || matches!(found.verdict(), Verdict::Better | Verdict::Worse)
        };
        let claimed = self.order.iter().filter_map(|cell| self.compare(cell)).filter(is_claimed);
        let doubts: Vec<_> = claimed.map(Comparison::doubt).collect();
        let is_of_all = !doubts.is_empty() && doubts.iter().all(Option::is_some);
        let doubt = doubts.into_iter().flatten().next().or(self.doubt.filter(|_| self.winner().is_some()))?;
        Some(Finding::Doubt(doubt, is_of_all))
    }
}
