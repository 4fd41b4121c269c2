//! What each task of a job array is to run.

use std::hash::{BuildHasher, RandomState};

use serde::{Deserialize, Serialize};

use crate::sweep::experiment::{Condition, Experiment};

/// A round of a condition, named so that every node agrees, however many CPUs it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Round {
    pub experiment: usize,
    /// As [`Condition::family`].
    pub family: usize,
    /// `None` is a round at each number of threads, as the node counts them.
    pub threads: Option<usize>,
    pub run: u64,
}

/// By experiment and family.
pub struct Conditions<'e>(pub Vec<Vec<Vec<Condition<'e>>>>);

impl<'e> Conditions<'e> {
    pub fn of(experiments: &'e [Experiment]) -> Self {
        let families = |experiment: &'e Experiment| {
            let mut conditions = experiment.conditions();
            conditions.sort_by_key(|condition| condition.family);
            conditions.chunk_by(|a, b| a.family == b.family).map(<[_]>::to_vec).collect()
        };
        Self(experiments.iter().map(families).collect())
    }

    pub fn of_round(&self, round: Round) -> impl Iterator<Item = &Condition<'e>> {
        let family = self.0.get(round.experiment).and_then(|families| families.get(round.family));
        family
            .into_iter()
            .flatten()
            .filter(move |condition| round.threads.is_none() || round.threads == condition.threads())
    }
}

#[derive(Serialize, Deserialize)]
pub struct Plan {
    /// Unlike its number, a job's name is known before it is submitted, so it is never lost.
    pub job_name: String,
    pub experiments: Vec<Experiment>,
    pub tasks: Vec<Vec<Round>>,
}

impl Plan {
    /// Deals out sorted `rounds`, so that each condition meets all the nodes and each task has like work.
    pub fn new(experiments: &[Experiment], rounds: Vec<Round>, most_tasks: usize) -> Self {
        let count = most_tasks.min(rounds.len());
        let hand = |task: usize| {
            let mut hand: Vec<_> = rounds[task..].iter().copied().step_by(count).collect();
            hand.sort_by_key(|round| (round.experiment, round.run));
            hand
        };
        Self {
            job_name: format!("stm-study-{:012x}", RandomState::new().hash_one(std::process::id()) >> 16),
            experiments: experiments.to_vec(),
            tasks: (0..count).map(hand).collect(),
        }
    }
}
