//! A panel's engines in order of their worst case, at one point.

use indexmap::IndexMap;

use super::panel::{Panel, Series};
use super::paper;
use super::point::Point;
use super::verdict::{Comparison, Verdict};
use crate::text::{counted, number};

pub struct RankedEngine<'p> {
    pub series: &'p Series,
    pub point: &'p Point,
    /// With the baseline, unless times are in steps.
    pub comparison: Option<Comparison>,
}

impl RankedEngine<'_> {
    /// Why the machine may have made its difference from the baseline.
    pub fn doubt(&self, baseline: &str) -> Option<String> {
        self.comparison?.doubt(&self.series.engine, baseline)
    }
}

pub struct Ranking<'p> {
    pub panel: &'p Panel,
    pub tick: usize,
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
        let runs = || self.order.iter().map(|ranked| ranked.point.runs.len());
        let runs = match (runs().min().unwrap_or(0), runs().max().unwrap_or(0)) {
            (fewest, most) if fewest == most => format!("{} each", counted(most, "run")),
            (fewest, most) => format!("{fewest} to {most} runs"),
        };
        let oversubscribed =
            if self.panel.is_oversubscribed(self.tick) { " (more threads than CPUs)" } else { "" };
        let is_most_contended = self.panel.axis != "threads" && self.panel.ticks.len() > 1;
        let aborts = self.panel.aborts_per_commit(self.tick).filter(|_| is_most_contended);
        let aborts =
            aborts.map(|aborts| format!(" ({} aborts a commit)", number(aborts))).unwrap_or_default();
        let record = self.order.iter().find_map(|ranked| ranked.point.any_record());
        let threads =
            record.filter(|_| self.panel.axis != "threads").map(|record| counted(record.threads, "thread"));
        let threads = threads.map(|threads| format!(" on {threads}")).unwrap_or_default();
        format!("{}{aborts}{threads}{oversubscribed}, {runs}", self.panel.at(self.tick))
    }

    /// Who is better or worse than the baseline, and who is at the floor.
    pub fn conclusions(&self) -> Vec<String> {
        let baseline = self.panel.baseline();
        let error = self.panel.source.known_error();
        let within_error = |side| format!("{side} than {baseline}, but within the model's error of {error}×");
        type Holds = fn(Verdict) -> bool;
        let claims: [(_, Holds); 6] = [
            (format!("Better than {baseline}"), |verdict| verdict == Verdict::Better),
            (format!("Worse than {baseline}"), |verdict| verdict == Verdict::Worse),
            (format!("The same as {baseline}"), |verdict| matches!(verdict, Verdict::Same(_))),
            (within_error("Lower"), |verdict| verdict == Verdict::LowerWithinError),
            (within_error("Higher"), |verdict| verdict == Verdict::HigherWithinError),
            ("Undecided".into(), Verdict::is_undecided),
        ];
        // A doubt stays in the sentence of its verdict, so that the one is not quoted without the other.
        let mut sentences = IndexMap::<_, Vec<&str>>::new();
        for (claim, holds) in &claims {
            for ranked in self
                .order
                .iter()
                .filter(|ranked| ranked.comparison.is_some_and(|found| holds(found.verdict())))
            {
                sentences
                    .entry((claim.as_str(), ranked.doubt(baseline)))
                    .or_default()
                    .push(&ranked.series.engine);
            }
        }
        for ranked in self
            .order
            .iter()
            .filter(|ranked| !self.panel.counts_steps() && ranked.point.is_at_floor() == Some(true))
        {
            sentences
                .entry(("Cannot be told from one thread", None))
                .or_default()
                .push(&ranked.series.engine);
        }
        let sentence = |((claim, doubt), engines): ((_, Option<_>), Vec<_>)| {
            let doubt =
                doubt.map(|doubt| format!("; but the machine may have made the difference, since {doubt}"));
            format!("{claim}: {}{}.", engines.join(", "), doubt.unwrap_or_default())
        };
        sentences.into_iter().map(sentence).collect()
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
}
