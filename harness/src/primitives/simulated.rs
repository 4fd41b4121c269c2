//! A loop on a simulated machine.

use std::cell::Cell;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use simulator::sync::{AtomicU64, Spin};
use simulator::{Hooks, Machine, Settings, Simulator, memory, thread};

use super::kernel::{Loop, Processor};
use crate::Failure;

/// Those of all threads together: enough for the start and the end not to matter.
const ITERATIONS: u64 = 3000;
const ITERATIONS_PER_THREAD: u64 = 40;
/// Real threads set off in no order. In that of their CPUs, a line would seldom change sockets.
const LATEST_START_NS: u64 = 200;
/// The exchanges of a very long wait for a lock must each be simulated, so the iterations are cut to fit.
const MAX_EVENTS: u64 = 50_000_000;

struct Simulated {
    gigahertz: f64,
}

impl Processor for Simulated {
    fn work(&self, nanoseconds: u64) {
        thread::work(nanoseconds as f64 * self.gigahertz);
    }

    fn spin_until(&self, is_done: impl Fn() -> bool) {
        let mut spin = Spin::hinted();
        while !is_done() && spin.pause() {}
    }
}

impl Loop {
    /// The simulated nanoseconds for each iteration of any thread. Thread 0 is on CPU 0, and so on.
    ///
    /// # Errors
    ///
    /// If the machine has too few CPUs.
    pub fn simulate(&self, machine: &Machine, seed: u64) -> Result<f64, Failure> {
        self.ensure_cpus(machine.shape.cpus())?;
        let (seats, gigahertz) = ((0..self.threads).collect(), machine.processor.gigahertz);
        let settings =
            Settings { machine: machine.clone(), seats, seed, interruptions: None, max_events: MAX_EVENTS };
        let simulator = Simulator::boot(&settings);
        let line: [AtomicU64; 2] = memory::apart(Default::default);
        let wanted = ITERATIONS.max(ITERATIONS_PER_THREAD * self.threads as u64);
        let (begun, end) = (Cell::new(0), Cell::new(0));
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let starts: Vec<_> = (0..self.threads).map(|_| rng.random_range(0..LATEST_START_NS)).collect();
        let processor = Simulated { gigahertz };
        let run = |index: usize| {
            processor.work(starts[index]);
            while begun.get() < wanted && !simulator.has_hit_limit() {
                begun.set(begun.get() + 1);
                self.iterate(&line, &processor);
            }
            end.set(end.get().max(thread::now()));
        };
        let ran = simulator.run(&run, Hooks::default());
        ran.map_err(|error| Failure::Error(format!("the simulated threads could not be started: {error}")))?;
        Ok(end.get() as f64 / begun.get() as f64)
    }

    pub(super) fn ensure_cpus(&self, cpus: usize) -> Result<(), Failure> {
        if self.threads > cpus {
            let threads = self.threads;
            return Err(Failure::Usage(format!(
                "{threads} threads need a CPU each, and the machine has {cpus}"
            )));
        }
        Ok(())
    }
}
