//! Which design an engine has, and the switches that turn one algorithm into the paper's family.

#[derive(Clone, Copy, Debug)]
pub enum Recipe {
    Timestamp(Rules),
    SingleVersion { priority: bool },
    Norec,
    Estm { elastic: bool },
    Tl2 { falls_back: bool },
    TwoPlsf,
    GlobalLock,
}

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
    pub const KSFTM: Self = Self::new(Order::Limited, Retention::Bounded);

    pub const fn new(order: Order, retention: Retention) -> Self {
        Self { order, retention, priority: true }
    }

    /// The paper's commits all advance the clock. Plain MVTO and fast-forwarding have no need to.
    #[inline(always)]
    pub fn commit_takes_time(self) -> bool {
        self.priority && self.order != Order::FastForward
    }
}
