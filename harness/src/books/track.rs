//! One worker's attempts, kept for `--trace` in a buffer that never grows.

use ksftm::{Cause, Culprit};

use super::{Span, touched};

/// One part in this many of the room is held back for the slowest transactions.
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
pub struct TrackedAttempt {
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
pub struct Track {
    pub attempts: Vec<TrackedAttempt>,
    /// How many there were, kept or not.
    pub seen: u64,
    room: usize,
    /// Where the live transaction's attempts start.
    settled: usize,
}

impl Track {
    pub fn new(room: usize) -> Self {
        Self { attempts: touched(room), seen: 0, room, settled: 0 }
    }

    pub fn push(&mut self, attempt: TrackedAttempt) {
        self.seen += 1;
        if self.attempts.len() < self.room {
            self.attempts.push(attempt);
        }
    }

    pub fn close_transaction(&mut self, is_slow: bool) {
        if !is_slow && self.attempts.len() > self.room - self.room / RESERVED_SHARE {
            self.attempts.truncate(self.settled);
        }
        self.settled = self.attempts.len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_track_still_takes_slow_transactions_and_never_passes_its_room() {
        let mut track = Track::new(20);
        for start in 0..1000 {
            track.push(TrackedAttempt { start, ..TrackedAttempt::default() });
            track.close_transaction(start % 300 == 0);
        }
        assert!(track.attempts.iter().map(|attempt| attempt.start).eq((0..18).chain([300, 600])));
        assert_eq!(track.seen, 1000);
    }
}
