//! What a run leaves behind: records, files and the summary.

mod file;
mod file_kind;
mod history;
mod record_file;
mod replacement;
mod streams;
mod summary;
mod trace;
mod writer;

pub use file::OutputFile;
pub use file_kind::Contents;
pub use history::{HistoryFile, HistoryHeading, HistoryLine, HistoryOp};
pub use record_file::RecordFile;
pub use replacement::links_from;
pub use streams::{is_standard_output, means_standard_output};
pub use summary::format_time;
pub use trace::{RunTrace, TraceFile};
pub use writer::ResultWriter;
