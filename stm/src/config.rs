//! The paper's two parameters, the retry policy, stripes, and what the machine has.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use crate::PolicyInfo;

/// The paper's K and C, and the retry policy. An engine ignores what it has no use for.
///
/// ```
/// use ksftm::Config;
///
/// assert_eq!(Config::new(5, 0.1), Ok(Config::default()));
/// assert!(Config::new(0, 0.1).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    pub(crate) versions: usize,
    pub(crate) drift: f64,
    pub(crate) version_memory: usize,
    cpus: Option<usize>,
    /// `None` for `none`.
    pub(crate) policy: Option<&'static str>,
    pub(crate) policy_after: Option<u32>,
    /// In bytes.
    pub(crate) stripe: Option<usize>,
}

impl Config {
    /// The largest K.
    pub const MAX_VERSIONS: usize = 65_536;
    pub(crate) const STRIPE_BYTES: RangeInclusive<usize> = 8..=128;

    /// Keeps `versions` (K) versions of each variable, and moves a retried transaction ahead by
    /// `drift` (C) times its age.
    ///
    /// # Errors
    ///
    /// K must be from 1 to [`Self::MAX_VERSIONS`], and C finite and above 0.
    pub fn new(versions: usize, drift: f64) -> Result<Self, ConfigError> {
        if !(1..=Self::MAX_VERSIONS).contains(&versions) {
            return Err(ConfigError::Versions);
        }
        if !(drift.is_finite() && drift > 0.0) {
            return Err(ConfigError::Drift);
        }
        Ok(Self { versions, drift, ..Self::default() })
    }

    /// Lets lists of versions grow by `bytes` in all, in an engine that keeps over 17 of a variable.
    /// A commit that needs more, or is refused memory, fails with [`Error::OutOfMemory`](crate::Error::OutOfMemory).
    /// Of several limits, the lowest holds.
    #[must_use]
    pub fn with_version_memory(self, bytes: usize) -> Self {
        Self { version_memory: bytes.min(self.version_memory), ..self }
    }

    /// How many threads can run at once; by default, as many as the system says. With no more
    /// transaction handles than that, locks are granted in turn and nobody sleeps for one. With more,
    /// a running thread may pass a waiting one for a while, and those that wait long sleep.
    #[must_use]
    pub fn with_cpus(self, cpus: usize) -> Self {
        Self { cpus: Some(cpus), ..self }
    }

    /// What a transaction does when it has lost; by default it tries again at once, as in the paper.
    #[must_use]
    pub fn with_policy(self, policy: &PolicyInfo) -> Self {
        Self { policy: Some(policy.name).filter(|&name| name != "none"), ..self }
    }

    /// After how many losses of a transaction the policy acts, in place of its [own default](PolicyInfo::after).
    /// With 0 it acts on the first attempt.
    #[must_use]
    pub fn with_policy_after(self, losses: u32) -> Self {
        Self { policy_after: Some(losses), ..self }
    }

    /// Makes each `bytes` of an array one object of the engine, a *stripe*. That saves time and memory, but
    /// transactions that touch different elements of a stripe then conflict. Writing an element counts as reading
    /// its stripe too, so that no neighbour's update is lost.
    ///
    /// A stripe has the highest power of two of elements that fits, where a number takes at least four bytes. If that
    /// is one, the array has no stripes. Single variables and pools never have them.
    ///
    /// ```
    /// use ksftm::{Config, Stm};
    ///
    /// let stm = Stm::ksftm(Config::default().with_stripe(32)?);
    /// let cells = stm.array([0_u32; 20]);
    /// let (mut older, mut younger) = (stm.transaction()?, stm.transaction()?);
    ///
    /// older.begin()?;
    /// younger.begin()?;
    /// younger.read(cells.at(9))?;
    /// older.write(cells.at(10), 1)?;
    /// older.commit()?;
    /// assert!(younger.commit().is_err());
    /// assert_eq!(younger.culprit().and_then(|culprit| cells.positions(culprit)), Some(8..16));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// `bytes` must be a power of two from 8 to 128.
    pub fn with_stripe(self, bytes: usize) -> Result<Self, ConfigError> {
        let is_valid = bytes.is_power_of_two() && Self::STRIPE_BYTES.contains(&bytes);
        if is_valid { Ok(Self { stripe: Some(bytes), ..self }) } else { Err(ConfigError::Stripe) }
    }

    pub(crate) fn cpus(self) -> usize {
        static CPUS: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
        self.cpus.unwrap_or_else(|| *CPUS)
    }
}

impl Default for Config {
    /// The paper's choice: K = 5, C = 0.1.
    fn default() -> Self {
        Self {
            versions: 5,
            drift: 0.1,
            version_memory: usize::MAX,
            cpus: None,
            policy: None,
            policy_after: None,
            stripe: None,
        }
    }
}

/// Which parameter of a [`Config`] was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConfigError {
    /// K is out of range.
    Versions,
    /// C is out of range.
    Drift,
    /// No stripe has this size.
    Stripe,
}

impl fmt::Display for ConfigError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Versions => write!(out, "K must be from 1 to {}", Config::MAX_VERSIONS),
            Self::Drift => out.write_str("C must be a finite number above 0"),
            Self::Stripe => out.write_str("a stripe must have 8, 16, 32, 64 or 128 bytes"),
        }
    }
}

impl std::error::Error for ConfigError {}

/// What a handle does when it needs a lock that a live transaction holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WaitMode {
    Blocking,
    /// It returns `Error::WouldBlock`.
    NonBlocking,
}
