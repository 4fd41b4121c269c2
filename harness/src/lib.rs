//! What the benchmarks share: flags, input, timed worker threads, and the result record.
//!
//! A benchmark implements [`Workload`] and passes it to [`measure`].
//!
//! A run goes through the modules in this order: `options`, `input`, `machine`, `run` (or `simulation`),
//! `stats`, `record`, `output`.

/// For `stm-study`. It is no part of the stable interface.
#[doc(hidden)]
pub mod system {
    pub use crate::input::toml_text::TomlText;
    pub use crate::machine::{
        Cgroup, OnSpareCpus, Survey, Sysroot, build_of, is_slow_clock_source, own_program, spare_memory,
        suspensions, unsuspended,
    };
    pub use crate::options::simulation::MAX_EVENTS;
    pub use crate::options::{ROUND, TETHER};
    pub use crate::output::{Contents, is_standard_output, links_from, means_standard_output};
    pub use crate::primitives::{Kernel, Loop, usable_cpus};
    pub use crate::progress::STALLED;
    pub use crate::simulation::machine_file;
    pub use simulator::MODEL;
}
mod failure;
mod input;
mod machine;
mod measure;
mod options;
mod output;
mod primitives;
mod progress;
mod record;
mod run;
mod simulation;
mod stats;
mod workload;

pub use failure::{Failure, exit_status, warn};
pub use input::{Input, Line, Lines, Origin, excerpt};
pub use machine::{Host, VERSION, ensure_memory, resident_bytes};
pub use options::{EngineOptions, MAX_THREADS, RunOptions, parse_engine, parse_seconds};
pub use output::{HistoryFile, HistoryHeading, HistoryLine, HistoryOp, OutputFile, RecordFile, format_time};
pub use record::{HotSpot, Params, Percentiles, Record, SlowTransaction, Stats, StudyTag, VirtualMachine};
pub use run::{Stopped, Team, Worker};
pub use simulation::hints::{Footprint, charge};
pub use stats::{Class, Tally};
pub use workload::{Workload, measure};
