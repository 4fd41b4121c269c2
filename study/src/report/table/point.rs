//! The repetitions of one choice of settings.

use std::rc::Rc;

use super::origin::Origin;
use super::{Breakdown, Figures, Run, group_by};
use crate::settings::{Limit, Name, Settings};

pub struct Point {
    /// All that sets it apart, spelled as in the rest of its experiment.
    pub settings: Settings,
    /// That of its first run.
    pub origin: Rc<Origin>,
    /// The runs that have figures.
    pub runs: Vec<Rc<Run>>,
    /// Those that a sweep killed.
    pub killed: Vec<Rc<Run>>,
    /// The same work on one thread, if this has several. It meets no conflict, so its worst case is the
    /// work itself and the machine's interruptions.
    pub floor: Option<Rc<Point>>,
}

impl Point {
    /// Of at least one run.
    pub fn new(settings: Settings, runs: Vec<Rc<Run>>, floor: Option<Rc<Self>>) -> Self {
        let (killed, runs): (Vec<_>, Vec<_>) = runs.into_iter().partition(|run| run.was_killed);
        let origin = runs.first().unwrap_or_else(|| &killed[0]).origin.clone();
        Self { settings, origin, runs, killed, floor }
    }

    /// The mean over the runs that have this figure.
    pub fn mean_of(&self, figure: impl Fn(&Run) -> Option<u64>) -> Option<f64> {
        let values: Vec<f64> = self.runs.iter().filter_map(|run| Some(figure(run)? as f64)).collect();
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
    }

    pub fn mean(&self, figure: impl Fn(Figures) -> u64) -> Option<f64> {
        self.mean_of(|run| Some(figure(run.figures)))
    }

    /// Of all its runs together.
    pub fn throughput(&self) -> Option<f64> {
        Some(self.runs.first()?.rate(self.mean(|run| run.commits)?, self.mean_of(|run| Some(run.elapsed))?))
    }

    /// With no commit at all, the aborts of a run.
    pub fn aborts_per_commit(&self) -> Option<f64> {
        Some(self.mean(|run| run.aborts)? / self.mean(|run| run.commits)?.max(1.0))
    }

    /// The variable with most aborts, and its share of them.
    pub fn hot_spot(&self) -> Option<(Name, f64)> {
        let spots = group_by(self.runs.iter().flat_map(|run| &run.hot_spots), |&&(name, _)| name);
        let totals = spots
            .into_iter()
            .map(|(name, own)| (name, own.iter().map(|(_, count)| *count as f64).sum::<f64>()));
        let (name, aborts) = totals.max_by(|(_, a), (_, b)| a.total_cmp(b))?;
        Some((name, aborts / (self.runs.len() as f64 * self.mean(|run| run.aborts)?).max(1.0)))
    }

    pub fn breakdown(&self) -> Option<Breakdown> {
        Breakdown::of(&Vec::from_iter(self.runs.iter().filter_map(|run| run.slowest.as_ref())))
    }

    pub fn starved(&self) -> usize {
        self.runs.iter().filter(|run| run.has_starved).count()
    }

    pub fn failed(&self) -> usize {
        self.runs.iter().filter(|run| run.is_wrong).count()
    }

    /// The runs with figures that a limit ended, though nothing starved in them.
    pub fn cut_short(&self) -> impl Iterator<Item = Limit> {
        self.runs.iter().filter(|run| !run.has_starved).filter_map(|run| run.cut_by)
    }

    /// What ended those, and the runs that were killed.
    pub fn limits_met(&self) -> impl Iterator<Item = Limit> {
        self.cut_short().chain(self.killed.iter().filter_map(|run| run.cut_by))
    }

    /// Whether the true max-time may be higher than the one recorded.
    pub fn is_lower_bound(&self) -> bool {
        self.starved() > 0 || self.limits_met().next().is_some()
    }

    pub fn is_concurrent(&self) -> bool {
        self.origin.threads > 1
    }

    /// Whether it had several threads, with a CPU for each.
    pub fn is_telling(&self) -> bool {
        self.is_concurrent() && !self.origin.is_oversubscribed
    }
}
