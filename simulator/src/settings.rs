//! What a simulation is started with.

use crate::Machine;

/// All that decides a simulation, besides the code that runs on it.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Its shape and costs.
    pub machine: Machine,
    /// Each thread's CPU.
    pub seats: Vec<usize>,
    /// For the spread of the transfers' times, and for the interruptions.
    pub seed: u64,
    /// Pauses that strike every CPU.
    pub interruptions: Option<Interruptions>,
    /// [`Hooks::at_limit`] is called after this many accesses and readings of the clock.
    pub max_events: u64,
}

/// They come at random, and must leave some of the time.
#[derive(Clone, Copy, Debug)]
pub struct Interruptions {
    /// On each CPU.
    pub per_second: f64,
    /// Of each.
    pub length_ns: f64,
}

/// Calls into the code that runs on the machine. They must not call back.
pub struct Hooks {
    /// Gets the time. It should make the threads end.
    pub at_limit: Box<dyn Fn(u64)>,
    /// Swaps a thread-local number at every switch, which gives each simulated thread its own.
    pub exchange_local: fn(u64) -> u64,
}

impl Default for Hooks {
    fn default() -> Self {
        Self { at_limit: Box::new(drop), exchange_local: |_| 0 }
    }
}
