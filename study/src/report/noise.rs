//! Whether the machine, and not the engines, may have made the difference between two worst cases.

use harness::format_time;

use super::breakdown::{Breakdown, NOTABLE};
use super::point::Point;

#[derive(Clone, Copy, Debug)]
pub enum Noise {
    Oversubscribed,
    /// For this share of the worst case.
    OffCpu(f64),
    /// They leave no trace, but one thread has this worst case, which its usual times do not explain.
    Interrupts(f64),
}

impl Noise {
    /// What the machine adds to a worst case that is `ratio` times another, if that is at least half of
    /// the gap between the two.
    pub fn behind(slower: &Point, ratio: f64) -> Option<Self> {
        let worst = slower.median()?.value;
        let is_enough = |share: f64| share >= NOTABLE.max((1.0 - ratio.recip()) / 2.0);
        let off_cpu = Breakdown::of(&slower.runs).map(|breakdown| breakdown.off_cpu());
        let pause = slower.floor.as_ref().and_then(|floor| floor.pause());
        (off_cpu.filter(|&share| is_enough(share)).map(Self::OffCpu))
            .or(slower.is_oversubscribed().then_some(Self::Oversubscribed))
            .or(pause.filter(|pause| is_enough(pause / worst)).map(Self::Interrupts))
    }

    /// Completes "The machine may have made the difference: ".
    pub fn describe(self, engine: &str) -> String {
        match self {
            Self::Oversubscribed => "there were more threads than CPUs".into(),
            Self::OffCpu(share) => format!("{engine}'s worst case was {:.0}% off the CPU", 100.0 * share),
            Self::Interrupts(time) => {
                format!("{engine} has pauses of {} even on one thread", format_time(time, false))
            }
        }
    }
}
