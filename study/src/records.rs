//! Reads files of result records.

use std::path::Path;

use harness::system::means_standard_output;
use harness::{Failure, Host, Input, Record, SlowTransaction, warn};

use crate::{json, migrate};

/// The name and title of an experiment that flags alone describe.
pub const UNNAMED_SWEEP: &str = "sweep";

pub const MAX_RECORDS: usize = 500_000;

/// Passes on each record; what `take` refuses is a fault of that line. A last line that a kill cut
/// short is passed over.
pub fn read(input: Input, mut take: impl FnMut(Record) -> Result<(), String>) -> Result<(), Failure> {
    let mut lines = input.lines()?;
    while let Some(line) = lines.next_line()? {
        let is_cut_short =
            || serde_json::from_str::<serde_json::Value>(line.text).is_err_and(|error| error.is_eof());
        match json::parse_versioned(line, "a result record", Record::FORMAT) {
            Ok(mut record) => {
                migrate::record(&mut record);
                take(record).map_err(|cause| line.fault(cause))?
            }
            Err(_) if !line.terminated && is_cut_short() => {
                warn(line.fault("passed over an incomplete last record"))
            }
            Err(failure) => return Err(failure),
        }
    }
    Ok(())
}

/// Adds the input's records to `records`.
pub fn load(input: Input, records: &mut Vec<Record>) -> Result<(), Failure> {
    read(input, |record| {
        records.push(record);
        if records.len() > MAX_RECORDS {
            Err(format!("more than the limit of {MAX_RECORDS} records"))
        } else {
            Ok(())
        }
    })
}

/// Whether some transaction had been trying for over half of the run when that ended. Its own time off the CPU counts
/// neither for it nor for the run, and an only attempt that was mostly off the CPU has lost to nobody.
pub fn has_starved(record: &Record) -> bool {
    let starved = |slow: &SlowTransaction| {
        let off_cpu = slow.descheduled_ns.unwrap_or(0);
        let trying = slow.time_ns.saturating_sub(off_cpu).saturating_sub(slow.backlog_ns.unwrap_or(0));
        trying > record.elapsed_ns.saturating_sub(off_cpu) / 2 && (slow.attempts > 1 || trying > off_cpu)
    };
    let mut unfinished = record.slowest.iter().filter(|slow| slow.unfinished).peekable();
    record.stats.oldest_unfinished_ns > record.elapsed_ns / 2
        && (unfinished.peek().is_none() || unfinished.any(starved))
}

/// Whether an offered load was more than the engine could serve: when the run ended, a transaction was overdue by over
/// a tenth of it. The longer such a run, the higher its times.
pub fn has_fallen_behind(record: &Record) -> bool {
    let is_late = |slow: &SlowTransaction| slow.backlog_ns > Some(record.elapsed_ns / 10);
    let is_at_end =
        |slow: &SlowTransaction| slow.start_ns.saturating_add(slow.time_ns) > record.elapsed_ns / 10 * 9;
    record.slowest.iter().any(|slow| is_late(slow) && is_at_end(slow))
}

/// The same for equal machines. The build is left out, since each program is a build of its own.
pub fn machine_of(host: &Host) -> String {
    let mut host = host.clone();
    host.build.clear();
    host.identity()
}

/// As a record gives it for an input. `None` for what cannot be read, or could be read only once.
pub fn hash_of_file(path: &Path) -> Option<String> {
    let mut input = path.is_file().then(|| Input::open(path))?.ok()?;
    std::io::copy(&mut input, &mut std::io::sink()).ok()?;
    Some(input.origin().sha256())
}

/// Whether records that are written to `path` can be read from it again.
pub fn are_kept_in(path: &Path) -> bool {
    !means_standard_output(path) && (path.is_file() || !path.exists())
}

pub fn exist_in(path: &Path) -> bool {
    are_kept_in(path) && path.metadata().is_ok_and(|file| file.len() > 0)
}

/// Whether this name in a record is that of an input which the program drew from its seed.
pub fn is_generated(input: &str) -> bool {
    input.starts_with("generated ")
}
