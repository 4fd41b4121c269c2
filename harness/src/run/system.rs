//! What a worker needs of the system, real or simulated: a clock, barriers, and its time off the CPU.

use super::Stopped;
use super::clock::Clock;

/// A transaction that is quick and commits at once asks nothing of it.
pub trait System: Sync {
    fn clock(&self) -> Clock;
    fn barrier(&self, parties: usize) -> Box<dyn Barrier>;
    /// Readies the calling thread for timing its waits and its time off the CPU.
    fn watch_thread(&self, is_oversubscribed: bool) -> Box<dyn OffCpuTimer>;
    fn current_cpu(&self) -> Option<usize>;
}

/// How a thread waits for the others.
#[derive(Clone, Copy)]
pub enum WaitStyle {
    /// It sleeps at once.
    Sleep,
    /// It stays awake for a short while, then sleeps.
    SpinThenSleep,
    /// It never sleeps, and so leaves with the others instead of being woken in turn.
    Spin,
}

impl WaitStyle {
    /// How often it pauses and looks before it sleeps.
    pub fn pauses(self) -> u64 {
        match self {
            Self::Sleep => 0,
            Self::SpinThenSleep => 384,
            Self::Spin => u64::MAX,
        }
    }
}

/// It can be broken, so that one stopped worker does not strand the others.
pub trait Barrier: Send + Sync {
    /// Waits for all parties. The last to arrive runs `before_opening` alone.
    fn wait(&self, wait_style: WaitStyle, before_opening: &dyn Fn()) -> Result<(), Stopped>;

    /// Releases all who wait, now or later, with `Stopped`.
    fn cancel(&self);
}

/// One thread's time off the CPU.
pub trait OffCpuTimer: Send + Sync {
    fn is_measured(&self) -> bool;

    /// The nanoseconds since the last reading. It costs up to a microsecond.
    fn take(&mut self) -> u64;

    /// Starts afresh.
    fn forget(&mut self) {
        self.take();
    }

    /// The nanoseconds in the `span` that has just ended. A reading far above that holds many short
    /// absences from before it, and so tells nothing.
    fn within(&mut self, span: u64) -> u64 {
        Some(self.take()).filter(|&off| off <= span + span / 4).unwrap_or(0)
    }
}
