//! The virtual threads and their scheduler.

use std::collections::{BTreeMap, VecDeque};

use harness::{Failure, Record, Tally};
use ksftm::{Engine, Error, Stm, TArray, Transaction, Visitor};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Simulation;
use crate::client::{self, Client, Progress};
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
        let thread =
            |index| Ok(Thread::new(stm.nonblocking_transaction()?, Client::new(&settings.mix, seed, index)));
        let mut threads = (0..settings.stm.threads).map(thread).collect::<Result<Vec<_>, Error>>()?;
        let mut tallies = BTreeMap::<Option<&str>, Tally>::new();
        let mut scheduler = Scheduler::new(settings, seed);
        let mut commits = 0;

        let finished = loop {
            if scheduler.is_empty() || Some(commits) == settings.commits {
                break true;
            }
            let Some(index) = scheduler.pick() else { break false };
            let thread = &mut threads[index];
            let tally = tallies.entry(settings.mix.class(index)).or_default();
            commits += u64::from(thread.step(&objects, settings.think, scheduler.now, tally)?);
            if settings.commits.is_some() || thread.commits < settings.mix.transactions {
                scheduler.put_back(index);
            }
        };

        for (index, thread) in threads.iter_mut().enumerate() {
            thread.tx.abort();
            let due = !finished && (settings.commits.is_some() || thread.commits < settings.mix.transactions);
            let tally = tallies.entry(settings.mix.class(index)).or_default();
            if thread.began.is_some() || due {
                tally.abandon(thread.began.map_or(0, |began| scheduler.now + 1 - began), thread.attempts);
            }
        }
        let mut all = Tally::default();
        tallies.values().for_each(|tally| all.merge(tally));
        record.elapsed_ns = scheduler.now;
        record.stats = all.stats();
        record.classes =
            tallies.iter().filter_map(|(class, tally)| Some(((*class)?.to_owned(), tally.stats()))).collect();
        record.commits_by_thread = threads.iter().map(|thread| thread.commits).collect();
        let outcome =
            Outcome::gather(&stm, &objects, threads.into_iter().map(|thread| thread.client).collect())?;
        Ok(finished.then(|| outcome.verify(settings.mix.mode)))
    }
}

struct Thread<'e, E: Engine> {
    tx: Transaction<'e, E>,
    client: Client,
    /// The step at which its transaction first tried to begin.
    began: Option<u64>,
    attempts: u64,
    /// `Some` while an attempt is live.
    progress: Option<Progress>,
    /// Turns left to pass.
    thinking: u64,
    commits: u64,
}

impl<'e, E: Engine> Thread<'e, E> {
    fn new(tx: Transaction<'e, E>, client: Client) -> Self {
        Self { tx, client, began: None, attempts: 0, progress: None, thinking: 0, commits: 0 }
    }

    /// Takes one turn, and says whether it committed. A step that would block is tried again later.
    fn step(
        &mut self,
        objects: &'e TArray<i64, E>,
        think: u64,
        now: u64,
        tally: &mut Tally,
    ) -> Result<bool, Error> {
        if self.thinking > 0 {
            self.thinking -= 1;
            return Ok(false);
        }
        let began = *self.began.get_or_insert_with(|| {
            self.client.draw();
            now
        });
        let outcome = match &mut self.progress {
            None => self.tx.retry().map(|()| {
                self.attempts += 1;
                self.progress = Some(Progress::default());
                false
            }),
            Some(progress) if progress.step < self.client.steps() => {
                self.client.step(&mut self.tx, objects, progress).map(|()| {
                    self.thinking = if progress.step < self.client.steps() { think } else { 0 };
                    false
                })
            }
            Some(_) => self.tx.commit().map(|()| true),
        };
        match outcome {
            Ok(true) => {
                tally.commit(now + 1 - began, self.attempts);
                self.client.committed();
                self.commits += 1;
                (self.began, self.attempts, self.progress) = (None, 0, None);
            }
            Err(Error::Aborted(cause)) => {
                tally.abort(cause);
                self.progress = None;
            }
            Ok(false) | Err(Error::WouldBlock) => {}
            Err(error) => return Err(error),
        }
        Ok(outcome == Ok(true))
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

    fn put_back(&mut self, thread: usize) {
        if self.settings.stall_chance > 0.0 && self.rng.random_bool(self.settings.stall_chance) {
            self.stalled.push_back((thread, self.now + self.settings.stall_steps));
        } else {
            self.runnable.push(thread);
        }
    }
}
