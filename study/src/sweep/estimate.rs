//! `--plan`: what a sweep would run, and about how long that would take.

use std::io::{self, Write};
use std::time::Duration;

use super::experiment::{Experiment, PlannedRun};
use super::precision::DEFAULT_BUDGET;
use super::run_index::RunIndex;
use super::supervisor::parallel_runs;
use crate::text::{Table, counted};

/// Guesses in seconds, from the built-in studies: a process, and a pass through a small input.
const START: f64 = 0.012;
const PASS: f64 = 0.005;
/// The same for each thread of a simulation, of these programs and of any other.
const SIMULATED: ([(&str, f64); 2], f64) = ([("kmeans", 0.02), ("labyrinth", 0.001)], 0.004);

pub struct Estimate<'e> {
    parts: Vec<Part<'e>>,
    /// For all experiments, in place of their own.
    budget: Option<Duration>,
}

/// One experiment's runs that are always made. Times are in seconds.
struct Part<'e> {
    experiment: &'e Experiment,
    runs: usize,
    left: usize,
    /// For those that are left.
    needed: f64,
    /// On record, added rounds included.
    spent: f64,
}

impl<'e> Estimate<'e> {
    pub fn new(
        planned_runs: &[PlannedRun<'e>],
        index: &RunIndex,
        budget: Option<Duration>,
        cpus: usize,
    ) -> Self {
        let part = |runs: &[PlannedRun<'e>]| {
            let (experiment, left) = (runs[0].experiment, index.pending(runs));
            let costs = recorded_costs(experiment, index);
            let spent = costs.iter().sum::<f64>();
            let needed = match costs.len() as u64 * experiment.runs >= runs.len() as u64 {
                true => spent * left.len() as f64 / costs.len() as f64,
                false => {
                    left.iter().map(|planned| guess(planned)).sum::<f64>()
                        / parallel_runs(&runs[0], cpus).max(1) as f64
                }
            };
            Part { experiment, runs: runs.len(), left: left.len(), needed, spent }
        };
        let parts =
            planned_runs.chunk_by(|a, b| std::ptr::eq(a.experiment, b.experiment)).map(part).collect();
        Self { parts, budget }
    }

    /// Such as "40 runs, 10 still to do; about 3 min".
    pub fn summary(&self) -> String {
        let total = |figure: &dyn Fn(&Part<'_>) -> f64| self.parts.iter().map(figure).sum::<f64>();
        let seconds = match self.budget {
            Some(budget) => total(&|part| part.needed).max(budget.as_secs_f64() - total(&|part| part.spent)),
            None => total(&|part| self.seconds(part)),
        };
        let [runs, left] = [total(&|part| part.runs as f64), total(&|part| part.left as f64)];
        let more = match self.parts.iter().any(|part| part.experiment.wants_more(self.budget)) {
            true => ", and then more as precision asks and the budget allows",
            false => "",
        };
        format!("{runs} runs, {left} still to do{more}; about {}", in_words(seconds))
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let rows = self.parts.iter().map(|part @ &Part { experiment, .. }| {
            let values =
                |name, default: &str| experiment.values(name).map_or(default.into(), |all| all.join(","));
            let more = if experiment.wants_more(self.budget) { "+" } else { "" };
            [
                ("experiment", experiment.name.clone()),
                ("on", values("machine", if experiment.simulate { "steps" } else { "hardware" })),
                ("threads", values("threads", "1")),
                ("pin", values("pin", if experiment.names_a_machine() { "compact" } else { "none" })),
                ("runs", format!("{}{more}", part.runs)),
                ("time", in_words(self.seconds(part))),
            ]
        });
        Table::new(rows).write(out)?;
        writeln!(out, "\n{}: {}.", counted(self.parts.len(), "experiment"), self.summary())?;
        writeln!(
            out,
            "Beyond a budget or the runs on record, a time is a guess for small inputs and no stall."
        )
    }

    /// With its own budget, if that counts.
    fn seconds(&self, part: &Part<'_>) -> f64 {
        let is_budgeted = self.budget.is_none() && part.experiment.wants_more(None);
        let budget = is_budgeted.then(|| part.experiment.budget.unwrap_or(DEFAULT_BUDGET));
        part.needed.max(budget.unwrap_or_default().as_secs_f64() - part.spent)
    }
}

fn recorded_costs(experiment: &Experiment, index: &RunIndex) -> Vec<f64> {
    let conditions = experiment.conditions();
    let rounds = conditions.iter().flat_map(|condition| {
        let rounds = (0..).map_while(|run| condition.round(run).ok());
        let done = rounds.map(|round| Vec::from_iter(round.iter().filter_map(|planned| index.done(planned))));
        done.take_while(|done| !done.is_empty())
    });
    rounds.flatten().map(|done| done.cost.as_secs_f64()).collect()
}

fn guess(planned: &PlannedRun<'_>) -> f64 {
    let number = |name: &str| planned.flags.values.get(name)?.parse::<f64>().ok();
    if !planned.experiment.names_a_machine() {
        return START + number("duration").unwrap_or(PASS) + PASS * number("warmup").unwrap_or(1.0);
    }
    let listed = SIMULATED.0.iter().find(|(program, _)| *program == planned.flags.program);
    START + listed.map_or(SIMULATED.1, |&(_, seconds)| seconds) * number("threads").unwrap_or(1.0)
}

fn in_words(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{} s", seconds.abs().ceil()),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}
