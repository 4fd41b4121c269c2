//! The statistics of a run, from one transaction up to the record. It reads no clock, so real
//! and simulated threads share it. Times are in nanoseconds.

mod breakdown;
mod run_stats;
mod tally;
mod thread_stats;
mod timeline;

pub use breakdown::{Breakdown, Span};
pub use run_stats::{Names, RunStats};
pub use tally::Tally;
pub use thread_stats::{Class, Completion, ThreadStats};
pub(crate) use timeline::{Outcome, TimedAttempt, Timeline};

/// An empty buffer whose pages are in memory, so that no transaction pays for the faults.
fn touched<T: Default>(capacity: usize) -> Vec<T> {
    let mut buffer = Vec::with_capacity(capacity);
    // Hidden from the compiler, which would ask for zeroed pages and touch none.
    std::hint::black_box(&mut buffer).resize_with(capacity, T::default);
    std::hint::black_box(&mut buffer).clear();
    buffer
}
