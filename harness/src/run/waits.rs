//! The waits that a workload can ask for. Each ends early if the run does.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use simulator::thread;

use super::clock::Ticks;
use super::team_state::TeamState;

/// A real sleeper looks this often whether the run has been cancelled.
const LONGEST_SLEEP: Duration = Duration::from_millis(100);

/// The nanoseconds for which a worker has slept of its own accord, and which are therefore no pause of the machine's.
pub type Slept = Arc<AtomicU64>;

pub struct Wait {
    team: Arc<TeamState>,
    span: Ticks,
    is_simulated: bool,
}

impl Wait {
    /// For the calling worker.
    pub fn new(team: Arc<TeamState>, span: Duration) -> Self {
        Self { span: team.clock.ticks(span).max(1), is_simulated: thread::is_virtual(), team }
    }

    #[inline]
    pub fn spin(&self) {
        let start = self.team.clock.now();
        if self.is_simulated {
            let until_deadline = self.between(start, self.team.deadline.load(Relaxed));
            return thread::spin(self.between(0, self.span), until_deadline);
        }
        while self.team.clock.now() < self.end(start) {}
    }

    pub fn sleep(&self, slept: &Slept) {
        let start = self.team.clock.now();
        let mut now = start;
        while now < self.end(start) {
            let left = self.between(now, self.end(start));
            match self.is_simulated {
                true => thread::sleep(left),
                false => std::thread::sleep(left.min(LONGEST_SLEEP)),
            }
            now = self.team.clock.now();
        }
        slept.fetch_add(self.team.clock.nanos_between(start, now), Relaxed);
    }

    #[inline]
    fn end(&self, start: Ticks) -> Ticks {
        start.saturating_add(self.span).min(self.team.deadline.load(Relaxed))
    }

    /// At least a nanosecond, since the system would skip a sleep of none.
    fn between(&self, from: Ticks, to: Ticks) -> Duration {
        Duration::from_nanos(self.team.clock.nanos_between(from, to).max(1))
    }
}

/// Keeps the calling worker busy until this time, or until the run is over.
pub fn until(team: &TeamState, time: Ticks) {
    loop {
        let (now, end) = (team.clock.now(), time.min(team.deadline.load(Relaxed)));
        if now >= end {
            return;
        } else if thread::is_virtual() {
            // Its first span varies by an eighth, and its second is exact.
            let left = Duration::from_nanos(team.clock.nanos_between(now, end).max(1));
            thread::spin(2 * left, left);
        } else if team.is_oversubscribed {
            std::thread::yield_now();
        }
    }
}
