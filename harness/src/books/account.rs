//! Where one transaction's time has gone so far.

use ksftm::Cause;

use super::tally::Aborts;

/// One attempt, with the backoff after it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    /// All of it.
    pub length: u64,
    /// The part spent waiting for locks.
    pub waiting: u64,
    /// The part spent off the CPU, which may overlap `waiting`.
    pub off_cpu: u64,
}

impl Span {
    /// `waiting`, and as much of `off_cpu` as is sure to lie outside it.
    pub(crate) fn parts(self) -> [u64; 2] {
        let waiting = self.waiting.min(self.length);
        [waiting, self.off_cpu.min(self.length).saturating_sub(waiting)]
    }
}

/// The parts of a [`SlowTransaction`](crate::SlowTransaction), which never overlap.
#[derive(Clone, Copy, Debug, Default)]
pub struct Account {
    pub(super) aborts: Aborts,
    pub(super) lost: u64,
    pub(super) waiting: u64,
    pub(super) descheduled: u64,
}

impl Account {
    /// Adds an attempt that aborted.
    pub fn lose(&mut self, cause: Cause, span: Span) {
        self.aborts.add(cause);
        self.lost += self.spend(span);
    }

    /// Adds the last attempt, and returns the part of it that has no name.
    pub fn spend(&mut self, span: Span) -> u64 {
        let [waiting, descheduled] = span.parts();
        self.waiting += waiting;
        self.descheduled += descheduled;
        span.length - waiting - descheduled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_time_is_counted_twice() {
        let mut account = Account::default();
        // Asleep on a lock; then preempted; then a reading that exceeds its span.
        account.lose(Cause::Locked, Span { length: 100, waiting: 80, off_cpu: 70 });
        account.lose(Cause::Validation, Span { length: 1000, waiting: 10, off_cpu: 910 });
        assert_eq!(account.spend(Span { length: 50, waiting: 0, off_cpu: 60 }), 0);
        assert_eq!((account.waiting, account.descheduled, account.lost), (90, 950, 110));
    }
}
