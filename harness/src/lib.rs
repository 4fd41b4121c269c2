//! What the benchmarks share: flags, input, timed worker threads, and the result record.
//!
//! A benchmark implements [`Workload`] and passes it to [`measure`].

mod failure;
mod input;
mod machine;
mod options;
mod output;
mod run;

pub use failure::{Failure, exit_status, warn};
pub use input::{Input, Line, Lines, Origin, excerpt};
pub use machine::{Host, ensure_memory, resident_bytes};
pub use options::{EngineOptions, MAX_THREADS, RunOptions, parse_engine, parse_seconds};
pub use output::{
    HistoryFile, HistoryHeading, HistoryLine, HistoryOp, OutputFile, Params, Percentiles, Record, RecordFile,
    Stats, StudyTag, Summary, format_time,
};
pub use run::{Stopped, Tally, Team, Worker, Workload, measure};
