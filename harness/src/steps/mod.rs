//! Threads that take one step of a transaction at a time, in a seeded random order. That counts an
//! algorithm's conflicts. Every step costs the same, so it says nothing of time.

mod thread;

use std::collections::BTreeMap;
use std::path::Path;

use ksftm::{Culprit, Engine, Error, Stm, Transaction, Visitor};
pub use simulator::steps::Rules;
use simulator::steps::Scheduler;

use self::thread::Thread;
use crate::output::ResultWriter;
use crate::progress::{LiveCounts, Progress};
use crate::stats::{RunStats, ThreadStats};
use crate::{EngineOptions, Failure, HistoryFile, Host, Params, Record};

/// One thread's transactions.
pub trait Script<'e, E: Engine> {
    /// The kind of them all.
    fn class(&self) -> &'static str;
    /// Makes up the next.
    fn draw(&mut self);
    /// An attempt begins.
    fn rewind(&mut self);
    /// Whether the attempt has a read or write left.
    fn has_next(&self) -> bool;
    /// Tries that, and moves on only if it succeeds.
    fn step(&mut self, tx: &mut Transaction<'e, E>) -> Result<(), Error>;
    /// The transaction has committed.
    fn committed(&mut self);
}

/// The verdict on a result, unless the step limit ended the run.
pub type Verdict = Option<Result<(), String>>;

/// A workload that can be taken step by step.
pub trait Stepped {
    /// Makes its variables and scripts, has `run` play them, and checks the result.
    fn run<E: Engine>(&self, stm: &Stm<E>, run: Run<'_>) -> Result<Verdict, Failure>;
}

/// When the threads have done enough.
#[derive(Clone, Copy)]
pub enum Quota {
    /// After this many commits each.
    Each(u64),
    /// After this many in all.
    Together(u64),
}

/// All that the runs have in common.
pub struct Plan<'a> {
    pub stm: &'a EngineOptions,
    pub rules: Rules,
    pub quota: Quota,
    /// Steps of its own that a thread leaves idle between two operations.
    pub think: u64,
    pub runs: u64,
    pub json: Option<&'a Path>,
    pub history: Option<&'a Path>,
}

impl Plan<'_> {
    /// Carries out the runs and prints the results.
    pub fn carry_out(&self, name: &str, params: Params, workload: &impl Stepped) -> Result<(), Failure> {
        self.history.map(HistoryFile::claim).transpose()?;
        let (mut writer, history) = (ResultWriter::open(self.json)?, HistoryFile::create(self.history)?);
        self.stm.warn_if_unsafe();
        let blank = Record { simulated: true, host: Host::detect(), ..Record::new(name, self.stm, params) };
        self.stm.announce(&blank)?;
        let progress = Progress::start(self.stm.engine, &blank);
        for run in 0..self.runs {
            progress.begin("run", run, self.runs);
            let (seed, engine) = (self.stm.seed.wrapping_add(run), self.stm.engine);
            let mut record = Record { run, params: blank.params.clone().with("seed", seed), ..blank.clone() };
            let live_counts = &progress.workers()[0];
            let single_run =
                SingleRun { workload, run: Run { plan: self, seed, record: &mut record, live_counts } };
            let title = format!("the simulation with seed {seed}");
            let verdict = history
                .record(&title, engine, self.stm.config(), |config, sink| {
                    engine.build_indirect(config, sink, single_run)
                })?
                .inspect_err(|failure| self.stm.announce_failure(&blank, failure))?;
            writer.summary.judge(&mut record, &format!("run {run}"), verdict);
            progress.suspend(|| writer.add(&record))?;
        }
        drop(progress);
        writer.close(&|_| Ok(()), &|| Ok(()))
    }
}

struct SingleRun<'a, W> {
    workload: &'a W,
    run: Run<'a>,
}

impl<W: Stepped> Visitor for SingleRun<'_, W> {
    type Output = Result<Verdict, Failure>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output {
        self.workload.run(&stm, self.run)
    }
}

/// One run, which fills in its record.
pub struct Run<'a> {
    plan: &'a Plan<'a>,
    /// For the scripts too.
    pub seed: u64,
    record: &'a mut Record,
    live_counts: &'a LiveCounts,
}

impl Run<'_> {
    /// Gives each script a thread, and returns them at the end. `None` at the step limit.
    pub fn play<'e, E: Engine, S: Script<'e, E>>(
        self,
        stm: &'e Stm<E>,
        scripts: Vec<S>,
        names: &dyn Fn(Culprit) -> Option<String>,
    ) -> Result<Option<Vec<S>>, Error> {
        let Plan { rules, quota, think, .. } = *self.plan;
        let (mut stats, mut classes) = (ThreadStats::default(), BTreeMap::new());
        let thread = |(index, script): (usize, S)| {
            let class = *classes.entry(script.class()).or_insert_with_key(|&name| stats.class(Some(name)));
            Ok(Thread::new(index, class, stm.nonblocking_transaction()?, script))
        };
        let mut threads = scripts.into_iter().enumerate().map(thread).collect::<Result<Vec<_>, Error>>()?;
        let has_work =
            |thread: &Thread<'e, E, S>| !matches!(quota, Quota::Each(due) if thread.commits >= due);
        let (mut scheduler, mut commits) = (Scheduler::new(threads.len(), rules, self.seed), 0);

        let is_finished = loop {
            if scheduler.is_empty() || matches!(quota, Quota::Together(due) if commits == due) {
                break true;
            }
            let Some(index) = scheduler.pick() else { break false };
            let thread = &mut threads[index];
            commits += u64::from(thread.step(think, scheduler.now(), &mut stats, self.live_counts)?);
            if has_work(thread) {
                thread.stall(scheduler.put_back(index));
            }
        };

        for thread in &mut threads {
            thread.stop(scheduler.now(), !is_finished && has_work(thread), &mut stats);
        }
        let mut run_stats = RunStats::default();
        run_stats.add(&stats, names, true);
        run_stats.fill(self.record);
        self.record.elapsed_ns = scheduler.now();
        self.record.commits_by_thread = threads.iter().map(|thread| thread.commits).collect();
        Ok(is_finished.then(|| threads.into_iter().map(|thread| thread.script).collect()))
    }
}
