//! What a machine file says. A table with defaults may be left out, whole or in part.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};

/// Each built-in machine's name and file.
pub const BUILT_IN: [(&str, &str); 2] = [
    ("paper", include_str!("../machines/paper.toml")),
    ("chiplet", include_str!("../machines/chiplet.toml")),
];

/// The most hardware threads.
pub const MAX_CPUS: usize = 2048;

/// A machine's shape and costs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Machine {
    /// What it stands for, in a few words.
    #[serde(default)]
    pub description: String,
    /// How its CPUs are grouped.
    #[serde(deserialize_with = "shape")]
    pub shape: Shape,
    /// How long a cache line takes to move.
    pub transfer_ns: Transfers,
    /// How a line that many want is served.
    #[serde(default)]
    pub coherence: Coherence,
    /// How fast a core is.
    #[serde(default)]
    pub processor: Processor,
    /// What the operating system takes.
    #[serde(default)]
    pub system_ns: System,
    /// What the engines' and the harness's instructions take.
    #[serde(default)]
    pub cycles: Cycles,
}

/// CPUs are numbered through a core, then a cache, then a socket.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shape {
    /// In the machine.
    #[serde(deserialize_with = "count")]
    pub sockets: usize,
    /// Last-level caches, as of a chiplet.
    #[serde(deserialize_with = "count")]
    pub caches_per_socket: usize,
    /// The cores that share one.
    #[serde(deserialize_with = "count")]
    pub cores_per_cache: usize,
    /// Siblings.
    #[serde(deserialize_with = "count")]
    pub threads_per_core: usize,
}

impl Shape {
    /// The CPUs in a core, a cache, a socket and the machine.
    pub fn spans(self) -> [usize; 4] {
        let cache = self.threads_per_core.saturating_mul(self.cores_per_cache);
        let socket = cache.saturating_mul(self.caches_per_socket);
        [self.threads_per_core, cache, socket, socket.saturating_mul(self.sockets)]
    }

    /// Hardware threads.
    pub fn cpus(self) -> usize {
        self.spans()[3]
    }
}

/// By the smallest part of the machine that holds both CPUs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Transfers {
    /// Within a core.
    #[serde(deserialize_with = "cost")]
    pub sibling: f64,
    /// Between cores that share a cache. A line's first use costs this too.
    #[serde(deserialize_with = "cost")]
    pub cache: f64,
    /// Between the caches of a socket.
    #[serde(deserialize_with = "cost")]
    pub socket: f64,
    /// Between sockets.
    #[serde(deserialize_with = "cost")]
    pub remote: f64,
}

/// The defaults are fitted to published measurements of a two-socket x86 and a Graviton2.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Coherence {
    /// The mean share of a transfer's time for which the old holder can still use the line.
    #[serde(deserialize_with = "share")]
    pub holder_share: f64,
    /// From the start of one core's read of a line until another's can start.
    #[serde(deserialize_with = "cost")]
    pub read_gap_ns: f64,
}

impl Default for Coherence {
    fn default() -> Self {
        Self { holder_share: 0.2, read_gap_ns: 12.0 }
    }
}

/// The defaults are assumed for a Xeon of 2016.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Processor {
    /// Turns cycles into time.
    #[serde(deserialize_with = "factor")]
    pub gigahertz: f64,
    /// How many times as long cycles take while a sibling is busy.
    #[serde(deserialize_with = "factor")]
    pub sibling_slowdown: f64,
    /// A read-modify-write of a line that the CPU has to itself.
    #[serde(deserialize_with = "cost")]
    pub atomic_ns: f64,
    /// The hint in a spin loop.
    #[serde(deserialize_with = "cost")]
    pub pause_ns: f64,
    /// Reading the clock.
    #[serde(deserialize_with = "cost")]
    pub clock_ns: f64,
}

impl Default for Processor {
    fn default() -> Self {
        Self { gigahertz: 2.6, sibling_slowdown: 1.5, atomic_ns: 7.0, pause_ns: 4.0, clock_ns: 10.0 }
    }
}

/// The defaults are assumed for Linux on bare metal.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct System {
    /// A short system call, such as a yield that finds nobody waiting.
    #[serde(deserialize_with = "cost")]
    pub call: f64,
    /// Passing a CPU to another thread.
    #[serde(deserialize_with = "cost")]
    pub switch: f64,
    /// What waking a thread costs the waker.
    #[serde(deserialize_with = "cost")]
    pub wake: f64,
    /// From the start of that until the sleeper can run.
    #[serde(deserialize_with = "cost")]
    pub wake_delay: f64,
    /// How much longer a timed sleep lasts than was asked.
    #[serde(deserialize_with = "cost")]
    pub oversleep: f64,
    /// How long a thread keeps a CPU that another wants.
    #[serde(deserialize_with = "cost")]
    pub time_slice: f64,
}

impl Default for System {
    fn default() -> Self {
        Self {
            call: 300.0,
            switch: 1000.0,
            wake: 1000.0,
            wake_delay: 5000.0,
            oversleep: 55_000.0,
            time_slice: 3_000_000.0,
        }
    }
}

/// Each includes the instructions around it, and is the same for every engine. The defaults are
/// fitted to measured runs on one thread.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Cycles {
    /// A load from shared memory that hits.
    #[serde(deserialize_with = "cost")]
    pub load: f64,
    /// A store that hits.
    #[serde(deserialize_with = "cost")]
    pub store: f64,
    /// A read-modify-write that hits, beyond `atomic_ns`.
    #[serde(deserialize_with = "cost")]
    pub update: f64,
    /// A transactional read or write, beyond its accesses.
    #[serde(deserialize_with = "cost")]
    pub operation: f64,
    /// An attempt, likewise.
    #[serde(deserialize_with = "cost")]
    pub attempt: f64,
    /// What an abort adds. The default is assumed.
    #[serde(deserialize_with = "cost")]
    pub abort: f64,
}

impl Default for Cycles {
    fn default() -> Self {
        Self { load: 1.0, store: 9.0, update: 7.0, operation: 8.0, attempt: 46.0, abort: 100.0 }
    }
}

fn shape<'de, D: Deserializer<'de>>(from: D) -> Result<Shape, D::Error> {
    let shape = Shape::deserialize(from)?;
    let refusal = || D::Error::custom(format_args!("the shape has more than the limit of {MAX_CPUS} CPUs"));
    (shape.cpus() <= MAX_CPUS).then_some(shape).ok_or_else(refusal)
}

fn count<'de, D: Deserializer<'de>>(from: D) -> Result<usize, D::Error> {
    within(from, 1, MAX_CPUS)
}

/// Above zero, so that every loop takes time.
fn cost<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    within(from, 0.01, 1e8)
}

fn share<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    within(from, 0.0, 1.0)
}

fn factor<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    within(from, 0.1, 10.0)
}

fn within<'de, D, T>(from: D, least: T, most: T) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de> + PartialOrd + std::fmt::Display,
{
    let number = T::deserialize(from)?;
    let is_in_range = number >= least && number <= most;
    is_in_range
        .then_some(number)
        .ok_or_else(|| D::Error::custom(format_args!("expected from {least} to {most}")))
}
