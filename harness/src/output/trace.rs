//! `--trace`: attempts in Chrome's trace event format, for Perfetto. Each run is a process, each
//! worker a thread, and each attempt a complete event. A policy's wait is a pair of events, so that
//! whoever counts complete events counts attempts.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use crate::stats::{Names, Outcome, Span, TimedAttempt, Timeline};
use crate::{Failure, OutputFile, Record, warn};

/// In all runs together. That is under 50 MB, or 80 MB with a policy's waits.
const MAX_ATTEMPTS: usize = 200_000;
/// Of very many runs it shows the first, each with this much room, and not a scrap of each.
const LEAST_SHARE: usize = 4096;

/// The attempts of one run.
pub struct RunTrace {
    /// How many more it may take.
    pub capacity: usize,
    seen: u64,
    /// With the thread, and the name of the variable if it aborted over one.
    attempts: Vec<(usize, TimedAttempt, Option<String>)>,
}

impl RunTrace {
    pub fn add(&mut self, thread: usize, timeline: &Timeline, names: Names<'_>) {
        self.capacity -= timeline.attempts.len();
        self.seen += timeline.seen;
        self.attempts.extend(timeline.attempts.iter().map(|&attempt| match attempt.outcome {
            Outcome::Aborted(_, culprit) => (thread, attempt, culprit.and_then(names)),
            _ => (thread, attempt, None),
        }));
    }
}

pub struct TraceFile {
    file: OutputFile,
    runs: Vec<(RunTrace, Record)>,
    runs_left: u64,
    seen: u64,
    kept: usize,
}

impl TraceFile {
    pub fn claim(path: &Path, runs: u64) -> Result<Self, Failure> {
        Ok(Self { file: OutputFile::claim(path)?, runs: Vec::new(), runs_left: runs, seen: 0, kept: 0 })
    }

    /// An empty trace with a fair share of the room that is left.
    pub fn next_run(&self) -> RunTrace {
        let left = MAX_ATTEMPTS - self.kept;
        let capacity = (left / self.runs_left.max(1) as usize).max(LEAST_SHARE).min(left);
        RunTrace { capacity, seen: 0, attempts: Vec::new() }
    }

    pub fn add(&mut self, trace: RunTrace, record: &Record) {
        self.runs_left -= 1;
        self.seen += trace.seen;
        self.kept += trace.attempts.len();
        if !trace.attempts.is_empty() {
            self.runs.push((trace, record.clone()));
        }
    }

    pub fn write(&self) -> Result<(), Failure> {
        let (kept, seen) = (self.kept as u64, self.seen);
        self.file.write(|out| {
            let totals = json!({"attempts": seen, "attempts_left_out": seen - kept});
            write!(out, r#"{{"displayTimeUnit":"ns","otherData":{totals},"traceEvents":["#)?;
            write_list(self.runs.iter().flat_map(|(trace, record)| events(trace, record)), out)?;
            writeln!(out, "\n]}}")
        })?;
        if kept < seen {
            warn(format_args!(
                "the trace holds {kept} of {seen} attempts: each thread's first, and those of its slowest \
                 transactions as room allows; shorten the run to see all"
            ));
        }
        Ok(())
    }
}

fn write_list(events: impl Iterator<Item = Value>, out: &mut dyn Write) -> io::Result<()> {
    events
        .enumerate()
        .try_for_each(|(index, event)| write!(out, "{}\n{event}", if index == 0 { "" } else { "," }))
}

fn events(trace: &RunTrace, record: &Record) -> impl Iterator<Item = Value> {
    // Viewers take process 0 and thread 0 for the kernel's idle task, and a thread for the same in any process.
    let pid = record.run + 1;
    let tid = move |thread: usize| record.run * record.threads as u64 + thread as u64 + 1;
    let label = move |kind: &str, thread, name: String| json!({"ph": "M", "name": kind, "pid": pid, "tid": tid(thread), "args": {"name": name}});
    let process =
        label("process_name", 0, format!("{} on {}, run {}", record.title(), record.engine, record.run));
    let threads =
        (0..record.threads).map(move |thread| label("thread_name", thread, format!("worker {thread}")));
    let slowest = (1..).zip(&record.slowest).map(move |(rank, slow): (u32, _)| {
        json!({
            "ph": "i", "s": "t", "name": format!("slowest {rank}"), "cat": "slowest",
            "pid": pid, "tid": tid(slow.thread), "ts": microseconds(slow.start_ns), "args": slow,
        })
    });
    let attempts = trace.attempts.iter().flat_map(move |(thread, attempt, variable)| {
        let ids = [pid, tid(*thread)];
        policy_wait(ids, attempt).into_iter().flatten().chain([complete_event(
            ids,
            attempt,
            variable.as_deref(),
        )])
    });
    [process].into_iter().chain(threads).chain(attempts).chain(slowest)
}

fn policy_wait([pid, tid]: [u64; 2], attempt: &TimedAttempt) -> Option<[Value; 2]> {
    let length = Some(attempt.span.queued + attempt.span.backoff).filter(|&length| length > 0)?;
    // Rounding must not make it overlap its neighbours.
    let end = attempt.start.saturating_sub(1);
    let start = attempt.start.saturating_sub(length - 1).min(end);
    Some([
        json!({"ph": "B", "name": "policy wait", "cat": "policy", "pid": pid, "tid": tid, "ts": microseconds(start)}),
        json!({"ph": "E", "pid": pid, "tid": tid, "ts": microseconds(end)}),
    ])
}

fn complete_event([pid, tid]: [u64; 2], attempt: &TimedAttempt, variable: Option<&str>) -> Value {
    let class = attempt.class.unwrap_or("transaction");
    let (outcome, cause) = match attempt.outcome {
        Outcome::Committed => ("commit", None),
        Outcome::Late => ("late commit", None),
        Outcome::Aborted(cause, _) => ("abort", Some(cause.name())),
    };
    // Viewers colour by name, so aborts stand out.
    let name = cause.map_or(class.to_owned(), |cause| format!("{class}: {cause}"));
    let Span { waiting, off_cpu, .. } = attempt.span.without_overlap();
    // It may have left the CPU during the pause, which is not part of this event.
    let off_cpu = off_cpu.saturating_sub(attempt.span.backoff);
    json!({
        "ph": "X", "name": name, "cat": outcome, "pid": pid, "tid": tid,
        "ts": microseconds(attempt.start), "dur": microseconds(attempt.end.saturating_sub(attempt.start)),
        "args": {
            "class": class, "outcome": outcome, "cause": cause, "variable": variable,
            "attempt": attempt.number, "waiting_ns": waiting, "descheduled_ns": off_cpu,
        },
    })
}

fn microseconds(nanoseconds: u64) -> f64 {
    nanoseconds as f64 / 1e3
}
