//! A panel's engines in order of their worst case, at one point.

use super::panel::{Panel, Series};
use super::paper;
use super::point::Point;
use super::verdict::{Comparison, Verdict};
use crate::text::number;

pub struct RankedEngine<'p> {
    pub series: &'p Series,
    pub point: &'p Point,
    /// With the baseline, unless times are in steps.
    pub comparison: Option<Comparison>,
}

pub struct Ranking<'p> {
    pub panel: &'p Panel,
    tick: usize,
    /// The lowest median first. Whatever starved, was killed or got a wrong result comes last.
    /// In steps, it is the fewest attempts first.
    pub order: Vec<RankedEngine<'p>>,
}

impl<'p> Ranking<'p> {
    /// At the point that stands for the panel.
    pub fn of(panel: &'p Panel) -> Self {
        Self::at(panel, panel.focus())
    }

    pub fn at(panel: &'p Panel, tick: usize) -> Self {
        let ranked = |series: &'p Series| {
            Some(RankedEngine {
                series,
                point: series.points.get(&tick)?,
                comparison: panel.compare(series, tick).filter(|_| !panel.counts_steps()),
            })
        };
        let mut order: Vec<_> = panel.series.iter().filter_map(ranked).collect();
        order.sort_by_cached_key(|RankedEngine { point, .. }| {
            let worst = if panel.counts_steps() {
                point.max_attempts()
            } else {
                point.median().map(|median| median.value)
            };
            (point.failed() > 0, point.is_cut_short(), worst.map_or(u64::MAX, f64::to_bits))
        });
        Self { panel, tick, order }
    }

    /// Where the ranking was taken.
    pub fn place(&self) -> String {
        let is_oversubscribed = self.order.iter().any(|ranked| ranked.point.is_oversubscribed());
        let runs = || self.order.iter().map(|ranked| ranked.point.runs.len());
        let runs = match (runs().min().unwrap_or(0), runs().max().unwrap_or(0)) {
            (1, 1) => "1 run each".into(),
            (fewest, most) if fewest == most => format!("{most} runs each"),
            (fewest, most) => format!("{fewest} to {most} runs"),
        };
        let oversubscribed = if is_oversubscribed { " (more threads than CPUs)" } else { "" };
        let is_most_contended = self.panel.axis != "threads" && self.panel.ticks.len() > 1;
        let aborts = self.panel.aborts_per_commit(self.tick).filter(|_| is_most_contended);
        let aborts =
            aborts.map(|aborts| format!(" ({} aborts a commit)", number(aborts))).unwrap_or_default();
        format!("{}{aborts}{oversubscribed}, {runs}", self.panel.at(self.tick))
    }

    /// Who is better or worse than the baseline, and who is at the floor.
    pub fn conclusions(&self) -> Vec<String> {
        let baseline = self.panel.baseline();
        let with_verdict = |test: fn(Verdict) -> bool| {
            self.engines(|ranked| ranked.comparison.is_some_and(|comparison| test(comparison.verdict())))
        };
        let error = self.panel.source.known_error();
        let within_error = |side| format!("{side} than {baseline}, but within the model's error of {error}×");
        let sentences = [
            (format!("Better than {baseline}"), with_verdict(|verdict| verdict == Verdict::Better)),
            (format!("Worse than {baseline}"), with_verdict(|verdict| verdict == Verdict::Worse)),
            (format!("The same as {baseline}"), with_verdict(|verdict| matches!(verdict, Verdict::Same(_)))),
            (within_error("Lower"), with_verdict(|verdict| verdict == Verdict::LowerWithinError)),
            (within_error("Higher"), with_verdict(|verdict| verdict == Verdict::HigherWithinError)),
            ("Undecided".into(), with_verdict(Verdict::is_undecided)),
            (
                "Cannot be told from one thread".into(),
                self.engines(|ranked| !self.panel.counts_steps() && ranked.point.is_at_floor() == Some(true)),
            ),
        ];
        let sentences = sentences.into_iter().filter(|(_, engines)| !engines.is_empty());
        sentences.map(|(claim, engines)| format!("{claim}: {engines}.")).collect()
    }

    /// The paper's own measure beside its figures, where it has any.
    pub fn beside_the_paper(&self) -> Option<String> {
        let mean = |point: &Point| Some(self.panel.time(point.max_time()?));
        let base = self.order.iter().find(|ranked| ranked.series.engine == self.panel.baseline())?;
        let ratios = self.order.iter().filter_map(|RankedEngine { series, point, comparison }| {
            let (ours, theirs) = (comparison.as_ref()?, paper::ratio(self.panel, series)?);
            let (bound, ratio) = (ours.bound(), number(ours.mean.value));
            Some(format!("{} {}, ratio {bound}{ratio} (paper {theirs})", series.engine, mean(point)?))
        });
        let ratios = Some(ratios.collect::<Vec<_>>().join("; ")).filter(|ratios| !ratios.is_empty())?;
        Some(format!("Means of the maxima: {} {}; {ratios}.", base.series.engine, mean(base.point)?))
    }

    fn engines(&self, test: impl Fn(&RankedEngine<'_>) -> bool) -> String {
        let chosen = self.order.iter().filter(|ranked| test(ranked));
        chosen.map(|ranked| ranked.series.engine.as_str()).collect::<Vec<_>>().join(", ")
    }
}
