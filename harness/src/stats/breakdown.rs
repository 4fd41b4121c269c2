//! Where one transaction's time has gone so far.

use ksftm::Cause;

use super::tally::Aborts;

/// One attempt, with the policy's wait before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    /// All of it.
    pub length: u64,
    /// The part for which the policy had it wait for other transactions.
    pub queued: u64,
    /// The part spent waiting for locks.
    pub waiting: u64,
    /// The part spent in the policy's pause.
    pub backoff: u64,
    /// The part spent off the CPU, which may overlap the others.
    pub off_cpu: u64,
}

impl Span {
    /// The same, with each nanosecond only in the first it is sure to belong to of `queued`, `waiting`,
    /// `off_cpu` and `backoff`.
    pub(crate) fn without_overlap(self) -> Self {
        let queued = self.queued.min(self.length);
        let waiting = self.waiting.min(self.length - queued);
        let off_cpu = self.off_cpu.min(self.length).saturating_sub(queued + waiting);
        let backoff = self.backoff.min(self.length - queued - waiting).saturating_sub(off_cpu);
        Self { length: self.length, queued, waiting, backoff, off_cpu }
    }
}

/// The parts of a [`SlowTransaction`](crate::SlowTransaction).
#[derive(Clone, Copy, Debug, Default)]
pub struct Breakdown {
    pub(super) aborts: Aborts,
    /// Without `backoff`.
    pub(super) lost: u64,
    pub(super) backoff: u64,
    pub(super) queued: u64,
    pub(super) waiting: u64,
    pub(super) descheduled: u64,
    pub(super) backlog: u64,
}

impl Breakdown {
    /// For a transaction that began this long after it was due.
    pub fn after_backlog(backlog: u64) -> Self {
        Self { backlog, ..Self::default() }
    }

    /// Adds an attempt that aborted.
    pub fn lose(&mut self, cause: Cause, span: Span) {
        self.aborts.add(cause);
        self.lost += self.spend(span);
    }

    /// Adds the last attempt, and returns the part of it that has no name.
    pub fn spend(&mut self, span: Span) -> u64 {
        let Span { length, queued, waiting, backoff, off_cpu } = span.without_overlap();
        self.queued += queued;
        self.waiting += waiting;
        self.backoff += backoff;
        self.descheduled += off_cpu;
        length - queued - waiting - backoff - off_cpu
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_time_is_counted_twice() {
        let mut breakdown = Breakdown::default();
        let span = |length, waiting, off_cpu| Span { length, waiting, off_cpu, ..Span::default() };
        // Asleep on a lock; then preempted; then a reading that exceeds its span.
        breakdown.lose(Cause::Locked, span(100, 80, 70));
        breakdown.lose(Cause::Validation, span(1000, 10, 910));
        assert_eq!(breakdown.spend(span(50, 0, 60)), 0);
        assert_eq!((breakdown.waiting, breakdown.descheduled, breakdown.lost), (90, 950, 110));

        // Asleep in a queue; then preempted in a pause.
        breakdown.lose(Cause::Locked, Span { queued: 70, ..span(100, 10, 60) });
        assert_eq!(breakdown.spend(Span { backoff: 90, ..span(100, 0, 50) }), 10);
        assert_eq!(
            (breakdown.queued, breakdown.backoff, breakdown.descheduled, breakdown.lost),
            (70, 40, 1000, 130)
        );
    }
}
