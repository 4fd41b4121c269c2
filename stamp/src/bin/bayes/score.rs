//! How well a choice of parents explains a variable. The order of the sums, and their 32 bits, are
//! STAMP's, since a rounding can decide between two edges.

use crate::counts::{Condition, Counts};

pub struct Scorer<'c> {
    counts: &'c Counts,
    edge_penalty: f32,
    /// The parents' states, and the same with the variable's own.
    given: Vec<Condition>,
    joint: Vec<Condition>,
    /// Nodes of the tree, since this was last cleared.
    pub visits: u64,
}

impl<'c> Scorer<'c> {
    pub fn new(counts: &'c Counts) -> Self {
        let buffer = || Vec::with_capacity(counts.variables as usize);
        let edge_penalty = (-0.5 * f64::from(counts.records()).ln()) as f32;
        Self { counts, edge_penalty, given: buffer(), joint: buffer(), visits: 0 }
    }

    /// That of a network with this mean log-likelihood, as the search reckons it.
    pub fn score(&self, edges: i64, likelihood: f32) -> f32 {
        edges as f32 * self.edge_penalty + self.counts.records() as f32 * likelihood
    }

    /// The mean log-likelihood of a record's value of `variable`.
    pub fn likelihood(&mut self, variable: u32, parents: impl IntoIterator<Item = u32>) -> f32 {
        self.given.clear();
        self.given.extend(parents.into_iter().map(|variable| Condition { variable, value: false }));
        self.given.sort_unstable_by_key(|parent| parent.variable);
        let [unset, set] = [false, true].map(|value| self.over_states(Condition { variable, value }, 0));
        unset + set
    }

    /// The same for one parent, as it is summed for a first task.
    pub fn likelihood_given(&mut self, variable: u32, parent: u32) -> f32 {
        let terms = [(false, false), (false, true), (true, false), (true, true)].map(|(lower, higher)| {
            let (own, parents) = if variable < parent { (lower, higher) } else { (higher, lower) };
            self.given.clear();
            self.given.push(Condition { variable: parent, value: parents });
            self.term(Condition { variable, value: own })
        });
        terms.iter().sum()
    }

    /// The log-likelihood of all records, less a penalty for each edge.
    pub fn network(&mut self, parents: &[Vec<u32>]) -> f32 {
        let edges: usize = parents.iter().map(Vec::len).sum();
        let likelihoods =
            (0..).zip(parents).map(|(variable, parents)| self.likelihood(variable, parents.iter().copied()));
        let likelihood = likelihoods.fold(0.0, |sum, own| sum + own);
        (-0.5 * edges as f64 * f64::from(self.counts.records()).ln()) as f32
            + self.counts.records() as f32 * likelihood
    }

    /// Sums over all states of the parents from `parent` on.
    fn over_states(&mut self, own: Condition, parent: usize) -> f32 {
        if parent == self.given.len() {
            return self.term(own);
        }
        let [unset, set] = [false, true].map(|value| {
            self.given[parent].value = value;
            self.over_states(own, parent + 1)
        });
        unset + set
    }

    fn term(&mut self, own: Condition) -> f32 {
        self.joint.clone_from(&self.given);
        self.joint.insert(self.given.partition_point(|parent| parent.variable < own.variable), own);
        let count = f64::from(self.counts.count(&self.joint, &mut self.visits));
        if count == 0.0 {
            return 0.0;
        }
        let given = f64::from(self.counts.count(&self.given, &mut self.visits));
        (count / f64::from(self.counts.records()) * (count / given).ln()) as f32
    }
}
