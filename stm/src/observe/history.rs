//! What a history consists of.

use std::sync::Arc;

/// Takes each attempt once, after it has ended, on the thread that ran it. If it panics, the attempt
/// keeps its outcome: one that has committed stays committed.
pub type HistorySink = Arc<dyn Fn(&Attempt) + Send + Sync>;

/// One finished attempt. Its times come from a sequence that all threads share.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Attempt {
    /// A time before it began, which is also its id. The initial values have the writer 0.
    pub begin: u64,
    /// A time after its last operation and before it tried to commit or was rolled back.
    pub closing: u64,
    /// A time after it ended.
    pub end: u64,
    /// If it committed: where its versions stand among those of the same objects. Of equals, the
    /// one that ended later is the newer.
    pub order: Option<[u64; 2]>,
    /// Its successful reads and writes.
    pub operations: Vec<Operation>,
}

/// A read or a write. Objects are numbered as they are made or reused; a value over 64 bits is hashed.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    /// A read that returned a value.
    Read {
        /// What was read.
        object: u64,
        /// What it returned.
        value: u64,
        /// The attempt that wrote that value.
        writer: u64,
        /// No attempt that ended after the read began has an `end` below this.
        time: u64,
    },
    /// A write.
    Write {
        /// What was written.
        object: u64,
        /// The new value.
        value: u64,
    },
}

impl Operation {
    /// A [stripe](crate::Config::with_stripe) takes the numbers that its elements would have had. Its own
    /// number is `first + elements × STRIPE_FACTOR`.
    pub const STRIPE_FACTOR: u64 = 1_000_000_000_000;
}
