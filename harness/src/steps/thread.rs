//! A thread that takes one step of a transaction in each turn.

use ksftm::{Engine, Error, Transaction};

use super::Script;
use crate::Class;
use crate::progress::LiveCounts;
use crate::stats::{Breakdown, Completion, Span, ThreadStats};

pub struct Thread<'e, E: Engine, S> {
    index: usize,
    class: Class,
    tx: Transaction<'e, E>,
    pub script: S,
    pub commits: u64,
    /// `Some` from a transaction's first turn to its last.
    timing: Option<Timing>,
    is_live: bool,
    /// Turns left to pass.
    thinking: u64,
}

/// A transaction's time so far, in steps.
#[derive(Default)]
struct Timing {
    start: u64,
    attempts: u64,
    breakdown: Breakdown,
    /// Since the last abort.
    span: Span,
    /// The step up to which `span` is counted.
    counted: u64,
    /// What has kept it since then.
    is_blocked: bool,
    stall: u64,
}

impl Timing {
    fn count_until(&mut self, now: u64) {
        let steps = now - std::mem::replace(&mut self.counted, now);
        let stall = std::mem::take(&mut self.stall).min(steps);
        self.span.length += steps;
        self.span.waiting += if self.is_blocked { steps } else { 0 };
        // Blocked steps count here too, since a span subtracts `waiting` from `off_cpu`.
        self.span.off_cpu += if self.is_blocked { steps } else { stall };
    }
}

impl<'e, E: Engine, S: Script<'e, E>> Thread<'e, E, S> {
    pub fn new(index: usize, class: Class, tx: Transaction<'e, E>, script: S) -> Self {
        Self { index, class, tx, script, commits: 0, timing: None, is_live: false, thinking: 0 }
    }

    /// Takes step number `now`, and says whether it committed. A step that would block is tried again later.
    pub fn step(
        &mut self,
        think: u64,
        now: u64,
        stats: &mut ThreadStats,
        live_counts: &LiveCounts,
    ) -> Result<bool, Error> {
        let timing = self.timing.get_or_insert_with(|| {
            self.script.draw();
            Timing { start: now - 1, counted: now - 1, ..Timing::default() }
        });
        timing.count_until(now);
        if self.thinking > 0 {
            self.thinking -= 1;
            return Ok(false);
        }
        let outcome = if !self.is_live {
            self.tx.retry().map(|()| {
                timing.attempts += 1;
                self.script.rewind();
                self.is_live = true;
                false
            })
        } else if self.script.has_next() {
            self.script.step(&mut self.tx).map(|()| {
                self.thinking = if self.script.has_next() { think } else { 0 };
                false
            })
        } else {
            self.tx.commit().map(|()| true)
        };
        timing.is_blocked = outcome == Err(Error::WouldBlock);
        match outcome {
            Ok(true) => {
                live_counts.commit(timing.span.length - timing.span.off_cpu);
                self.close(now, false, stats);
                self.script.committed();
                self.commits += 1;
            }
            Err(Error::Aborted(cause)) => {
                stats.abort(self.class, cause, self.tx.culprit());
                live_counts.abort(cause, timing.span.length - timing.span.off_cpu);
                timing.breakdown.lose(cause, std::mem::take(&mut timing.span));
                self.is_live = false;
            }
            Ok(false) | Err(Error::WouldBlock) => {}
            Err(error) => return Err(error),
        }
        Ok(outcome == Ok(true))
    }

    /// The scheduler keeps it from running for this many steps.
    pub fn stall(&mut self, steps: u64) {
        if let Some(timing) = &mut self.timing {
            timing.stall = steps;
        }
    }

    /// The run is over. `is_due` says whether it had a transaction still to begin.
    pub fn stop(&mut self, now: u64, is_due: bool, stats: &mut ThreadStats) {
        self.tx.abort();
        if self.timing.is_some() || is_due {
            self.close(now, true, stats);
        }
    }

    fn close(&mut self, now: u64, unfinished: bool, stats: &mut ThreadStats) {
        let mut timing =
            self.timing.take().unwrap_or(Timing { start: now, counted: now, ..Timing::default() });
        timing.count_until(now);
        let Timing { start, attempts, mut breakdown, span, .. } = timing;
        breakdown.spend(span);
        let (thread, cpu, class, time) = (self.index, None, self.class, now - start);
        stats.close(&Completion { thread, cpu, class, start, time, attempts, unfinished, breakdown });
        self.is_live = false;
    }
}
