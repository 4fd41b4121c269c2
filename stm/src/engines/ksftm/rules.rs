//! The switches that turn one algorithm into the paper's family of ten engines.

use self::Order::{Current, Drifting, FastForward, Limited};
use self::Retention::{All, Bounded, Collected};
use crate::{EngineInfo, Safety};

pub const MEMBERS: &[(EngineInfo, Rules)] = &[
    member("ksftm", Rules::KSFTM),
    member("ksftm-ff", Rules::new(FastForward, Bounded)),
    member("uvsftm", Rules::new(Limited, All)),
    member("uvsftm-gc", Rules::new(Limited, Collected)),
    member("pkto", Rules::new(Current, Bounded)),
    member("pmvto", Rules::new(Current, All)),
    member("pmvto-gc", Rules::new(Current, Collected)),
    member("sfkto", Rules::new(Drifting, Bounded)),
    member("sfmvto", Rules::new(Drifting, All)),
    member("mvto", Rules { order: Current, retention: All, priority: false }),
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
}

impl Rules {
    pub const KSFTM: Self = Self::new(Limited, Bounded);

    const fn new(order: Order, retention: Retention) -> Self {
        Self { order, retention, priority: true }
    }

    /// The paper's commits all advance the clock. Plain MVTO and fast-forwarding have no need to.
    #[inline(always)]
    pub fn commit_takes_time(self) -> bool {
        self.priority && self.order != FastForward
    }
}

/// What an engine guarantees follows from its rules.
const fn member(name: &'static str, rules: Rules) -> (EngineInfo, Rules) {
    let (starvation_free, summary) = match rules.order {
        Current if !rules.priority => ("no", "current timestamp; the writer aborts"),
        Current => ("no", "current timestamp; the oldest wins"),
        Drifting => ("yes", "working timestamp, no limits; the oldest wins"),
        Limited => ("yes", "working timestamp with limits; the oldest wins"),
        FastForward => ("argued", "working timestamp, time moved forward; the oldest wins"),
    };
    let safety =
        if matches!(rules.order, Drifting) { Safety::BreaksRealTimeOrder } else { Safety::LocallyOpaque };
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
