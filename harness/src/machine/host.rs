//! The machine and the build, as a record describes them.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Sysroot, Topology, build_id, cpu_name, os, tuning};

/// For `--version`: the release, and the source's revision if it is known.
pub const VERSION: &str = env!("VERSION");

/// Where a run took place.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Host {
    /// The machine's name; under Slurm, the node's.
    pub name: String,
    /// The processor.
    pub cpu_model: String,
    /// In the whole machine.
    pub sockets: usize,
    /// In the whole machine.
    pub cores: usize,
    /// The NUMA nodes that have CPUs, in the whole machine; 0 if unknown.
    #[serde(skip_serializing_if = "is_zero")]
    pub nodes: usize,
    /// The allowed cores in each node of each socket, such as `10+10 / 10+10`. Empty if unknown.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub allocation: String,
    /// The system's settings that sway a measurement, such as `governor`, as far as it tells them.
    /// `memory_policy` is the one that the process was started under.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub settings: BTreeMap<String, String>,
    /// The number of threads with which the run's pinning first uses a second `node`, a second
    /// `socket`, a `slower` core, and `siblings` of one core. Without pinning, they are those of `compact`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub landmarks: BTreeMap<String, usize>,
    /// The CPUs that the process was allowed to use when it started.
    pub allowed_cpus: Vec<usize>,
    /// How many threads could run at once: fewer than `allowed_cpus` under a container's quota.
    pub usable_cpus: usize,
    /// The CPU of each thread; empty if they were not pinned.
    pub pinned: Vec<usize>,
    /// The NUMA nodes on which the shared variables lay. Empty if that was left to the system or to the user's policy.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub memory_nodes: Vec<usize>,
    /// The nanoseconds by which the clock that timed the run advances at a time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock_step_ns: Option<u64>,
    /// The operating system and architecture.
    pub platform: String,
    /// The version of this program.
    pub program_version: String,
    /// A checksum of this program, which changes whenever its code does. Empty if unknown.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub build: String,
    /// The commit that it was built from, ending in `-modified` if the source had been edited. Empty if unknown.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub revision: String,
    /// The compiler that built it.
    pub compiler: String,
    /// Whether that was a debug build, whose times mean little.
    pub debug_build: bool,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Host {
    /// This machine and this build.
    pub fn detect() -> Self {
        Self { build: build_id(), ..Self::describe(&Topology::detect()) }
    }

    /// All but the build, which takes a millisecond or two to read.
    pub(crate) fn describe(topology: &Topology) -> Self {
        let root = &Sysroot::live();
        let name = std::env::var("SLURMD_NODENAME").ok().or_else(|| root.line("proc/sys/kernel/hostname"));
        Self {
            name: name.unwrap_or_default(),
            cpu_model: cpu_name::cpu_model(root),
            sockets: topology.count(|cpu| cpu.socket),
            cores: topology.count(|cpu| cpu.core),
            nodes: topology.count(|cpu| cpu.node),
            allocation: topology.shape(),
            settings: tuning::settings(root, topology),
            landmarks: BTreeMap::new(),
            allowed_cpus: topology.allowed.iter().copied().collect(),
            usable_cpus: os::usable_cpus(),
            pinned: Vec::new(),
            memory_nodes: Vec::new(),
            clock_step_ns: None,
            platform: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            program_version: env!("CARGO_PKG_VERSION").into(),
            build: String::new(),
            revision: env!("REVISION").into(),
            compiler: env!("COMPILER_VERSION").into(),
            debug_build: cfg!(debug_assertions),
        }
    }

    /// The hardware, the shape of the allocation, the settings and the build, in words. Figures may
    /// be pooled only where this is equal. Equal machines have the same, whatever their names.
    pub fn identity(&self) -> String {
        let Self { cpu_model, sockets, cores, usable_cpus, platform, program_version, compiler, .. } = self;
        let unless = |is_unknown: bool, text: String| if is_unknown { String::new() } else { text };
        let nodes = unless(self.nodes == 0, format!(", nodes: {}", self.nodes));
        let allocation = unless(self.allocation.is_empty(), format!(" on {} cores", self.allocation));
        let settings: Vec<_> = self.settings.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let settings = unless(settings.is_empty(), format!("; {}", settings.join(", ")));
        let build = unless(self.build.is_empty(), format!(", build {}", self.build));
        let (cpus, debug) = (self.allowed_cpus.len(), if self.debug_build { ", DEBUG BUILD" } else { "" });
        format!(
            "{cpu_model}; sockets: {sockets}{nodes}, cores: {cores}; allowed: {cpus} CPUs ({usable_cpus} usable){allocation}\
             {settings}; {platform}; version {program_version}, {compiler}{build}{debug}"
        )
    }

    /// Whether a time is so few steps of the clock that rounding may be a fifth of it. It is no part of the stable
    /// interface.
    #[doc(hidden)]
    pub fn is_coarse(step_ns: Option<u64>, time_ns: f64) -> bool {
        step_ns.is_some_and(|step| time_ns <= 5.0 * step as f64)
    }

    /// Whether some of `threads` had to share a CPU, so that max-time mostly measures the scheduler.
    pub fn is_oversubscribed(&self, threads: usize) -> bool {
        let distinct = self.pinned.iter().collect::<BTreeSet<_>>().len();
        // Threads may be pinned beyond the allowed CPUs, and then only a quota holds them back.
        let is_beyond = self.pinned.iter().any(|cpu| !self.allowed_cpus.contains(cpu));
        let is_limited = !is_beyond || self.usable_cpus < self.allowed_cpus.len();
        distinct < self.pinned.len() || (is_limited && (1..threads).contains(&self.usable_cpus))
    }
}
