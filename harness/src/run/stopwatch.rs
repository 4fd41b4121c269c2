//! Times one worker's transactions, and takes the slow ones apart.
//!
//! A quick transaction costs two readings of the clock and a tally. All else is done out of line:
//! after an abort, after a long span, or for a transaction that is among the slowest so far.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use ksftm::{Cause, Culprit, PolicyWait};

use super::Stopped;
use super::clock::{Clock, Ticks};
use super::intervals::Intervals;
use super::system::OffCpuTimer;
use super::team_state::TeamState;
use super::waits::{self, Slept};
use crate::progress::SharedCounts;
use crate::stats::{Breakdown, Class, Completion, Outcome, Span, ThreadStats, TimedAttempt, Timeline};

/// Time off the CPU is read after every span this long, in a transaction or between two. So what
/// a reading finds belongs to the span that it follows, but for shorter absences since the last.
const LONG_SPAN: Duration = Duration::from_micros(20);

/// What one worker measured.
pub struct WorkerResult {
    pub stats: ThreadStats,
    pub sees_off_cpu: bool,
    pub commits_by_interval: Vec<u64>,
    pub timeline: Option<Timeline>,
}

pub struct Stopwatch {
    pub thread: usize,
    pub shared: Arc<TeamState>,
    clock: Clock,
    long_span: Ticks,
    /// When the last transaction ended.
    idle_since: Ticks,
    /// A transaction of fewer nanoseconds needs only a tally. Zero once it has aborted.
    quick_time: u64,
    pub stats: ThreadStats,
    live_counts: SharedCounts,
    intervals: Intervals,
    off_cpu: Box<dyn OffCpuTimer>,
    /// Since `off_cpu` was last read.
    pub slept: Slept,
    timeline: Option<Timeline>,
    /// When the live transaction first began.
    start: Ticks,
    /// If that is later than `start`, the transaction counts from when it was due, and really began then.
    late_start: Ticks,
    /// Its past, if it has aborted.
    retry: Option<Retry>,
}

struct Retry {
    /// When the live attempt began.
    since: Ticks,
    aborts: u64,
    breakdown: Breakdown,
}

impl Stopwatch {
    /// For the calling thread.
    pub fn new(thread: usize, shared: Arc<TeamState>) -> Self {
        let clock = shared.clock.clone();
        Self {
            thread,
            long_span: clock.ticks(LONG_SPAN),
            clock,
            idle_since: 0,
            quick_time: 0,
            stats: ThreadStats::default(),
            live_counts: shared.live_counts[thread].clone(),
            intervals: Intervals::new(shared.intervals),
            off_cpu: shared.system.watch_thread(shared.is_oversubscribed),
            slept: Slept::default(),
            timeline: shared.trace_capacity.map(Timeline::new),
            start: 0,
            late_start: 0,
            retry: None,
            shared,
        }
    }

    pub fn start_timing(&mut self) {
        self.intervals.open_at(self.shared.start.load(Relaxed));
        ksftm::take_wait_time();
    }

    /// A transaction is about to begin, unless the run is over.
    #[inline(always)]
    pub fn begin(&mut self, class: Class) -> Result<(), Stopped> {
        self.start = self.clock.now();
        if self.start.wrapping_sub(self.idle_since) >= self.long_span {
            self.forget_time_off_cpu();
        }
        if self.shared.is_over_at(self.start) { Err(self.refuse(class)) } else { Ok(()) }
    }

    /// As [`begin`](Self::begin), for a transaction that is due at this time of the run. It waits for that time, and
    /// counts from it even if it is late.
    pub fn begin_at(&mut self, class: Class, due: Duration) -> Result<(), Stopped> {
        let due = self.shared.start.load(Relaxed).saturating_add(self.clock.ticks(due));
        // A reading of the time off the CPU must not delay the transaction.
        if due.saturating_sub(self.clock.now()) > self.long_span / 2 {
            waits::until(&self.shared, due - self.long_span / 4);
            self.forget_time_off_cpu();
            self.idle_since = self.start;
        }
        waits::until(&self.shared, due);
        let begun = self.begin(class);
        (self.late_start, self.start) = (self.start, due.min(self.start));
        if begun.is_err()
            && self.shared.ends_by_plan
            && !self.shared.is_over_at(due)
            && !self.stats.has_unfinished()
        {
            // The oldest of those that never began, or falling behind would flatter an engine.
            let Retry { breakdown, .. } = self.take_retry();
            self.close(class, self.late_start, 0, breakdown, true);
        }
        begun
    }

    #[inline(always)]
    pub fn commit(&mut self, class: Class, policy_wait: impl FnOnce(Ticks) -> PolicyWait) {
        let end = self.clock.now();
        let (time, waited) = (self.clock.nanos_between(self.start, end), ksftm::take_wait_time());
        if time >= self.quick_time || self.intervals.is_due_at(end) || self.shared.is_over_at(end) {
            return self.commit_slowly(class, end, waited, policy_wait(self.since()));
        }
        self.stats.commit_quickly(class, time);
        self.live_counts.commit(time);
        self.idle_since = end;
    }

    /// Counts an abort. `Stopped` if the run has ended.
    #[cold]
    pub fn abort(
        &mut self,
        class: Class,
        cause: Cause,
        culprit: Option<Culprit>,
        policy_wait: impl FnOnce(Ticks) -> PolicyWait,
    ) -> Result<(), Stopped> {
        let policy_wait = policy_wait(self.since());
        let mut retry = self.take_retry();
        retry.aborts += 1;
        self.stats.abort(class, cause, culprit);
        let now = self.clock.now();
        let span = self.span(retry.since, now, ksftm::take_wait_time(), policy_wait);
        retry.breakdown.lose(cause, span);
        self.live_counts.abort(cause, span.length.saturating_sub(span.off_cpu));
        let times = [retry.since.max(policy_wait.ended_at), now];
        self.trace(class, retry.aborts, times, span, Outcome::Aborted(cause, culprit));
        if self.shared.is_over_at(now) {
            self.close(class, now, retry.aborts, retry.breakdown, true);
            return Err(Stopped);
        }
        (self.retry, self.quick_time) = (Some(Retry { since: now, ..retry }), 0);
        Ok(())
    }

    pub fn into_result(self) -> WorkerResult {
        WorkerResult {
            sees_off_cpu: self.off_cpu.is_measured(),
            commits_by_interval: self.intervals.finish(self.stats.commits()),
            stats: self.stats,
            timeline: self.timeline,
        }
    }

    /// Time off the CPU between two transactions belongs to neither.
    #[cold]
    fn forget_time_off_cpu(&mut self) {
        self.off_cpu.forget();
        self.slept.store(0, Relaxed);
        self.start = self.clock.now();
    }

    /// After a timeout, the transaction that was due counts as unfinished.
    #[cold]
    fn refuse(&mut self, class: Class) -> Stopped {
        if !self.shared.ends_by_plan && !self.stats.has_unfinished() {
            self.close(class, self.clock.now(), 0, Breakdown::default(), true);
        }
        Stopped
    }

    #[cold]
    fn commit_slowly(&mut self, class: Class, end: Ticks, waited: Ticks, policy_wait: PolicyWait) {
        let Retry { since, aborts, mut breakdown } = self.take_retry();
        // Past the end its rivals have left, so such a commit says nothing for the engine.
        let is_late = self.shared.is_over_at(end);
        if !is_late && self.intervals.is_due_at(end) {
            self.intervals.close_until(end, self.stats.commits());
        }
        let span = self.span(since, end, waited, policy_wait);
        self.live_counts.commit(breakdown.spend(span));
        self.trace(
            class,
            aborts + 1,
            [since.max(policy_wait.ended_at), end],
            span,
            if is_late { Outcome::Late } else { Outcome::Committed },
        );
        self.close(class, end, aborts + 1, breakdown, is_late);
    }

    /// When the live attempt was due.
    fn since(&self) -> Ticks {
        self.retry.as_ref().map_or(self.start.max(self.late_start), |retry| retry.since)
    }

    fn take_retry(&mut self) -> Retry {
        self.retry.take().unwrap_or_else(|| {
            let since = self.start.max(self.late_start);
            Retry {
                since,
                aborts: 0,
                breakdown: Breakdown::after_backlog(self.clock.nanos_between(self.start, since)),
            }
        })
    }

    fn span(&mut self, from: Ticks, to: Ticks, waited: Ticks, policy_wait: PolicyWait) -> Span {
        let length = self.clock.nanos_between(from, to);
        Span {
            length,
            queued: self.clock.nanos_between(0, policy_wait.queued),
            waiting: self.clock.nanos_between(0, waited),
            backoff: self.clock.nanos_between(0, policy_wait.backoff),
            off_cpu: if to.saturating_sub(from) >= self.long_span { self.time_off_cpu(length) } else { 0 },
        }
    }

    fn time_off_cpu(&mut self, span: u64) -> u64 {
        self.off_cpu.within(span).saturating_sub(self.slept.swap(0, Relaxed))
    }

    fn trace(&mut self, class: Class, number: u64, times: [Ticks; 2], span: Span, outcome: Outcome) {
        if let Some(timeline) = &mut self.timeline {
            let [start, end] = times.map(|time| self.shared.elapsed_at(time));
            timeline.push(TimedAttempt { class: self.stats.name(class), number, start, end, span, outcome });
        }
    }

    fn close(&mut self, class: Class, end: Ticks, attempts: u64, breakdown: Breakdown, unfinished: bool) {
        let (start, time) = (self.shared.elapsed_at(self.start), self.clock.nanos_between(self.start, end));
        let (thread, cpu) = (self.thread, self.shared.system.current_cpu());
        let completion = Completion { thread, cpu, class, start, time, attempts, unfinished, breakdown };
        let is_slow = self.stats.close(&completion);
        match &mut self.timeline {
            Some(timeline) => timeline.close_transaction(is_slow),
            None => self.quick_time = self.stats.entry_time().min(LONG_SPAN.as_nanos() as u64),
        }
        self.idle_since = end;
    }
}
