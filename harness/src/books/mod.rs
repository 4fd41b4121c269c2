//! The bookkeeping of a run, from one transaction up to the record. It reads no clock, so real
//! and simulated threads share it. Times are in nanoseconds, or a simulation's steps.

mod account;
mod findings;
mod logbook;
mod tally;
mod track;

pub use account::{Account, Span};
pub use findings::{Findings, Names};
pub use logbook::{Class, Ending, Logbook};
pub use tally::Tally;
pub(crate) use track::{Outcome, Track, TrackedAttempt};

/// An empty buffer whose pages are in memory, so that no transaction pays for the faults.
fn touched<T: Default>(capacity: usize) -> Vec<T> {
    let mut buffer = Vec::with_capacity(capacity);
    // Hidden from the compiler, which would ask for zeroed pages and touch none.
    std::hint::black_box(&mut buffer).resize_with(capacity, T::default);
    std::hint::black_box(&mut buffer).clear();
    buffer
}
