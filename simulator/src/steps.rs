//! A machine without time: at each step a seeded random choice picks the thread that moves. It
//! shows an algorithm's conflicts, and nothing of their cost.

use std::collections::VecDeque;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// When threads stall, and when the machine stops.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// The last step.
    pub max_steps: u64,
    /// The chance that a thread stalls after a step.
    pub stall_chance: f64,
    /// For how many steps.
    pub stall_steps: u64,
}

/// Chooses who takes each step.
pub struct Scheduler {
    rules: Rules,
    rng: ChaCha8Rng,
    now: u64,
    runnable: Vec<usize>,
    /// Threads with the step at which they wake. Stalls are equally long, so these are in order.
    stalled: VecDeque<(usize, u64)>,
}

impl Scheduler {
    /// All threads start runnable.
    pub fn new(threads: usize, rules: Rules, seed: u64) -> Self {
        let (rng, runnable) = (ChaCha8Rng::seed_from_u64(seed), (0..threads).collect());
        Self { rules, rng, now: 0, runnable, stalled: VecDeque::new() }
    }

    /// The steps so far, idle ones included.
    pub fn now(&self) -> u64 {
        self.now
    }

    /// Whether no thread is left.
    pub fn is_empty(&self) -> bool {
        self.runnable.is_empty() && self.stalled.is_empty()
    }

    /// Takes out the thread that gets the next step. `None` at the step limit.
    pub fn pick(&mut self) -> Option<usize> {
        if self.runnable.is_empty() {
            self.now = self.stalled.front()?.1.min(self.rules.max_steps);
        }
        while let Some((thread, _)) = self.stalled.pop_front_if(|&mut (_, wakes)| wakes <= self.now) {
            self.runnable.push(thread);
        }
        if self.now == self.rules.max_steps {
            return None;
        }
        self.now += 1;
        Some(self.runnable.swap_remove(self.rng.random_range(0..self.runnable.len() as u32) as usize))
    }

    /// Returns the steps for which the thread stalls.
    pub fn put_back(&mut self, thread: usize) -> u64 {
        if self.rules.stall_chance > 0.0 && self.rng.random_bool(self.rules.stall_chance) {
            self.stalled.push_back((thread, self.now + self.rules.stall_steps));
            self.rules.stall_steps
        } else {
            self.runnable.push(thread);
            0
        }
    }
}
