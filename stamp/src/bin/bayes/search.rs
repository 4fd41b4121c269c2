//! The three searches for the best change to one variable's parents. Each is a long transaction that
//! mostly reads.

use ksftm::{Engine, TArray, Transaction};
use stamp::{Access, Step};

use crate::net::{Net, Walk};
use crate::score::Scorer;

pub const INSERT: u32 = 0;
pub const REMOVE: u32 = 1;
pub const REVERSE: u32 = 2;

ksftm::value! {
    /// An operation on the edge from one variable to another, and the score that it promises.
    #[derive(Clone, Copy)]
    pub struct Task {
        pub operation: u32,
        pub from: u32,
        pub to: u32,
        pub score: f32,
    }
}

#[derive(Clone, Copy)]
pub struct Rules {
    pub insert_penalty: i64,
    /// A variable with more is given no further one.
    pub most_parents: Option<u32>,
    pub quality: f32,
}

/// A worker's buffers.
pub struct Tools<'c> {
    pub scorer: Scorer<'c>,
    pub walk: Walk,
    pub parents: Vec<u32>,
    pub other_parents: Vec<u32>,
}

pub struct Search<'e, E: Engine> {
    pub net: &'e Net<E>,
    /// Each variable's, as last computed.
    pub likelihoods: &'e TArray<f32, E>,
    pub rules: Rules,
    pub to: u32,
    /// The whole network's, when the search began.
    pub likelihood: f32,
    pub edges: i64,
}

/// STAMP means to leave out `parent`, but compares it with positions in the list. Its results depend on that.
fn without(parents: &[u32], parent: u32) -> impl Iterator<Item = u32> {
    (0..).zip(parents).filter(move |&(position, _)| position != parent).map(|(_, &other)| other)
}

impl<'e, E: Engine> Search<'e, E> {
    pub fn best_insertion(&self, tx: &mut Transaction<'e, E>, tools: &mut Tools<'_>) -> Step<Option<Task>> {
        let Tools { scorer, walk, parents, .. } = tools;
        self.net.read_parents(tx, self.to, parents)?;
        let (old, list) = (self.likelihood_of(tx, self.to)?, self.net.parents(self.to));
        self.net.descend(tx, self.to, None, walk)?;
        if let Some(most) = self.rules.most_parents
            && list.length(tx)? > most
        {
            return Ok(None);
        }
        list.for_each(tx, |parent| walk.is_reached[parent as usize] = true)?;
        let candidates = (0..).zip(&walk.is_reached).filter(|&(_, &is_barred)| !is_barred);
        let scored = candidates
            .map(|(from, _)| (from, scorer.likelihood(self.to, parents.iter().copied().chain([from]))));
        let Some((from, best)) = best_above(old, scored) else { return Ok(None) };
        let edges = self.edges + (i64::from(list.length(tx)?) + 1) * self.rules.insert_penalty;
        Ok(Some(self.task(INSERT, from, edges, self.likelihood + best - old, scorer)))
    }

    pub fn best_removal(&self, tx: &mut Transaction<'e, E>, tools: &mut Tools<'_>) -> Step<Option<Task>> {
        let Tools { scorer, parents, .. } = tools;
        self.net.read_parents(tx, self.to, parents)?;
        let old = self.likelihood_of(tx, self.to)?;
        let scored = parents.iter().map(|&from| (from, scorer.likelihood(self.to, without(parents, from))));
        let best = best_above(old, scored);
        Ok(best.map(|(from, best)| {
            self.task(REMOVE, from, self.edges - 1, self.likelihood + best - old, scorer)
        }))
    }

    /// As in STAMP, this takes the last parent that gains, and the likelihood that was found for the very last.
    pub fn best_reversal(&self, tx: &mut Transaction<'e, E>, tools: &mut Tools<'_>) -> Step<Option<Task>> {
        let Tools { scorer, walk, parents, other_parents } = tools;
        self.net.read_parents(tx, self.to, parents)?;
        let old = self.likelihood_of(tx, self.to)?;
        let (mut chosen, mut best) = (None, old);
        for &from in parents.iter() {
            best = old + self.likelihood_of(tx, from)?;
            self.net.read_parents(tx, from, other_parents)?;
            if other_parents.contains(&self.to) {
                return Err(stamp::Fault::Broken);
            }
            let reversed = scorer.likelihood(self.to, without(parents, from))
                + scorer.likelihood(from, other_parents.iter().copied().chain([self.to]));
            if reversed > best {
                (chosen, best) = (Some(from), reversed);
            }
        }
        match chosen {
            Some(from) if self.net.may_reverse(tx, from, self.to, walk)? => {
                let likelihood = self.likelihood + best - old - self.likelihood_of(tx, from)?;
                Ok(Some(self.task(REVERSE, from, self.edges, likelihood, scorer)))
            }
            _ => Ok(None),
        }
    }

    fn likelihood_of(&self, tx: &mut Transaction<'e, E>, variable: u32) -> Step<f32> {
        tx.get(self.likelihoods.at(variable as usize))
    }

    fn task(&self, operation: u32, from: u32, edges: i64, likelihood: f32, scorer: &Scorer<'_>) -> Task {
        Task { operation, from, to: self.to, score: scorer.score(edges, likelihood) }
    }
}

/// The first variable with the highest likelihood, if that is above `bar`.
pub fn best_above(bar: f32, scored: impl Iterator<Item = (u32, f32)>) -> Option<(u32, f32)> {
    scored
        .fold(None, |best, next| if next.1 > best.map_or(bar, |(_, best)| best) { Some(next) } else { best })
}
