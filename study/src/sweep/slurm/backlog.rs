//! The rounds that the next job array must take, given what is on record.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;

use harness::Failure;

use super::plan::{Conditions, Round};
use crate::sweep::experiment::{Condition, Experiment};
use crate::sweep::precision::{self, APART, RoundRunner};
use crate::sweep::run_index::RunIndex;

const UNEQUAL_NODES: &str = "the nodes differ in hardware or settings, so a report keeps them apart and no precision \
                             is pursued; start a new file on one kind, as with --sbatch=--constraint=NAME";

pub struct Backlog {
    /// Sorted.
    pub rounds: Vec<Round>,
    /// How many runs they make. That may depend on nodes that have not been seen yet.
    pub runs: Option<usize>,
    /// How the rounds for precision ended, if no round is left.
    pub conclusions: Vec<String>,
    pub warnings: BTreeSet<String>,
}

struct BacklogBuilder<'d> {
    experiments: &'d [Experiment],
    index: &'d RunIndex,
    rounds: Vec<Round>,
    runs: usize,
    warnings: BTreeSet<String>,
}

impl Backlog {
    /// First the rounds that are always taken. Once those are done, as many as precision should need.
    pub fn find(
        experiments: &[Experiment],
        budget: Option<Duration>,
        index: &RunIndex,
        records: &Path,
    ) -> Result<Self, Failure> {
        let kinds: BTreeSet<_> = index.machines.iter().map(|&(_, capacity)| capacity).collect();
        let mut views: Vec<Vec<_>> = kinds
            .iter()
            .map(|&kind| experiments.iter().map(|experiment| experiment.on(kind)).collect())
            .collect();
        let is_count_known = views.len() == 1 || !experiments.iter().any(Experiment::follows_cpus);
        if views.is_empty() {
            views.push(experiments.to_vec());
        }
        let mut builder = BacklogBuilder {
            experiments: &views[0],
            index,
            rounds: Vec::new(),
            runs: 0,
            warnings: BTreeSet::new(),
        };
        if index.machines.len() > 1 {
            builder.say(UNEQUAL_NODES.into());
        }
        builder.add_fixed_rounds(&views, records);
        let conclusions = if builder.rounds.is_empty() && index.machines.len() <= 1 {
            precision::add_rounds(&views[0], budget, &mut builder)?
        } else {
            Vec::new()
        };
        let BacklogBuilder { mut rounds, runs, warnings, .. } = builder;
        rounds.sort();
        Ok(Self { rounds, runs: is_count_known.then_some(runs), conclusions, warnings })
    }
}

impl BacklogBuilder<'_> {
    /// `views` are the experiments as each kind of node sees them. A round is done if it is in any.
    fn add_fixed_rounds(&mut self, views: &[Vec<Experiment>], records: &Path) {
        let views: Vec<_> = views.iter().map(|view| Conditions::of(view)).collect();
        for (experiment, families) in views[0].0.iter().enumerate() {
            for (family, run) in (0..families.len())
                .flat_map(|family| (0..self.experiments[experiment].runs).map(move |run| (family, run)))
            {
                let round = Round { experiment, family, threads: None, run };
                let left = views.iter().map(|view| self.runs_left(view, round, records)).min();
                self.add(round, left.unwrap_or(0));
            }
        }
    }

    fn runs_left(&mut self, conditions: &Conditions<'_>, round: Round, records: &Path) -> usize {
        let mut left = 0;
        for condition in conditions.of_round(round) {
            let planned_runs = condition.round(round.run);
            let untried = planned_runs.iter().filter(|planned| !self.index.has_tried(planned)).count();
            if (1..planned_runs.len()).contains(&untried) {
                self.say(format!("{}: {APART}", condition.experiment.name));
            }
            self.warnings.extend(self.index.repeats(&planned_runs, records));
            self.warnings.extend(self.index.other_axes(&planned_runs));
            left += self.index.pending(&planned_runs).len();
        }
        left
    }

    fn add(&mut self, round: Round, runs: usize) {
        self.rounds.extend((runs > 0).then_some(round));
        self.runs += runs;
    }
}

impl RoundRunner for BacklogBuilder<'_> {
    fn index(&self) -> &RunIndex {
        self.index
    }

    fn run_round(&mut self, condition: &Condition<'_>, run: u64) -> Result<bool, Failure> {
        let experiment =
            self.experiments.iter().take_while(|&other| !std::ptr::eq(other, condition.experiment)).count();
        let left = self.index.pending(&condition.round(run)).len();
        self.add(Round { experiment, family: condition.family, threads: condition.threads(), run }, left);
        Ok(left == 0)
    }

    fn runs(&self) -> usize {
        self.index.recorded() + self.runs
    }

    fn say(&mut self, message: String) {
        self.warnings.insert(message);
    }
}
