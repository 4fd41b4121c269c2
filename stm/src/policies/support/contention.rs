//! Whether a policy has anything to do. While no thread has met contention lately, transactions do not
//! call it at all, and so it costs them no more than `none` does.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crossbeam_utils::CachePadded;

use super::sync::hints::Extent;

/// A thread counts as contended for this many transactions after it has lost or waited. That is long enough for
/// the shared count to change seldom.
const TRANSACTIONS: u32 = 256;

/// The number of threads that have met contention lately. It orders nothing: a stale value only delays a policy.
pub struct Contention {
    /// A real atomic even in a simulation, since a transaction handle reads it directly.
    pub threads: CachePadded<AtomicUsize>,
    /// In a simulation, the cache line that is charged for each use of `threads`.
    line: Extent,
}

impl Contention {
    pub fn new(is_permanent: bool) -> Self {
        Self { threads: AtomicUsize::new(is_permanent.into()).into(), line: Extent::default() }
    }

    pub fn mark(&self) -> ContentionMark<'_> {
        ContentionMark { contention: self, transactions_left: 0 }
    }
}

/// Whether one thread counts among them.
pub struct ContentionMark<'a> {
    contention: &'a Contention,
    transactions_left: u32,
}

impl ContentionMark<'_> {
    #[inline]
    pub fn is_any_thread_contended(&self) -> bool {
        self.contention.line.read(0..1);
        self.contention.threads.load(Relaxed) > 0
    }

    pub fn raise(&mut self) {
        if std::mem::replace(&mut self.transactions_left, TRANSACTIONS) == 0 {
            self.contention.line.write(0..1);
            self.contention.threads.fetch_add(1, Relaxed);
        }
    }

    #[inline]
    pub fn count_transaction(&mut self) {
        match self.transactions_left {
            0 | 1 => self.lower(),
            _ => self.transactions_left -= 1,
        }
    }

    #[inline]
    fn lower(&mut self) {
        if std::mem::take(&mut self.transactions_left) > 0 {
            self.contention.line.write(0..1);
            self.contention.threads.fetch_sub(1, Relaxed);
        }
    }
}

impl Drop for ContentionMark<'_> {
    fn drop(&mut self) {
        self.lower();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_lasts_until_every_thread_has_had_a_quiet_spell_or_left() {
        let contention = Contention::new(false);
        let (mut one, mut other) = (contention.mark(), contention.mark());
        assert!(!one.is_any_thread_contended());
        [&mut one, &mut other].into_iter().for_each(|mark| (0..2).for_each(|_| mark.raise()));
        drop(other);
        (1..TRANSACTIONS).for_each(|_| one.count_transaction());
        assert!(one.is_any_thread_contended());
        (0..2).for_each(|_| one.count_transaction());
        assert!(!one.is_any_thread_contended());
    }
}
