//! Hill climbing. A sorted list holds at most one task for each variable. A worker takes the best,
//! carries it out if it still may, and looks for that variable's next.

use std::cmp::Ordering;
use std::iter::repeat_n;

use harness::{Class, Failure, Worker, charge};
use ksftm::{Culprit, Engine, Stm, TArray, TVar, Transaction};
use stamp::collections::{List, Table};
use stamp::{Access, Direct, Halt, Step, first_name, share, spare_nodes, transact};

use crate::counts::Counts;
use crate::net::{Net, Walk};
use crate::score::Scorer;
use crate::search::{INSERT, REMOVE, Rules, Search, Task, Tools, best_above};
use crate::verify::Learned;

/// In a simulation: a step in the tree of counts, with its share of the sums.
const CYCLES_PER_VISIT: f64 = 25.0;
/// Nothing in STAMP's bookkeeping keeps it from undoing and redoing a change for ever.
const MAX_TASKS_PER_VARIABLE: u64 = 1000;

pub struct WorkerState<'c> {
    tools: Tools<'c>,
    queueing: Class,
    applying: Class,
    scoring: Class,
    totalling: Class,
    searching: [Class; 3],
    /// The edges that it has inserted, less those that it has removed.
    edges: i64,
}

impl<'c> WorkerState<'c> {
    pub fn new<E: Engine>(worker: &mut Worker<'_, E>, counts: &'c Counts) -> Self {
        let variables = counts.variables as usize;
        worker.reserve(16 * variables);
        let buffer = || Vec::with_capacity(variables);
        Self {
            tools: Tools {
                scorer: Scorer::new(counts),
                walk: Walk::new(variables),
                parents: buffer(),
                other_parents: buffer(),
            },
            queueing: worker.class("task_list"),
            applying: worker.class("change_edge"),
            scoring: worker.class("rescore"),
            totalling: worker.class("totals"),
            searching: ["find_insertion", "find_removal", "find_reversal"].map(|name| worker.class(name)),
            edges: 0,
        }
    }
}

fn charge_visits<E: Engine>(scorer: &mut Scorer<'_>) {
    let visits = std::mem::take(&mut scorer.visits);
    charge::<E>(|| visits as f64 * CYCLES_PER_VISIT);
}

/// The highest score comes first.
fn rank(task: Task, sought: Task) -> Ordering {
    sought.score.total_cmp(&task.score).then(task.to.cmp(&sought.to))
}

pub struct Learner<'s, E: Engine> {
    stm: &'s Stm<E>,
    counts: &'s Counts,
    rules: Rules,
    threads: usize,
    net: Net<E>,
    /// Its only bucket is the list.
    tasks: Table<Task, E>,
    likelihoods: TArray<f32, E>,
    likelihood: TVar<f32, E>,
    edges: TVar<i64, E>,
}

impl<'e, E: Engine> Learner<'e, E> {
    pub fn new(stm: &'e Stm<E>, counts: &'e Counts, rules: Rules, threads: usize) -> Self {
        let variables = counts.variables as usize;
        Self {
            stm,
            counts,
            rules,
            threads,
            net: Net::new(stm, variables, threads),
            tasks: Table::new(stm, 1, variables + spare_nodes(threads)),
            likelihoods: stm.array(repeat_n(0.0, variables)),
            likelihood: stm.var(0.0),
            edges: stm.var(0),
        }
    }

    pub fn work(&'e self, worker: &mut Worker<'e, E>, state: &mut WorkerState<'_>) -> Result<(), Halt> {
        self.set_first_tasks(worker, state)?;
        worker.meet(|| ())?;
        for _ in 0..MAX_TASKS_PER_VARIABLE * u64::from(self.counts.variables) {
            let Some(task) = transact(worker, state.queueing, |tx| self.take_task(tx))? else {
                return Ok(());
            };
            let is_done = transact(worker, state.applying, |tx| self.apply(tx, task, &mut state.tools.walk))?;
            let loss = if is_done { self.update_scores(worker, state, task)? } else { 0.0 };
            if let Some(next) = self.next_task(worker, state, task.to, loss)? {
                transact(worker, state.queueing, |tx| self.add_task(tx, next))?;
            }
        }
        let limit = format!(
            "the search has not settled after the limit of {MAX_TASKS_PER_VARIABLE} tasks a variable"
        );
        Err(Failure::Error(format!("{limit}; raise -i, or keep -q at 1")).into())
    }

    pub fn learned(&'e self, states: &[WorkerState<'_>]) -> Step<Learned> {
        let (direct, variables) = (&mut Direct(self.stm), 0..self.counts.variables);
        let parents = variables
            .clone()
            .map(|variable| self.net.parents(variable).items(direct))
            .collect::<Step<Vec<_>>>()?;
        Ok(Learned {
            children: variables
                .map(|variable| self.net.children(variable).items(direct))
                .collect::<Step<_>>()?,
            counted_edges: [self.stm.load(&self.edges)?, states.iter().map(|state| state.edges).sum()],
            tasks_left: self.task_list().items(direct)?.len(),
            score: if Learned::is_sound(&parents) {
                Scorer::new(self.counts).network(&parents)
            } else {
                f32::NAN
            },
            parents,
        })
    }

    pub fn name(&self, culprit: Culprit) -> Option<String> {
        self.net.name(culprit).or_else(|| {
            first_name(&[
                (self.tasks.holds(culprit), "task list"),
                (self.likelihoods.position(culprit).is_some(), "local likelihoods"),
                (self.likelihood.is(culprit), "total likelihood"),
                (self.edges.is(culprit), "edge count"),
            ])
        })
    }

    /// The best single parent of each of the worker's own variables.
    fn set_first_tasks(
        &'e self,
        worker: &mut Worker<'e, E>,
        state: &mut WorkerState<'_>,
    ) -> Result<(), Halt> {
        let own = share(self.counts.variables as usize, worker.index(), self.threads);
        let scorer = &mut state.tools.scorer;
        let alone: Vec<_> =
            own.map(|variable| (variable as u32, scorer.likelihood(variable as u32, []))).collect();
        for &(variable, likelihood) in &alone {
            Direct(self.stm).set(self.likelihoods.at(variable as usize), likelihood)?;
        }
        let sum = alone.iter().fold(0.0, |sum, &(_, likelihood)| sum + likelihood);
        transact(worker, state.totalling, |tx| tx.change((&self.likelihood).into(), |total| total + sum))?;
        for (to, old) in alone {
            let others = (0..self.counts.variables).filter(|&from| from != to);
            let best = best_above(old, others.map(|from| (from, scorer.likelihood_given(to, from))));
            charge_visits::<E>(scorer);
            if let Some((from, best)) = best {
                let task = Task { operation: INSERT, from, to, score: scorer.score(1, sum + best - old) };
                transact(worker, state.queueing, |tx| self.add_task(tx, task))?;
            }
        }
        Ok(())
    }

    fn task_list(&'e self) -> List<'e, Task, E> {
        self.tasks.bucket(0)
    }

    fn add_task(&'e self, tx: &mut Transaction<'e, E>, task: Task) -> Step<bool> {
        self.task_list().insert(tx, task, |other| rank(other, task))
    }

    fn take_task(&'e self, tx: &mut Transaction<'e, E>) -> Step<Option<Task>> {
        let Some(task) = self.task_list().first(tx)? else { return Ok(None) };
        self.task_list().remove(tx, |other| rank(other, task)).map(|_| Some(task))
    }

    /// False if others' changes have made it impossible.
    fn apply(
        &'e self,
        tx: &mut Transaction<'e, E>,
        Task { operation, from, to, .. }: Task,
        walk: &mut Walk,
    ) -> Step<bool> {
        let net = &self.net;
        match operation {
            INSERT
                if net.parents(to).any(tx, |parent| parent == from)?
                    || net.descend(tx, to, Some(from), walk)? =>
            {
                return Ok(false);
            }
            INSERT => net.insert(tx, from, to)?,
            REMOVE => net.remove(tx, from, to)?,
            _ if net.may_reverse(tx, from, to, walk)? => {
                net.remove(tx, from, to).and_then(|()| net.insert(tx, to, from))?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Updates the likelihoods and the count of edges, and returns how much the former have fallen.
    /// After a removal STAMP rescores the former parent, not the child.
    fn update_scores(
        &'e self,
        worker: &mut Worker<'e, E>,
        state: &mut WorkerState<'_>,
        task: Task,
    ) -> Result<f32, Halt> {
        let (variables, edges): (&[u32], _) = match task.operation {
            INSERT => (&[task.to], 1),
            REMOVE => (&[task.from], -1),
            _ => (&[task.from, task.to], 0),
        };
        let mut loss = 0.0;
        for &variable in variables {
            loss += transact(worker, state.scoring, |tx| self.rescore(tx, variable, &mut state.tools))?;
        }
        if edges != 0 {
            transact(worker, state.totalling, |tx| tx.change((&self.edges).into(), |count| count + edges))?;
            state.edges += edges;
        }
        Ok(loss)
    }

    fn rescore(&'e self, tx: &mut Transaction<'e, E>, variable: u32, tools: &mut Tools<'_>) -> Step<f32> {
        self.net.read_parents(tx, variable, &mut tools.parents)?;
        let new = tools.scorer.likelihood(variable, tools.parents.iter().copied());
        charge_visits::<E>(&mut tools.scorer);
        let old = tx.get(self.likelihoods.at(variable as usize))?;
        tx.set(self.likelihoods.at(variable as usize), new).map(|()| old - new)
    }

    /// STAMP adds the `loss` to the total, where it should subtract it. Only differences from that count.
    fn next_task(
        &'e self,
        worker: &mut Worker<'e, E>,
        state: &mut WorkerState<'_>,
        to: u32,
        loss: f32,
    ) -> Result<Option<Task>, Halt> {
        let (likelihood, edges) = transact(worker, state.totalling, |tx| {
            let likelihood = tx.get((&self.likelihood).into())? + loss;
            tx.set((&self.likelihood).into(), likelihood)?;
            Ok((likelihood, tx.get((&self.edges).into())?))
        })?;
        let search = Search {
            net: &self.net,
            likelihoods: &self.likelihoods,
            rules: self.rules,
            to,
            likelihood,
            edges,
        };
        let (mut best, tools) = (None, &mut state.tools);
        let mut bar = tools.scorer.score(edges, likelihood);
        for (class, find) in state.searching.into_iter().zip([
            Search::best_insertion,
            Search::best_removal,
            Search::best_reversal,
        ]) {
            let found = transact(worker, class, |tx| {
                let found = find(&search, tx, tools);
                charge_visits::<E>(&mut tools.scorer);
                found
            })?;
            if let Some(task) = found.filter(|task| task.score > bar / self.rules.quality) {
                (best, bar) = (Some(task), task.score);
            }
        }
        Ok(best)
    }
}
