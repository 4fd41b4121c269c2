//! The short answer: for each program the few rankings that stand for all, and one verdict on those.

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::{Finding, Lead, Ranking};
use crate::report::table::{Source, group_by};
use crate::report::view::{Cell, Metric, Study};
use crate::settings::Name;

/// These programs come first.
const FIRST: [&str; 2] = ["kmeans", "labyrinth"];

/// What is said of one program.
pub struct Answer<'v> {
    pub workload: Name,
    /// The least and the most contended, and many cores, as far as there are such.
    pub rankings: Vec<Ranking<'v>>,
}

/// How the rankings of the short answer came out.
pub struct Overall {
    pub metric: Metric,
    /// How many went by a percentile in its place.
    pub paused: usize,
    /// Such as ("measured", 4).
    pub sources: Vec<(&'static str, usize)>,
    pub baseline: Name,
    /// The rankings in which the baseline ran, and the ties that it is part of.
    pub entered: usize,
    pub shared: usize,
    /// Each with the rankings that it leads, and the least share of the highest throughput that it has in those.
    pub winners: Vec<(Name, usize, f64)>,
    pub leads: Vec<Lead>,
}

impl<'v> Answer<'v> {
    /// Where something else than the engines is compared, each engine has its own rankings.
    pub fn all(studies: &'v [Study<'v>]) -> Vec<Self> {
        let timed = studies.iter().filter(|study| study.experiment.source != Source::Steps);
        let mut by_workload =
            group_by(timed.flat_map(Ranking::main), |ends| ends[0].view.fixed().text("workload"));
        let place = |workload: &Name| FIRST.iter().position(|first| first == workload).unwrap_or(FIRST.len());
        by_workload.sort_by_key(|workload, _| place(workload));
        let answer = |(workload, choices): (_, Vec<Vec<Ranking<'v>>>)| {
            let by_engine = group_by(choices, |ends| ends[0].view.fixed().get("engine"));
            Self { workload, rankings: by_engine.into_values().flat_map(choose).collect() }
        };
        by_workload.into_iter().map(answer).collect()
    }

    /// Of the rankings that have more than one series. `None` if there are none.
    pub fn overall(answers: &[Self]) -> Option<Finding<'v>> {
        let all = answers.iter().flat_map(|answer| &answer.rankings);
        let rankings: Vec<_> = all.filter(|ranking| ranking.order.len() > 1).collect();
        let view =
            rankings.iter().map(|ranking| ranking.view).min_by_key(|view| view.lacks_the_baseline())?;
        // A build's name has its engine's, and is counted without that.
        let name = |cell: &Cell<'_>| if view.pivot.series == "build" { cell.value.text } else { cell.name };
        let baseline = name(view.baseline());
        let mut winners = IndexMap::<Name, (usize, f64)>::new();
        for (ranking, winner) in rankings.iter().filter_map(|ranking| Some((ranking, ranking.winner()?))) {
            let rates =
                winner.point.throughput().zip(ranking.fastest().and_then(|cell| cell.point.throughput()));
            let (count, share) = winners.entry(name(winner)).or_insert((0, 1.0));
            (*count, *share) = (*count + 1, rates.map_or(*share, |(own, most)| share.min(own / most)));
        }
        winners.sort_by_key(|_, &(count, _)| Reverse(count));
        let sources = group_by(&rankings, |ranking| ranking.view.source.in_short());
        let ties = rankings.iter().filter(|ranking| ranking.lead() == Lead::Tie);
        Some(Finding::Overall(Overall {
            metric: view.pivot.metric,
            paused: rankings.iter().filter(|ranking| ranking.metric() != view.pivot.metric).count(),
            sources: sources.into_iter().map(|(source, own)| (source, own.len())).collect(),
            baseline,
            entered: rankings
                .iter()
                .filter(|ranking| ranking.order.iter().any(|cell| name(cell) == baseline))
                .count(),
            shared: ties.filter(|ranking| ranking.tied.iter().any(|cell| name(cell) == baseline)).count(),
            winners: winners.into_iter().map(|(name, (count, share))| (name, count, share)).collect(),
            leads: rankings.iter().map(|ranking| ranking.lead()).collect(),
        }))
    }
}

/// The least and the most contended as measured, and the simulation with the most threads. Without
/// measurements, those two as simulated.
fn choose(choices: Vec<Vec<Ranking<'_>>>) -> Vec<Ranking<'_>> {
    let (measured, simulated) = choices.into_iter().partition(|ends| ends[0].view.source == Source::Measured);
    let [measured, simulated] = [measured, simulated].map(|mut own: Vec<Vec<Ranking<'_>>>| {
        let best = own.iter().map(|ends| merits(&ends[0])).max();
        own.retain(|ends| Some(merits(&ends[0])) == best);
        own
    });
    if measured.is_empty() {
        return both_ends(simulated);
    }
    let highs = simulated.into_iter().filter_map(|mut ends| ends.pop());
    let many_cores = highs.max_by_key(|ranking| (ranking.origin().threads, aborts(ranking)));
    both_ends(measured).into_iter().chain(many_cores).collect()
}

/// The ends of a sweep over contention, or else the rankings with the fewest aborts and the most.
fn both_ends(mut choices: Vec<Vec<Ranking<'_>>>) -> Vec<Ranking<'_>> {
    choices.sort_by_key(|ends| Reverse((ends.len(), ends[0].origin().threads)));
    if choices.first().is_some_and(|ends| ends.len() > 1) {
        return choices.swap_remove(0);
    }
    let mut rankings: Vec<_> = choices.into_iter().flatten().collect();
    rankings.sort_by_key(aborts);
    let high = rankings.pop();
    rankings.into_iter().take(1).chain(high).collect()
}

/// A ranking that has more of these, in this order, tells more.
fn merits(ranking: &Ranking<'_>) -> (bool, bool, usize) {
    (ranking.origin().threads > 1, !ranking.origin().is_oversubscribed, ranking.order.len())
}

fn aborts(ranking: &Ranking<'_>) -> Option<u64> {
    ranking.view.aborts_at(ranking.tick).map(|(_, aborts)| aborts.to_bits())
}
