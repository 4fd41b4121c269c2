//! The worker threads of a run: starting them together, and timing each transaction.

mod barrier;
mod clock;
pub mod executor;
mod intervals;
mod measurement;
mod off_cpu;
mod real;
mod runner;
mod stopwatch;
pub mod system;
mod team;
mod team_state;
mod thread_pool;
mod waits;
mod warnings;
mod worker;

pub use self::clock::Clock;
pub use self::measurement::Measurement;
pub use self::real::RealExecutor;
pub use self::runner::Runner;
pub use self::team::Team;
pub use self::team_state::TeamState;
pub use self::warnings::Warning;
pub use self::worker::Worker;

/// The run is over: its time is up, or another worker failed. Pass it on with `?`.
#[derive(Clone, Copy, Debug)]
pub struct Stopped;
