//! How engines and policies describe themselves. `registry` finds them by name.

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
#[non_exhaustive]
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
    /// Whether it ever aborts an attempt, and then names the [culprit](crate::Transaction::culprit).
    pub names_culprits: bool,
    /// What it asks of a program, if it is one of the [baselines](Self::baselines).
    pub needs: Option<Needs>,
}

/// What a [baseline](EngineInfo::baselines) asks of a program. Its guarantees hold only then.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Needs {
    /// There is one transaction handle at a time.
    OneThread,
    /// Each transaction first [locks](crate::Transaction::lock) what it is going to touch.
    NamedLocks,
}

impl EngineInfo {
    /// An opaque engine that keeps one version of a variable.
    pub(crate) const fn opaque(
        name: &'static str,
        starvation_free: &'static str,
        summary: &'static str,
    ) -> Self {
        Self {
            name,
            safety: Safety::Opaque,
            starvation_free,
            versions: "1",
            summary,
            names_culprits: true,
            needs: None,
        }
    }
}

/// A retry policy: it decides when a transaction that has lost a conflict tries again. Who wins the
/// conflict is the engine's decision, and any policy works with any engine.
///
/// ```
/// use ksftm::{Config, PolicyInfo, Stm};
///
/// let queue = PolicyInfo::find("queue").expect("it is built in");
/// let stm = Stm::ksftm(Config::default().with_policy(queue));
/// let hits = stm.var(0_u32);
/// std::thread::scope(|scope| {
///     for _ in 0..4 {
///         scope.spawn(|| stm.transaction()?.atomically(|tx| tx.update(&hits, |hits| hits + 1)));
///     }
/// });
/// assert_eq!(stm.load(&hits)?, 4);
/// # Ok::<(), ksftm::Error>(())
/// ```
///
/// It applies to [`atomically`](crate::Transaction::atomically), and not to the explicit steps or to a
/// non-blocking handle. A policy can make one transaction wait for another, as the engine `lock` does.
/// So a body must not wait for another handle's transaction, except by [`retry`](crate::Transaction::retry).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PolicyInfo {
    /// The name that [`find`](Self::find) takes.
    pub name: &'static str,
    /// What a transaction does when it has lost, in a few words.
    pub summary: &'static str,
    /// After how many losses it acts by default, if it has [that setting](crate::Config::with_policy_after).
    pub after: Option<u32>,
}
