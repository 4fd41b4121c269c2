//! One worker's commits in each interval of a run of fixed duration.

use super::clock::Ticks;

pub struct Intervals {
    length: Ticks,
    count: usize,
    /// When the open interval ends. The last stays open until the run does.
    end: Ticks,
    closed: Vec<u64>,
    /// The sum of `closed`.
    filed: u64,
}

impl Intervals {
    /// `plan` is their length and number, if there are any.
    pub fn new(plan: Option<(Ticks, usize)>) -> Self {
        let (length, count) = plan.unwrap_or_default();
        Self { length, count, end: Ticks::MAX, closed: Vec::with_capacity(count), filed: 0 }
    }

    pub fn open_at(&mut self, start: Ticks) {
        self.end = if self.closed.len() + 1 < self.count { start + self.length } else { Ticks::MAX };
    }

    #[inline(always)]
    pub fn is_due_at(&self, now: Ticks) -> bool {
        now >= self.end
    }

    /// Closes those that ended by `now`, given the commits before it.
    pub fn close_until(&mut self, now: Ticks, commits: u64) {
        while self.is_due_at(now) {
            self.closed.push(commits - std::mem::replace(&mut self.filed, commits));
            self.open_at(self.end);
        }
    }

    pub fn finish(mut self, commits: u64) -> Vec<u64> {
        self.closed.push(commits - self.filed);
        self.closed.resize(self.count, 0);
        self.closed
    }
}
