//! What the benchmarks share: flags, input, timed worker threads, and the result record.
//!
//! A benchmark implements [`Workload`] and passes it to [`measure`].

/// For the counter. It is no part of the stable interface.
#[doc(hidden)]
pub mod steps;
/// For `stm-study`. It is no part of the stable interface.
#[doc(hidden)]
pub mod system {
    pub use crate::input::toml_text::TomlText;
    pub use crate::machine::{
        Cgroup, OUT_OF_MEMORY, Survey, Sysroot, build_id, build_of, own_program, pages_may_move, spare_memory,
    };
    pub use crate::options::TETHER;
    pub use crate::output::Contents;
    pub use crate::primitives::{Kernel, Loop, usable_cpus};
    pub use crate::simulation::{MAX_EVENTS, machine_file};
    pub use simulator::MODEL;
}
mod books;
mod failure;
mod input;
mod machine;
mod options;
mod output;
mod policy;
mod primitives;
mod run;
mod simulation;

pub use books::{Class, Tally};
pub use failure::{Failure, exit_status, warn};
pub use input::{Input, Line, Lines, Origin, excerpt};
pub use machine::{Host, ensure_memory, resident_bytes};
pub use options::{EngineOptions, MAX_THREADS, RunOptions, parse_engine, parse_seconds};
pub use output::{
    HistoryFile, HistoryHeading, HistoryLine, HistoryOp, HotSpot, OutputFile, Params, Percentiles, Record,
    RecordFile, SlowTransaction, Stats, StudyTag, Summary, VirtualMachine, format_time,
};
pub use run::{Stopped, Team, Worker, Workload, measure};
pub use simulation::hints::{Footprint, charge};
