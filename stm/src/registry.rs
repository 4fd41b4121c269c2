//! Every engine by name, with what it guarantees.

use crate::engines::timestamp::Order::{Current, Drifting, FastForward, Limited};
use crate::engines::timestamp::Retention::{All, Bounded, Collected};
use crate::engines::timestamp::{Order, Retention, Rules};
use crate::{Config, Engine, Ksftm, Stm};

/// The correctness that an engine promises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Safety {
    /// All attempts, aborted ones too, fit one serial order that respects real time.
    Opaque,
    /// The commits fit such an order, and each aborted attempt fits the commits before it.
    LocallyOpaque,
    /// Serializable, but a transaction may miss one that committed before it began.
    BreaksRealTimeOrder,
    /// Even the committed transactions may fit no serial order.
    NotSerializable,
}

impl Safety {
    /// Whether programs that are correct under one global lock stay correct.
    pub fn is_safe(self) -> bool {
        matches!(self, Self::Opaque | Self::LocallyOpaque)
    }
}

impl std::fmt::Display for Safety {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(match self {
            Self::Opaque => "opaque",
            Self::LocallyOpaque => "locally opaque",
            Self::BreaksRealTimeOrder => "breaks real-time order",
            Self::NotSerializable => "not serializable",
        })
    }
}

/// Code that is generic over the engine, for [`EngineInfo::build`] to call.
pub trait Visitor {
    /// What the code returns.
    type Output;

    /// Runs on a fresh engine.
    fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output;
}

/// An engine's entry in the registry.
///
/// ```
/// use ksftm::{Config, Engine, EngineInfo, Error, Stm, Visitor};
///
/// struct Increment;
///
/// impl Visitor for Increment {
///     type Output = Result<u32, Error>;
///
///     fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output {
///         let x = stm.var(41);
///         stm.transaction()?.atomically(|tx| {
///             let old = tx.read(&x)?;
///             tx.write(&x, old + 1)
///         })?;
///         stm.load(&x)
///     }
/// }
///
/// for engine in EngineInfo::all() {
///     assert_eq!(engine.build(Config::default(), Increment), Ok(42));
/// }
/// ```
#[derive(Debug)]
pub struct EngineInfo {
    /// The name that [`find`](Self::find) takes.
    pub name: &'static str,
    /// The correctness that it promises.
    pub safety: Safety,
    /// Whether a transaction that keeps retrying is sure to commit: `yes`, `no`, or `argued` where
    /// there is no proof.
    pub starvation_free: &'static str,
    /// The versions that it keeps of a variable: `1`, `K`, `all` or `collected`.
    pub versions: &'static str,
    /// How it orders transactions and settles conflicts, in a few words.
    pub summary: &'static str,
    recipe: Recipe,
}

#[derive(Clone, Copy, Debug)]
enum Recipe {
    Timestamp(Rules),
}

static ENGINES: &[EngineInfo] = &[
    timestamp("ksftm", Limited, Bounded),
    timestamp("ksftm-ff", FastForward, Bounded),
    timestamp("uvsftm", Limited, All),
    timestamp("uvsftm-gc", Limited, Collected),
    timestamp("pkto", Current, Bounded),
    timestamp("pmvto", Current, All),
    timestamp("pmvto-gc", Current, Collected),
    timestamp("sfkto", Drifting, Bounded),
    timestamp("sfmvto", Drifting, All),
    EngineInfo {
        summary: "current timestamp; the writer aborts",
        recipe: Recipe::Timestamp(Rules { order: Current, retention: All, priority: false }),
        ..timestamp("mvto", Current, All)
    },
];

const fn timestamp(name: &'static str, order: Order, retention: Retention) -> EngineInfo {
    let (safety, starvation_free, summary) = match order {
        Current => (Safety::LocallyOpaque, "no", "current timestamp; the oldest wins"),
        Drifting => (Safety::BreaksRealTimeOrder, "yes", "working timestamp, no limits; the oldest wins"),
        Limited => (Safety::LocallyOpaque, "yes", "working timestamp with limits; the oldest wins"),
        FastForward => {
            (Safety::LocallyOpaque, "argued", "working timestamp, time moved forward; the oldest wins")
        }
    };
    let versions = match retention {
        Bounded => "K",
        All => "all",
        Collected => "collected",
    };
    let recipe = Recipe::Timestamp(Rules::new(order, retention));
    EngineInfo { name, safety, starvation_free, versions, summary, recipe }
}

impl EngineInfo {
    /// Every engine, KSFTM first.
    pub fn all() -> &'static [Self] {
        ENGINES
    }

    /// The engine of this name.
    pub fn find(name: &str) -> Option<&'static Self> {
        ENGINES.iter().find(|engine| engine.name == name)
    }

    /// Makes a fresh instance and runs `visitor` on it, compiled for that engine.
    pub fn build<V: Visitor>(&self, config: Config, visitor: V) -> V::Output {
        match self.recipe {
            Recipe::Timestamp(rules) => visitor.visit(Stm::new(Ksftm::new(rules, config))),
        }
    }
}
