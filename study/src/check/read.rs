//! Reads the histories in a file, one at a time.

use std::collections::HashSet;

use harness::{Failure, HistoryHeading, HistoryLine, Input, Lines, Origin, ensure_memory};

use super::history::{Attempt, History, INITIAL_WRITER};
use crate::json;

/// An attempt that reads a whole grid is one long line.
const MAX_LINE_BYTES: usize = 256 << 20;
/// The most attempts and operations, together, in one history.
const MAX_EVENTS: usize = 1 << 27;
/// What the graph and its searches take for each of those.
const BYTES_PER_EVENT: u64 = 64;

pub fn each_history(input: Input, mut take: impl FnMut(History)) -> Result<(), Failure> {
    let origin = input.origin();
    let mut lines = input.lines()?.with_line_limit(MAX_LINE_BYTES);
    let mut any = false;
    while let Some(line) = lines.next_line()? {
        let heading: HistoryHeading =
            json::parse_versioned(line, "the heading of a history", HistoryHeading::FORMAT)?;
        take(History { title: heading.history, attempts: attempts(&mut lines, &origin)? });
        any = true;
    }
    if any { Ok(()) } else { Err(origin.fault("the file is empty: it has no history")) }
}

fn attempts(lines: &mut Lines, origin: &Origin) -> Result<Vec<Attempt>, Failure> {
    let (mut attempts, mut ids) = (Vec::new(), HashSet::from([INITIAL_WRITER]));
    let (mut events, mut next_memory_check, mut last_line) = (0, 1 << 20, 1);
    while let Some(line) = lines.next_line()? {
        let (begin, closing, end, order, ops) = match json::parse(line, "an attempt")? {
            HistoryLine::Attempt { begin, closing, end, order, ops } => (begin, closing, end, order, ops),
            HistoryLine::End(count) if count == attempts.len() as u64 => return Ok(attempts),
            HistoryLine::End(count) => {
                return Err(line.fault(format_args!(
                    "the end mark counts {count} attempts, but there are {}",
                    attempts.len()
                )));
            }
        };
        if !(begin..end).contains(&closing) || !ids.insert(begin) {
            return Err(line.fault("`begin` must be unique, with 0 < begin <= closing < end"));
        }
        events += 1 + ops.len();
        if events > MAX_EVENTS {
            return Err(
                line.fault(format_args!("more than the limit of {MAX_EVENTS} attempts and operations"))
            );
        }
        if events > next_memory_check {
            next_memory_check = events + events / 4;
            ensure_memory(next_memory_check as u64 * BYTES_PER_EVENT, "the check")
                .map_err(|cause| line.fault(cause))?;
        }
        attempts.push(Attempt::new(line.number, [begin, closing, end], order, &ops));
        last_line = line.number;
    }
    Err(origin.fault_at(last_line, "the history is cut short: no end mark follows"))
}
