//! One worker's attempts, kept for `--trace` in a buffer that never grows.

use ksftm::{Cause, Culprit};

use super::{Span, touched};

/// One part in this many of the capacity is held back for the slowest transactions.
const RESERVED_SHARE: usize = 10;

#[derive(Clone, Copy, Default)]
pub enum Outcome {
    #[default]
    Committed,
    /// It committed after the run had ended.
    Late,
    Aborted(Cause, Option<Culprit>),
}

#[derive(Clone, Copy, Default)]
pub struct TimedAttempt {
    pub class: Option<&'static str>,
    /// Which attempt of its transaction it was, from 1.
    pub number: u64,
    /// In nanoseconds since the run began. They leave out the policy's wait before it, which `span` covers.
    pub start: u64,
    pub end: u64,
    pub span: Span,
    pub outcome: Outcome,
}

/// Keeps every attempt at first, and then only those of the slowest transactions so far.
pub struct Timeline {
    pub attempts: Vec<TimedAttempt>,
    /// How many there were, kept or not.
    pub seen: u64,
    capacity: usize,
    /// Where the live transaction's attempts start.
    settled: usize,
}

impl Timeline {
    pub fn new(capacity: usize) -> Self {
        Self { attempts: touched(capacity), seen: 0, capacity, settled: 0 }
    }

    pub fn push(&mut self, attempt: TimedAttempt) {
        self.seen += 1;
        if self.attempts.len() < self.capacity {
            self.attempts.push(attempt);
        }
    }

    pub fn close_transaction(&mut self, is_slow: bool) {
        if !is_slow && self.attempts.len() > self.capacity - self.capacity / RESERVED_SHARE {
            self.attempts.truncate(self.settled);
        }
        self.settled = self.attempts.len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_timeline_still_takes_slow_transactions_and_never_passes_its_capacity() {
        let mut timeline = Timeline::new(20);
        for start in 0..1000 {
            timeline.push(TimedAttempt { start, ..TimedAttempt::default() });
            timeline.close_transaction(start % 300 == 0);
        }
        assert!(timeline.attempts.iter().map(|attempt| attempt.start).eq((0..18).chain([300, 600])));
        assert_eq!(timeline.seen, 1000);
    }
}
