//! Spinning.

/// The pauses of a loop that waits for memory to change. Between two of them the loop must do
/// nothing but look at atomics, or the simulator would skip it.
///
/// As a rule they do not grow, since a waiter that looks seldom misses a lock that is free only briefly.
pub struct Spin {
    pauses: u64,
    limit: u64,
    pace: Pace,
}

#[derive(Clone, Copy)]
enum Pace {
    Even,
    Slowing,
    Bare,
}

/// This many of the processor's hints take a few microseconds. Later pauses are yields.
const HINTS: u64 = 128;
const DOUBLINGS: u64 = HINTS.ilog2() as u64;

impl Spin {
    pub fn at_most(limit: u64) -> Self {
        Self { pauses: 0, limit, pace: Pace::Even }
    }

    pub fn endless() -> Self {
        Self::at_most(u64::MAX)
    }

    /// Its pauses double, so it soon yields to a holder that has no CPU.
    pub fn slowing(limit: u64) -> Self {
        Self { pauses: 0, limit, pace: Pace::Slowing }
    }

    /// Its pauses take no time.
    pub fn bare(limit: u64) -> Self {
        Self { pauses: 0, limit, pace: Pace::Bare }
    }

    /// `false` if the pauses are used up.
    #[inline]
    pub fn pause(&mut self) -> bool {
        match (self.pace, self.pauses) {
            (_, pauses) if pauses == self.limit => return false,
            // Loom need not explore the same failure many times over, so there a bounded loop pauses once.
            (_, 1..) if cfg!(test) && self.limit != u64::MAX => return false,
            _ if cfg!(test) => super::yield_now(),
            (Pace::Bare, _) => {}
            (Pace::Even, ..HINTS) => std::hint::spin_loop(),
            (Pace::Slowing, ..DOUBLINGS) => (0..1 << self.pauses).for_each(|_| std::hint::spin_loop()),
            _ => super::yield_now(),
        }
        self.pauses += 1;
        true
    }
}
