//! What each task of a job array is to run.

use std::hash::{BuildHasher, RandomState};

use serde::{Deserialize, Serialize};

use crate::sweep::experiment::{Contest, Experiment};

/// A turn of a contest, named so that every node agrees, however many CPUs it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Turn {
    pub experiment: usize,
    /// As [`Contest::family`].
    pub family: usize,
    /// `None` is a turn at each number of threads, as the node counts them.
    pub threads: Option<usize>,
    pub run: u64,
}

/// By experiment and family.
pub struct Contests<'e>(pub Vec<Vec<Vec<Contest<'e>>>>);

impl<'e> Contests<'e> {
    pub fn of(experiments: &'e [Experiment]) -> Self {
        let families = |experiment: &'e Experiment| {
            let mut contests = experiment.contests();
            contests.sort_by_key(|contest| contest.family);
            contests.chunk_by(|a, b| a.family == b.family).map(<[_]>::to_vec).collect()
        };
        Self(experiments.iter().map(families).collect())
    }

    pub fn playing(&self, turn: Turn) -> impl Iterator<Item = &Contest<'e>> {
        let family = self.0.get(turn.experiment).and_then(|families| families.get(turn.family));
        family
            .into_iter()
            .flatten()
            .filter(move |contest| turn.threads.is_none() || turn.threads == contest.threads())
    }
}

#[derive(Serialize, Deserialize)]
pub struct Plan {
    /// Unlike its number, a job's name is known before it is submitted, so it is never lost.
    pub job_name: String,
    pub experiments: Vec<Experiment>,
    pub tasks: Vec<Vec<Turn>>,
}

impl Plan {
    /// Deals out sorted `turns`, so that each contest meets all the nodes and each task has like work.
    pub fn new(experiments: &[Experiment], turns: Vec<Turn>, most_tasks: usize) -> Self {
        let count = most_tasks.min(turns.len());
        let hand = |task: usize| {
            let mut hand: Vec<_> = turns[task..].iter().copied().step_by(count).collect();
            hand.sort_by_key(|turn| (turn.experiment, turn.run));
            hand
        };
        Self {
            job_name: format!("stm-study-{:012x}", RandomState::new().hash_one(std::process::id()) >> 16),
            experiments: experiments.to_vec(),
            tasks: (0..count).map(hand).collect(),
        }
    }
}
