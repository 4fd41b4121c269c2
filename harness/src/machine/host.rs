//! The machine and the build, as a record describes them.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{Pinning, Topology, build_id, system};

/// Where a run took place.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Host {
    /// The machine's name, which tells machines of one model apart.
    pub name: String,
    /// The processor.
    pub cpu_model: String,
    /// In the whole machine.
    pub sockets: usize,
    /// In the whole machine.
    pub cores: usize,
    /// The CPUs that the process was allowed to use.
    pub allowed_cpus: Vec<usize>,
    /// How many threads could run at once: fewer than `allowed_cpus` under a container's quota.
    pub usable_cpus: usize,
    /// The CPU of each thread; empty if they were not pinned.
    pub pinned: Vec<usize>,
    /// The operating system and architecture.
    pub platform: String,
    /// The version of this program.
    pub program_version: String,
    /// A checksum of this program, which changes whenever its code does. Empty if unknown.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub build: String,
    /// The compiler that built it.
    pub compiler: String,
    /// Whether that was a debug build, whose times mean little.
    pub debug_build: bool,
}

impl Host {
    /// This machine and this build.
    pub fn detect() -> Self {
        Self { build: build_id(), ..Self::describe(&Topology::detect()) }
    }

    /// All but the build, which takes a millisecond or two to read.
    pub(crate) fn describe(topology: &Topology) -> Self {
        Self {
            name: system::host_name().unwrap_or_default(),
            cpu_model: system::cpu_model().unwrap_or_else(|| "unknown CPU".into()),
            sockets: topology.sockets(),
            cores: topology.cores(),
            allowed_cpus: topology.allowed.clone(),
            usable_cpus: system::usable_cpus(),
            pinned: Vec::new(),
            platform: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            program_version: env!("CARGO_PKG_VERSION").into(),
            build: String::new(),
            compiler: env!("COMPILER_VERSION").into(),
            debug_build: cfg!(debug_assertions),
        }
    }

    /// The machine and the build in words. Figures may be pooled only where this is equal.
    pub fn identity(&self) -> String {
        let Self {
            name, cpu_model, sockets, cores, usable_cpus, platform, program_version, compiler, ..
        } = self;
        let allowed = Pinning::List(self.allowed_cpus.clone());
        let debug = if self.debug_build { ", DEBUG BUILD" } else { "" };
        let build = if self.build.is_empty() { String::new() } else { format!(", build {}", self.build) };
        format!(
            "{cpu_model} ({name}); sockets: {sockets}, cores: {cores}, CPUs: {allowed} ({usable_cpus} usable); \
             {platform}; version {program_version}, {compiler}{build}{debug}"
        )
    }

    /// Whether some of `threads` had to share a CPU, so that max-time mostly measures the scheduler.
    pub fn is_oversubscribed(&self, threads: usize) -> bool {
        let distinct = self.pinned.iter().collect::<BTreeSet<_>>().len();
        distinct < self.pinned.len() || (1..threads).contains(&self.usable_cpus)
    }
}
