//! A simulated run and its scheduler.

use std::collections::{BTreeMap, VecDeque};

use harness::books::{Findings, Logbook};
use harness::{Failure, Record};
use ksftm::{Engine, Error, Stm, Visitor};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Simulation;
use super::thread::Thread;
use crate::client::{self, Client};
use crate::verify::Outcome;

/// One simulated run, which fills in `record`.
pub struct Run<'a> {
    pub settings: &'a Simulation,
    pub seed: u64,
    pub record: &'a mut Record,
}

impl Visitor for Run<'_> {
    /// The verdict on the result, unless the step limit ended the run.
    type Output = Result<Option<Result<(), String>>, Failure>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output {
        let Self { settings, seed, record } = self;
        let objects = client::objects(&stm, &settings.mix);
        let (mut book, mut classes) = (Logbook::default(), BTreeMap::new());
        let thread = |index| {
            let class =
                *classes.entry(settings.mix.class(index)).or_insert_with_key(|&name| book.class(Some(name)));
            Ok(Thread::new(
                index,
                class,
                stm.nonblocking_transaction()?,
                Client::new(&settings.mix, seed, index),
            ))
        };
        let mut threads = (0..settings.stm.threads).map(thread).collect::<Result<Vec<_>, Error>>()?;
        let has_work =
            |thread: &Thread<'_, E>| settings.commits.is_some() || thread.commits < settings.mix.transactions;
        let mut scheduler = Scheduler::new(settings, seed);
        let mut commits = 0;

        let finished = loop {
            if scheduler.is_empty() || Some(commits) == settings.commits {
                break true;
            }
            let Some(index) = scheduler.pick() else { break false };
            let thread = &mut threads[index];
            commits += u64::from(thread.step(&objects, settings.think, scheduler.now, &mut book)?);
            if has_work(thread) {
                thread.stall(scheduler.put_back(index));
            }
        };

        for thread in &mut threads {
            thread.stop(scheduler.now, !finished && has_work(thread), &mut book);
        }
        let mut findings = Findings::default();
        findings.add(&book, &|culprit| client::name(&objects, culprit), true);
        findings.fill(record);
        record.elapsed_ns = scheduler.now;
        record.commits_by_thread = threads.iter().map(|thread| thread.commits).collect();
        let outcome =
            Outcome::gather(&stm, &objects, threads.into_iter().map(|thread| thread.client).collect())?;
        Ok(finished.then(|| outcome.verify(settings.mix.mode)))
    }
}

struct Scheduler<'a> {
    settings: &'a Simulation,
    rng: ChaCha8Rng,
    /// The steps so far, idle ones included.
    now: u64,
    runnable: Vec<usize>,
    /// Threads with the step at which they wake. Stalls are equally long, so these are in order.
    stalled: VecDeque<(usize, u64)>,
}

impl<'a> Scheduler<'a> {
    fn new(settings: &'a Simulation, seed: u64) -> Self {
        let runnable = (0..settings.stm.threads).collect();
        Self { settings, rng: ChaCha8Rng::seed_from_u64(seed), now: 0, runnable, stalled: VecDeque::new() }
    }

    fn is_empty(&self) -> bool {
        self.runnable.is_empty() && self.stalled.is_empty()
    }

    /// Takes out the thread that gets the next step. `None` at the step limit.
    fn pick(&mut self) -> Option<usize> {
        if self.runnable.is_empty() {
            self.now = self.stalled.front()?.1.min(self.settings.max_steps);
        }
        while let Some((thread, _)) = self.stalled.pop_front_if(|&mut (_, wakes)| wakes <= self.now) {
            self.runnable.push(thread);
        }
        if self.now == self.settings.max_steps {
            return None;
        }
        self.now += 1;
        Some(self.runnable.swap_remove(self.rng.random_range(0..self.runnable.len() as u32) as usize))
    }

    /// Returns the steps for which the thread stalls.
    fn put_back(&mut self, thread: usize) -> u64 {
        if self.settings.stall_chance > 0.0 && self.rng.random_bool(self.settings.stall_chance) {
            self.stalled.push_back((thread, self.now + self.settings.stall_steps));
            self.settings.stall_steps
        } else {
            self.runnable.push(thread);
            0
        }
    }
}
