//! What a run leaves behind: records, files and the summary.

mod contents;
mod file;
mod history;
mod minutes;
mod record;
mod record_file;
mod summary;
mod tail;
mod trace;
mod virtual_machine;

pub use contents::Contents;
pub use file::OutputFile;
pub use history::{HistoryFile, HistoryHeading, HistoryLine, HistoryOp};
pub use minutes::Minutes;
pub use record::{Params, Percentiles, Record, Stats, StudyTag};
pub use record_file::RecordFile;
pub use summary::{Summary, format_time};
pub use tail::{HotSpot, SlowTransaction};
pub use trace::{RunTrace, TraceFile};
pub use virtual_machine::VirtualMachine;
