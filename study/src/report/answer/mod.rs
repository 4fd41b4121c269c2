//! The short answer: for each program, the few rankings that stand for all of them.

mod sentences;
#[cfg(test)]
pub mod tests;

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::builds;
use super::contention::Contention;
use super::group::Experiment;
use super::outline::Outline;
use super::panel::Panel;
use super::point::Point;
use super::ranking::Ranking;
use super::source::Source;

/// These programs come first.
const FIRST: [&str; 2] = ["kmeans", "labyrinth"];

/// What is said of one program.
pub struct Answer {
    pub workload: String,
    /// Low contention, high contention and many cores, as far as there are such.
    pub cases: Vec<Case>,
    /// On retry policies, and on gaps in a sweep.
    pub remarks: Vec<String>,
}

/// A ranking that stands for others.
pub struct Case {
    /// For its files.
    pub name: String,
    pub title: String,
    /// The index of the topic whose own ranking it is, unless it is one end of a sweep over contention.
    pub topic: Option<usize>,
    panel: Panel,
    tick: usize,
}

impl Answer {
    pub fn all(outline: &Outline<'_>) -> Vec<Self> {
        // Each choice is one ranking, or the two ends of a sweep.
        let mut by_workload = IndexMap::<&str, (Vec<Vec<Case>>, Vec<_>)>::new();
        let mut has_sweep = false;
        for (index, topic) in outline.topics.iter().enumerate() {
            // An experiment's sweeps come with its first topic, and speak for all of its rankings.
            has_sweep = !topic.contentions.is_empty() || (has_sweep && topic.number > 1);
            for (number, contention) in (1..).zip(&topic.contentions) {
                let (choices, contentions) = by_workload.entry(&contention.workload).or_default();
                choices.push(Case::at_both_ends(topic.experiment, number, contention));
                contentions.push((topic.experiment, contention));
            }
            if !has_sweep {
                let case = Case {
                    name: topic.name(),
                    title: topic.experiment.title_of(&topic.panel().label),
                    topic: Some(index),
                    panel: topic.panel().clone(),
                    tick: topic.ranking.tick,
                };
                by_workload.entry(&topic.panel().workload).or_default().0.push(vec![case]);
            }
        }
        by_workload.sort_by_key(|workload, _| {
            FIRST.iter().position(|first| first == workload).unwrap_or(FIRST.len())
        });
        let answer = |(workload, (choices, contentions)): (&str, (_, Vec<_>))| Self {
            workload: workload.to_owned(),
            cases: choose(choices),
            remarks: remarks(&contentions),
        };
        by_workload.into_iter().map(answer).collect()
    }
}

impl Case {
    fn at_both_ends(experiment: &Experiment, number: usize, contention: &Contention) -> Vec<Self> {
        let (panel, [low, high]) = (contention.main_panel(), contention.low_and_high());
        let title = experiment.title_of(&contention.label);
        let case = |&(end, words, tick): &(&str, &str, usize)| Self {
            name: format!("{}-{end}", experiment.name_of(number)),
            title: format!("{words}{title}"),
            topic: None,
            panel: panel.clone(),
            tick,
        };
        let ends = [("low", "Low contention: ", low), ("high", "High contention: ", high)];
        let cases =
            if low == high { vec![case(&("all", "", high))] } else { ends.iter().map(case).collect() };
        cases.into_iter().filter(|case| case.point().is_some()).collect()
    }

    pub fn ranking(&self) -> Ranking<'_> {
        Ranking::at(&self.panel, self.tick)
    }

    /// Such as "measured, 2 threads".
    pub fn place(&self) -> String {
        let setting = (self.panel.axis != "threads").then(|| format!(", {}", self.panel.at(self.tick)));
        let record = self.point().and_then(Point::any_record).filter(|_| self.panel.compares == "policy");
        format!(
            "{}, {}{}{}",
            self.panel.source,
            record.map(|record| format!("{}, ", record.engine)).unwrap_or_default(),
            crate::text::counted(self.threads(), "thread"),
            setting.unwrap_or_default()
        )
    }

    fn point(&self) -> Option<&Point> {
        self.panel.points_at(self.tick).next()
    }

    fn threads(&self) -> usize {
        self.point().and_then(Point::any_record).map_or(0, |record| record.threads)
    }

    fn aborts(&self) -> Option<u64> {
        self.panel.aborts_per_commit(self.tick).map(f64::to_bits)
    }

    /// A case that has more of these, in this order, tells more.
    fn merits(&self) -> (bool, bool, usize) {
        (
            self.threads() > 1,
            !self.panel.is_oversubscribed(self.tick),
            self.panel.points_at(self.tick).count(),
        )
    }
}

/// Low and high contention as measured, and the simulation with the most threads. Without measurements,
/// low and high as simulated; and without those, in steps.
fn choose(mut choices: Vec<Vec<Case>>) -> Vec<Case> {
    choices.retain(|cases| !cases.is_empty());
    // Each engine has a ranking of its builds, and the user wants them all.
    if choices
        .iter()
        .any(|cases| cases[0].point().and_then(Point::any_record).is_some_and(builds::is_compared))
    {
        return choices.into_iter().flatten().collect();
    }
    let mut best_of = |is_wanted: fn(&Source) -> bool| {
        let mut own: Vec<_> = choices.extract_if(.., |cases| is_wanted(&cases[0].panel.source)).collect();
        let best = own.iter().map(|cases| cases[0].merits()).max();
        own.retain(|cases| Some(cases[0].merits()) == best);
        own
    };
    let [measured, simulated, steps] =
        [|source: &Source| *source == Source::Measured, Source::is_timed_simulation, |_: &Source| true]
            .map(&mut best_of);
    match (measured.is_empty(), simulated.is_empty()) {
        (true, true) => low_and_high(steps),
        (true, false) => low_and_high(simulated),
        (false, _) => {
            let highs = simulated.into_iter().filter_map(|mut cases| cases.pop());
            let many_cores = highs.max_by_key(|case| (case.threads(), case.aborts()));
            low_and_high(measured).into_iter().chain(many_cores).collect()
        }
    }
}

/// The ends of a sweep over contention, or else the rankings with the fewest aborts and the most.
fn low_and_high(mut choices: Vec<Vec<Case>>) -> Vec<Case> {
    choices.sort_by_key(|cases| (Reverse(cases.len()), Reverse(cases[0].threads())));
    if choices.first().is_some_and(|cases| cases.len() > 1) {
        return choices.swap_remove(0);
    }
    let mut cases: Vec<_> = choices.into_iter().flatten().collect();
    cases.sort_by_key(Case::aborts);
    let high = cases.pop();
    cases.into_iter().take(1).chain(high).collect()
}

/// Of the measured sweeps and of the simulated ones, that with the most threads speaks for policies.
fn remarks(contentions: &[(&Experiment, &Contention)]) -> Vec<String> {
    let gain = |is_simulated: bool| {
        let own = contentions
            .iter()
            .filter(|(_, all)| all.source.is_timed_simulation() == is_simulated && all.policies.len() > 1);
        let (experiment, contention) = own.max_by_key(|(_, all)| all.focus)?;
        // It may be another sweep than the rankings above it.
        let title =
            Some(experiment.title_of(&contention.label)).filter(|title| *title != contention.workload);
        let title = title.map(|title| format!(" ({title})")).unwrap_or_default();
        Some(format!("Retry policy{title}: {}", contention.gain_in_short()?))
    };
    let gaps = contentions.iter().find_map(|(_, all)| all.gaps());
    gaps.into_iter().chain([false, true].into_iter().filter_map(gain)).collect()
}
