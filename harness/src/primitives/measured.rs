//! A loop on this machine's threads.

use std::hint::{black_box, spin_loop};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use super::kernel::{Loop, Processor};
use crate::machine::{Topology, os};
use crate::{Failure, Host, warn};

/// The figure is the median of this many trials.
const TRIALS: usize = 9;
/// Threads that have just woken are often on one core, so the loop runs for this long first.
const WARM_UP: Duration = Duration::from_millis(50);
/// A trial lasts for at least this many iterations' worth of work.
const LEAST_ITERATIONS: u64 = 50;

struct Real {
    gigahertz: f64,
}

impl Processor for Real {
    fn work(&self, nanoseconds: u64) {
        spend_cycles((nanoseconds as f64 * self.gigahertz) as u32);
    }

    fn spin_until(&self, is_done: impl Fn() -> bool) {
        while !is_done() {
            spin_loop();
        }
    }
}

/// A chain of instructions of one cycle each, none of which can start before the last has ended. So
/// it takes nearly the same time whatever a sibling does.
#[inline(never)]
fn spend_cycles(cycles: u32) {
    black_box((0..cycles / 2).fold(black_box(1_u64), |state, _| state.rotate_left(7).wrapping_add(0x9e37)));
}

/// This machine's clock rate.
pub fn gigahertz() -> f64 {
    const CYCLES: u32 = 200_000;
    let sample = |_| {
        let start = Instant::now();
        spend_cycles(CYCLES);
        start.elapsed().as_nanos() as f64
    };
    f64::from(CYCLES) / median((0..15).map(sample).collect())
}

/// The CPUs for a loop's threads, in the order in which `host` numbers them: through a core, then a
/// cache, then a socket. There are no more than a control group lets run at once.
pub fn usable_cpus() -> Vec<usize> {
    let topology = Topology::detect();
    let mut cpus: Vec<_> = topology.allowed_cpus().collect();
    cpus.sort_by_key(|cpu| (cpu.socket, cpu.cache, cpu.core, cpu.id));
    cpus.iter().map(|cpu| cpu.id).take(Host::describe(&topology).usable_cpus).collect()
}

impl Loop {
    /// The nanoseconds for each iteration of any thread, from trials of about this length.
    ///
    /// # Errors
    ///
    /// If the machine has too few CPUs, or they are too busy.
    pub fn measure(&self, trial: Duration) -> Result<f64, Failure> {
        // A thread that loses its CPU can hold up all the others for a whole series of trials.
        for stretch in [1, 4, 16] {
            let time = self.median_trial(stretch * trial)?;
            if time.is_finite() {
                return Ok(time);
            }
        }
        Err(Failure::Error("this machine is too busy to be measured: most trials had no iteration".into()))
    }

    fn median_trial(&self, trial: Duration) -> Result<f64, Failure> {
        let (cpus, processor) = (usable_cpus(), &Real { gigahertz: gigahertz() });
        self.ensure_cpus(cpus.len())?;
        let line = CachePadded::<[AtomicU64; 2]>::default();
        // 0 is the warm-up, and each later value a trial, until the last has ended.
        let (phase, is_unpinned) = (CachePadded::new(AtomicUsize::new(0)), AtomicBool::new(false));
        let run = |cpu: usize| {
            is_unpinned.fetch_or(!os::pin_current_thread(cpu), Relaxed);
            let mut iterations = [0_u64; 1 + TRIALS];
            while let Some(count) = iterations.get_mut(phase.load(Relaxed)) {
                self.iterate(&line, processor);
                *count += 1;
            }
            iterations
        };
        let trial = trial.max(Duration::from_nanos(LEAST_ITERATIONS * (self.hold_ns + self.pause_ns)));
        let (lengths, counts) = thread::scope(|scope| {
            let spawn = |&cpu: &usize| thread::Builder::new().spawn_scoped(scope, move || run(cpu));
            let threads: Result<Vec<_>, _> = cpus[..self.threads].iter().map(spawn).collect();
            let lengths = step_through_trials(&phase, trial);
            (
                lengths,
                threads.map(|threads| Vec::from_iter(threads.into_iter().flat_map(|thread| thread.join()))),
            )
        });
        let counts =
            counts.map_err(|error| Failure::Error(format!("a thread could not be started: {error}")))?;
        if is_unpinned.into_inner() {
            warn("the threads could not be pinned, so they may share a CPU");
        }
        let time = |(phase, length): (usize, f64)| {
            length / counts.iter().map(|counts| counts[phase]).sum::<u64>() as f64
        };
        Ok(median((1..).zip(lengths).map(time).collect()))
    }
}

/// Gives the nanoseconds that each lasted.
fn step_through_trials(phase: &AtomicUsize, trial: Duration) -> [f64; TRIALS] {
    thread::sleep(WARM_UP);
    let lengths = std::array::from_fn(|_| {
        let start = Instant::now();
        phase.fetch_add(1, Relaxed);
        thread::sleep(trial);
        start.elapsed().as_nanos() as f64
    });
    phase.fetch_add(1, Relaxed);
    lengths
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}
