//! `--plan`: what a sweep would run, and within what budget.

use std::io::{self, Write};
use std::time::Duration;

use super::experiment::{Experiment, PlannedRun};
use super::precision::DEFAULT_BUDGET;
use super::run_index::RunIndex;
use crate::table::Table;
use crate::text::{counted, span};

pub struct Plan<'e> {
    /// Each experiment, with the number of runs that it always takes.
    parts: Vec<(&'e Experiment, usize)>,
    /// Those of them all that are not on record.
    left: usize,
    /// For all experiments, in place of their own.
    budget: Option<Duration>,
}

impl<'e> Plan<'e> {
    pub fn new(planned_runs: &[PlannedRun<'e>], index: &RunIndex, budget: Option<Duration>) -> Self {
        let experiments = planned_runs.chunk_by(|a, b| std::ptr::eq(a.experiment, b.experiment));
        let parts = experiments.map(|runs| (runs[0].experiment, runs.len())).collect();
        Self { parts, left: index.pending(planned_runs).len(), budget }
    }

    /// Such as "40 runs, 10 still to do".
    pub fn summary(&self) -> String {
        let runs: usize = self.parts.iter().map(|&(_, runs)| runs).sum();
        let own_budgets = self.parts.iter().filter_map(|&(experiment, _)| own_budget(experiment));
        let budget = self.budget.or(own_budgets.reduce(Duration::saturating_add));
        let more =
            budget.map(|budget| format!(", and more within a budget of {} for them all", span(budget)));
        format!("{runs} runs, {} still to do{}", self.left, more.unwrap_or_default())
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let rows = self.parts.iter().map(|&(experiment, runs)| {
            let values =
                |name, default: &str| experiment.values(name).map_or(default.into(), |all| all.join(","));
            let more = if experiment.wants_more(self.budget) { "+" } else { "" };
            let budget = own_budget(experiment).filter(|_| self.budget.is_none());
            [
                ("experiment", experiment.name.clone()),
                ("on", values("machine", "hardware")),
                ("threads", values("threads", "1")),
                ("pin", values("pin", if experiment.names_a_machine() { "compact" } else { "none" })),
                ("runs", format!("{runs}{more}")),
                ("budget", budget.map(span).unwrap_or_default()),
            ]
        });
        Table::new(rows).write(out)?;
        writeln!(out, "\n{}: {}.", counted(self.parts.len(), "experiment"), self.summary())
    }
}

fn own_budget(experiment: &Experiment) -> Option<Duration> {
    experiment.wants_more(None).then(|| experiment.budget.unwrap_or(DEFAULT_BUDGET))
}
