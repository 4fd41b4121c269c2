//! The repetitions of one choice of settings.

use std::rc::Rc;

use itertools::{EitherOrBoth, Itertools};

use super::origin::Origin;
use super::{Breakdown, Run, group_by};
use crate::settings::{Name, Settings};
use crate::stats;

pub struct Point {
    /// All that sets it apart, spelled as in the rest of its experiment.
    pub settings: Settings,
    /// That of its first run.
    pub origin: Rc<Origin>,
    /// The runs that have figures, in the order of their rounds.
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
    pub fn mean<T: Into<Option<u64>>>(&self, figure: impl Fn(&Run) -> T) -> Option<f64> {
        stats::mean(self.runs.iter().filter_map(|run| Some(figure(run).into()? as f64)))
    }

    /// Each of its runs with the other's of the same round. Those that are left over pair up in their order.
    pub fn rounds_with<'p>(&'p self, other: &'p Self) -> Vec<(&'p Rc<Run>, &'p Rc<Run>)> {
        let (mut pairs, mut left_over) = (Vec::new(), (Vec::new(), Vec::new()));
        for found in self.runs.iter().merge_join_by(&other.runs, |a, b| a.round.cmp(&b.round)) {
            match found {
                EitherOrBoth::Both(own, other) => pairs.push((own, other)),
                EitherOrBoth::Left(own) => left_over.0.push(own),
                EitherOrBoth::Right(other) => left_over.1.push(other),
            }
        }
        pairs.extend(std::iter::zip(left_over.0, left_over.1));
        pairs
    }

    /// How many different ones its runs had.
    pub fn inputs(&self) -> usize {
        self.runs.iter().map(|run| run.input()).unique().count()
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

    pub fn fallen_behind(&self) -> usize {
        self.runs.iter().filter(|run| run.has_fallen_behind).count()
    }

    pub fn failed(&self) -> usize {
        self.runs.iter().filter(|run| run.is_wrong).count()
    }

    /// The runs with figures that a limit ended, though nothing starved in them.
    pub fn cut_short(&self) -> usize {
        self.runs.iter().filter(|run| !run.has_starved && run.cut_by.is_some()).count()
    }

    /// Whether the true max-time may be higher than the one recorded.
    pub fn is_lower_bound(&self) -> bool {
        self.starved() > 0 || self.fallen_behind() > 0 || self.cut_short() > 0 || !self.killed.is_empty()
    }

    pub fn is_concurrent(&self) -> bool {
        self.origin.threads > 1
    }

    /// Whether it had several threads, with a CPU for each.
    pub fn is_telling(&self) -> bool {
        self.is_concurrent() && !self.origin.is_oversubscribed
    }
}
