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
