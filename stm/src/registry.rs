//! Every engine by name, with what it guarantees.

use crate::engines::{self, Customer};
use crate::indirect::{self, AnyEngine, Indirect};
use crate::recipe::Order::{Current, Drifting, FastForward, Limited};
use crate::recipe::Retention::{All, Bounded, Collected};
use crate::recipe::{Order, Recipe, Retention, Rules};
use crate::recorder::Recorded;
use crate::{Config, Engine, HistorySink, Stm, policies};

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
    opaque(
        "sv-sftm",
        "yes",
        "commit, validated against live readers; the oldest wins",
        Recipe::SingleVersion { priority: true },
    ),
    opaque(
        "focc",
        "no",
        "commit, validated against live readers; the writer aborts",
        Recipe::SingleVersion { priority: false },
    ),
    opaque("norec", "no", "one sequence lock, validation by value", Recipe::Norec),
    opaque(
        "estm",
        "no",
        "versioned locks taken at the write, snapshot extension",
        Recipe::Estm { elastic: false },
    ),
    EngineInfo {
        safety: Safety::NotSerializable,
        ..opaque(
            "estm-elastic",
            "no",
            "as estm, but reads before the first write may be cut off",
            Recipe::Estm { elastic: true },
        )
    },
    opaque("tl2", "no", "versioned locks taken at commit", Recipe::Tl2 { falls_back: false }),
    opaque(
        "tl2-irrevocable",
        "yes",
        "as tl2; after four aborts it takes the one token, and cannot lose; blocks",
        Recipe::Tl2 { falls_back: true },
    ),
    opaque("2plsf", "yes", "two-phase locking, wait-or-die; blocks", Recipe::TwoPlsf),
    opaque("lock", "yes", "one fair mutex; blocks", Recipe::GlobalLock),
];

const fn opaque(
    name: &'static str,
    starvation_free: &'static str,
    summary: &'static str,
    recipe: Recipe,
) -> EngineInfo {
    EngineInfo { name, safety: Safety::Opaque, starvation_free, versions: "1", summary, recipe }
}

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
        engines::build(self.recipe, config, Visit(visitor, config))
    }

    /// As [`build`](Self::build), and passes every attempt to `history` if there is one. That is
    /// slow, but without it no recording code runs.
    pub fn build_with_history<V: Visitor>(
        &self,
        config: Config,
        history: Option<HistorySink>,
        visitor: V,
    ) -> V::Output {
        match history {
            None => self.build(config, visitor),
            Some(_) => self.build_indirect(config, history, visitor),
        }
    }

    /// As [`build_with_history`](Self::build_with_history), with `visitor` compiled once for all engines.
    #[doc(hidden)]
    pub fn build_indirect<V: Visitor>(
        &self,
        config: Config,
        history: Option<HistorySink>,
        visitor: V,
    ) -> V::Output {
        let engine = behind_recorder(indirect::engine(self.recipe, config), history);
        visitor.visit(Stm::new(engine, policies::build(config)))
    }

    /// The same for the virtual threads of the machine that this thread has booted.
    #[cfg(all(feature = "simulated", not(test)))]
    #[doc(hidden)]
    pub fn build_simulated<V: Visitor>(
        &self,
        config: Config,
        history: Option<HistorySink>,
        visitor: V,
    ) -> V::Output {
        let engine = behind_recorder(crate::simulated::engine(self.recipe, config), history);
        visitor.visit(Stm::new(engine, crate::simulated::policies::build(config)))
    }
}

fn behind_recorder(engine: Box<dyn AnyEngine>, history: Option<HistorySink>) -> Indirect {
    Indirect(match history {
        Some(sink) => Box::new(Recorded::new(engine, sink)),
        None => engine,
    })
}

struct Visit<V>(V, Config);

impl<V: Visitor> Customer for Visit<V> {
    type Output = V::Output;

    fn take<E: Engine>(self, engine: E) -> V::Output {
        self.0.visit(Stm::new(engine, policies::build(self.1)))
    }
}
