//! Who has the lowest worst case at one point, and how sure that is.

use super::panel::Panel;
use super::point::Point;
use super::ranking::{RankedEngine, Ranking};
use super::verdict::{Comparison, Verdict};

pub struct Leaders<'p> {
    /// The one with the lowest median, and then those that the runs cannot show to be higher.
    pub tied: Vec<&'p str>,
    /// Those that are higher in the simulation, but by no more than that may be off.
    pub within_error: Vec<&'p str>,
    /// Why the machine may have put one of the others behind.
    pub doubt: Option<String>,
    /// The first one's.
    pub point: &'p Point,
}

impl<'p> Leaders<'p> {
    /// What starved, was killed or got a wrong result leads nowhere, so there may be none.
    pub fn at(panel: &'p Panel, tick: usize) -> Option<Self> {
        let mut order = Ranking::at(panel, tick).order;
        order.retain(|RankedEngine { point, .. }| point.failed() == 0 && !point.is_cut_short());
        let (best, others) = order.split_first()?;
        let mut leaders = Self {
            tied: vec![&best.series.engine],
            within_error: Vec::new(),
            doubt: None,
            point: best.point,
        };
        for RankedEngine { series, point, .. } in others {
            let comparison = Comparison::of(point, best.point, panel.source.known_error());
            let doubt = comparison.and_then(|found| found.doubt(&series.engine, &best.series.engine));
            leaders.doubt = leaders.doubt.or(doubt);
            match comparison.map(Comparison::verdict) {
                Some(Verdict::Worse) => {}
                Some(Verdict::HigherWithinError) => leaders.within_error.push(&series.engine),
                _ => leaders.tied.push(&series.engine),
            }
        }
        Some(leaders)
    }

    pub fn is_tie(&self) -> bool {
        self.tied.len() > 1
    }
}

/// The lead passes from some engines to others.
pub struct Change<'p> {
    pub from: Vec<&'p str>,
    pub to: Vec<&'p str>,
    /// The last tick at which the new leaders were behind, and the first at which the old ones are.
    pub between: [usize; 2],
    /// Whether at either of those the model's error could hide the difference.
    pub is_within_error: bool,
}

/// Follows the lead along `ticks`. Those who share it keep it, so noise in a tie changes nothing. Also
/// gives those who hold it from the last change to the end.
pub fn changes<'p>(panel: &'p Panel, ticks: impl Iterator<Item = usize>) -> (Vec<Change<'p>>, Vec<&'p str>) {
    let all: Vec<_> = ticks.filter_map(|tick| Some((tick, Leaders::at(panel, tick)?))).collect();
    let (mut changes, mut holders) =
        (Vec::new(), all.first().map_or(Vec::new(), |(_, first)| first.tied.clone()));
    for (index, (tick, now)) in all.iter().enumerate().skip(1) {
        if share(&holders, &now.tied) {
            holders.retain(|holder| now.tied.contains(holder));
            continue;
        }
        let were_behind = all[..index].iter().rfind(|(_, then)| !share(&then.tied, &now.tied));
        let (earlier, then) = were_behind.unwrap_or(&all[index - 1]);
        changes.push(Change {
            is_within_error: share(&then.within_error, &now.tied) || share(&now.within_error, &holders),
            from: std::mem::replace(&mut holders, now.tied.clone()),
            to: now.tied.clone(),
            between: [*earlier, *tick],
        });
    }
    (changes, holders)
}

fn share(some: &[&str], others: &[&str]) -> bool {
    some.iter().any(|name| others.contains(name))
}
