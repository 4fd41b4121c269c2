//! The switches that turn one algorithm into the paper's family of ten engines.

use self::Order::{Current, Drifting, FastForward, Limited};
use self::Retention::{All, Bounded, Collected};
use crate::Safety::{BreaksRealTimeOrder, LocallyOpaque};
use crate::{EngineInfo, Safety};

/// Each states its own safety, and whether it is starvation-free.
pub const MEMBERS: &[(EngineInfo, Rules)] = &[
    member("ksftm", Rules::KSFTM, LocallyOpaque, "yes"),
    member("ksftm-ff", Rules::new(FastForward, Bounded), LocallyOpaque, "argued"),
    member("uvsftm", Rules::new(Limited, All), LocallyOpaque, "yes"),
    member("uvsftm-gc", Rules::new(Limited, Collected), LocallyOpaque, "yes"),
    member("pkto", Rules::new(Current, Bounded), LocallyOpaque, "no"),
    member("pmvto", Rules::new(Current, All), LocallyOpaque, "no"),
    member("pmvto-gc", Rules::new(Current, Collected), LocallyOpaque, "no"),
    member("sfkto", Rules::new(Drifting, Bounded), BreaksRealTimeOrder, "yes"),
    member("sfmvto", Rules::new(Drifting, All), BreaksRealTimeOrder, "yes"),
    member("mvto", Rules { priority: false, ..Rules::new(Current, All) }, LocallyOpaque, "no"),
];

/// How a transaction's place in the serial order is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// By its current timestamp.
    Current,
    /// By its working timestamp, which a retry moves ahead. This alone breaks real-time order.
    Drifting,
    /// By its working timestamp, with limits that abort whoever would break real-time order.
    Limited,
    /// By its working timestamp, and a commit moves all later beginnings past it.
    FastForward,
}

/// Which versions of an object are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retention {
    /// The K with the highest timestamps.
    Bounded,
    All,
    /// Those that a live or future transaction could read.
    Collected,
}

#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub order: Order,
    pub retention: Retention,
    /// Whether an older writer beats a live reader. Otherwise the writer always aborts.
    pub priority: bool,
    /// How far a retry moves ahead of the clock, given C and the ticks since the transaction first began.
    pub drift: fn(f64, f64) -> f64,
}

impl Rules {
    pub const KSFTM: Self = Self::new(Limited, Bounded);

    const fn new(order: Order, retention: Retention) -> Self {
        Self { order, retention, priority: true, drift: |c, age| c * age }
    }

    /// The paper's commits all advance the clock. Plain MVTO and fast-forwarding have no need to.
    #[inline(always)]
    pub fn commit_takes_time(self) -> bool {
        self.priority && self.order != FastForward
    }
}

const fn member(
    name: &'static str,
    rules: Rules,
    safety: Safety,
    starvation_free: &'static str,
) -> (EngineInfo, Rules) {
    let summary = match rules.order {
        Current if !rules.priority => "current timestamp; the writer aborts",
        Current => "current timestamp; the oldest wins",
        Drifting => "working timestamp, no limits; the oldest wins",
        Limited => "working timestamp with limits; the oldest wins",
        FastForward => "working timestamp, time moved forward; the oldest wins",
    };
    let versions = match rules.retention {
        Bounded => "K",
        All => "all",
        Collected => "collected",
    };
    (
        EngineInfo { name, safety, starvation_free, versions, summary, names_culprits: true, needs: None },
        rules,
    )
}
