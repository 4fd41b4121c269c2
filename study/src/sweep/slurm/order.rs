//! The turns that the next job array must take, given what is on record.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;

use harness::Failure;

use super::plan::{Contests, Turn};
use crate::sweep::experiment::{Contest, Experiment};
use crate::sweep::ledger::Ledger;
use crate::sweep::precision::{self, APART, Venue};

const UNEQUAL_NODES: &str = "the nodes differ in hardware or settings, so a report keeps them apart and no precision \
                             is pursued; start a new file on one kind, as with --sbatch=--constraint=NAME";

pub struct Order {
    /// Sorted.
    pub turns: Vec<Turn>,
    /// How many runs they make. That may depend on nodes that have not been seen yet.
    pub runs: Option<usize>,
    /// How the pursuit of precision ended, if no turn is left.
    pub conclusions: Vec<String>,
    pub warnings: BTreeSet<String>,
}

struct Draft<'d> {
    experiments: &'d [Experiment],
    ledger: &'d Ledger,
    turns: Vec<Turn>,
    runs: usize,
    warnings: BTreeSet<String>,
}

impl Order {
    /// First the turns that are always taken. Once those are done, as many as precision should need.
    pub fn draw_up(
        experiments: &[Experiment],
        budget: Option<Duration>,
        ledger: &Ledger,
        records: &Path,
    ) -> Result<Self, Failure> {
        let cpu_counts: BTreeSet<_> = ledger.machines.iter().map(|&(_, cpus)| cpus).collect();
        let mut views: Vec<Vec<_>> = cpu_counts
            .iter()
            .map(|&cpus| experiments.iter().map(|experiment| experiment.on(cpus)).collect())
            .collect();
        let is_count_known = views.len() == 1 || !experiments.iter().any(Experiment::follows_cpus);
        if views.is_empty() {
            views.push(experiments.to_vec());
        }
        let mut draft =
            Draft { experiments: &views[0], ledger, turns: Vec::new(), runs: 0, warnings: BTreeSet::new() };
        if ledger.machines.len() > 1 {
            draft.say(UNEQUAL_NODES.into());
        }
        draft.add_fixed_turns(&views, records)?;
        let conclusions = if draft.turns.is_empty() && ledger.machines.len() <= 1 {
            precision::pursue(&views[0], budget, &mut draft)?
        } else {
            Vec::new()
        };
        let Draft { mut turns, runs, warnings, .. } = draft;
        turns.sort();
        Ok(Self { turns, runs: is_count_known.then_some(runs), conclusions, warnings })
    }
}

impl Draft<'_> {
    /// `views` are the experiments as each kind of node sees them. A turn is done if it is in any.
    fn add_fixed_turns(&mut self, views: &[Vec<Experiment>], records: &Path) -> Result<(), Failure> {
        let views: Vec<_> = views.iter().map(|view| Contests::of(view)).collect();
        for (experiment, families) in views[0].0.iter().enumerate() {
            for (family, run) in (0..families.len())
                .flat_map(|family| (0..self.experiments[experiment].runs).map(move |run| (family, run)))
            {
                let turn = Turn { experiment, family, threads: None, run };
                let left = views.iter().map(|view| self.runs_left(view, turn, records));
                let left = left.collect::<Result<Vec<_>, _>>()?;
                self.add(turn, left.into_iter().min().unwrap_or(0));
            }
        }
        Ok(())
    }

    fn runs_left(&mut self, contests: &Contests<'_>, turn: Turn, records: &Path) -> Result<usize, Failure> {
        let mut left = 0;
        for contest in contests.playing(turn) {
            let cells = contest.turn(turn.run)?;
            let untried = cells.iter().filter(|cell| !self.ledger.has_tried(cell)).count();
            if (1..cells.len()).contains(&untried) {
                self.say(format!("{}: {APART}", contest.experiment.name));
            }
            self.warnings.extend(self.ledger.repeats(&cells, records));
            left += self.ledger.pending(&cells).len();
        }
        Ok(left)
    }

    fn add(&mut self, turn: Turn, runs: usize) {
        self.turns.extend((runs > 0).then_some(turn));
        self.runs += runs;
    }
}

impl Venue for Draft<'_> {
    fn ledger(&self) -> &Ledger {
        self.ledger
    }

    fn play(&mut self, contest: &Contest<'_>, run: u64) -> Result<bool, Failure> {
        let experiment =
            self.experiments.iter().take_while(|&other| !std::ptr::eq(other, contest.experiment)).count();
        let left = self.ledger.pending(&contest.turn(run)?).len();
        self.add(Turn { experiment, family: contest.family, threads: contest.threads(), run }, left);
        Ok(left == 0)
    }

    fn runs(&self) -> usize {
        self.ledger.recorded() + self.runs
    }

    fn say(&mut self, message: String) {
        self.warnings.insert(message);
    }
}
