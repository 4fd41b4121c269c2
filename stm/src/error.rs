//! Why a step of a transaction did not succeed.

use std::fmt;

/// Why an attempt aborted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// The version it needed had been evicted.
    NoVersion,
    /// A committing transaction with priority overwrote something it had read.
    Invalidated,
    /// It gave way to a live reader of something it wrote.
    LiveReader,
    /// A reader that should have seen its write had already committed.
    CommittedReader,
    /// Its timestamp could not be squared with real-time order.
    LimitsCrossed,
    /// Another transaction held a lock that it needed.
    Locked,
    /// Something it had read, or was about to read, had changed.
    Validation,
    /// Its own code asked for another attempt.
    Restart,
}

impl Cause {
    /// Every cause, in the order of declaration.
    pub const ALL: &[Self] = &[
        Self::NoVersion,
        Self::Invalidated,
        Self::LiveReader,
        Self::CommittedReader,
        Self::LimitsCrossed,
        Self::Locked,
        Self::Validation,
        Self::Restart,
    ];

    /// The name that result records use.
    pub fn name(self) -> &'static str {
        match self {
            Self::NoVersion => "no_version",
            Self::Invalidated => "invalidated",
            Self::LiveReader => "live_reader",
            Self::CommittedReader => "committed_reader",
            Self::LimitsCrossed => "limits_crossed",
            Self::Locked => "locked",
            Self::Validation => "validation",
            Self::Restart => "restart",
        }
    }
}

/// A failed step. Only [`Error::Aborted`] calls for another attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The attempt is over and has had no effect.
    Aborted(Cause),
    /// The variable belongs to another [`Stm`](crate::Stm). The attempt is over.
    ForeignVariable,
    /// No attempt has begun, or it was committed or given up.
    NotLive,
    /// A [non-blocking](crate::Stm::nonblocking_transaction) handle would have to wait. Repeat
    /// the same step later, or abort.
    WouldBlock,
    /// The [`Stm`](crate::Stm) already has 4,096 transaction handles, or under `sequential` its one.
    TooManyHandles,
    /// A commit found no [memory](crate::Config::with_version_memory) for a version, or a
    /// [`Pool`](crate::Pool) has 2^32 nodes. The attempt is over.
    OutOfMemory,
    /// A body called `begin` or `commit`, which are for
    /// [`atomically`](crate::Transaction::atomically) to call. The attempt is over and has had no effect.
    InsideBody,
}

impl From<Cause> for Error {
    #[inline]
    fn from(cause: Cause) -> Self {
        Self::Aborted(cause)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Aborted(cause) => write!(out, "the transaction aborted ({})", cause.name()),
            Self::ForeignVariable => out.write_str("the variable belongs to another engine instance"),
            Self::NotLive => out.write_str("the transaction is not live"),
            Self::WouldBlock => out.write_str("the step would block"),
            Self::TooManyHandles => out.write_str("the engine has too many transaction handles"),
            Self::OutOfMemory => out.write_str("the engine ran out of memory for its versions"),
            Self::InsideBody => out.write_str("the body of a transaction called `begin` or `commit`"),
        }
    }
}

impl std::error::Error for Error {}
