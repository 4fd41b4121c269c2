//! All that `stm-study machine` tells of a machine.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::{Cgroup, Sysroot, Topology, cpu_name, cpu_order, id_list, tuning};
use crate::run::Clock;

/// The facts of this machine or of a recording. `None` is what the system does not tell.
#[derive(Debug, Serialize)]
pub struct Survey {
    /// The processor.
    pub cpu_model: String,
    /// In the whole machine, as are the counts below.
    pub sockets: Option<usize>,
    /// The NUMA nodes that have CPUs.
    pub nodes: usize,
    /// The groups of CPUs that share a last-level cache.
    pub caches: usize,
    /// Physical cores.
    pub cores: usize,
    /// Hardware threads.
    pub cpus: usize,
    /// Whether the counts above were told, and not assumed.
    pub topology_known: bool,
    /// The allowed CPUs in the order of `--pin compact`.
    pub compact: Vec<usize>,
    /// The same for `--pin scatter`.
    pub scatter: Vec<usize>,
    /// The CPUs that the kernel keeps free of other work. A process starts without them.
    pub isolated: Vec<usize>,
    /// If the cores are unequal, each kind's name and CPUs, fastest first.
    pub core_kinds: Vec<(String, Vec<usize>)>,
    /// As [`Host::landmarks`](crate::Host::landmarks), for `compact`.
    pub landmarks: BTreeMap<String, usize>,
    /// As [`Host::settings`](crate::Host::settings).
    pub settings: BTreeMap<String, String>,
    /// Whether transactions are timed by the processor's own register.
    pub uses_cpu_counter: bool,
    /// As [`Host::clock_step_ns`](crate::Host::clock_step_ns). A recording has none.
    pub clock_step_ns: Option<u64>,
    /// Whether it runs under a hypervisor, as far as x86 tells.
    pub is_virtual: bool,
    /// The load average of the last minute.
    pub load: Option<f64>,
    /// A control group's quota, in CPUs.
    pub cpu_quota: Option<f64>,
    /// The machine's memory.
    pub memory_bytes: Option<u64>,
    /// A control group's limit.
    pub memory_limit_bytes: Option<u64>,
}

impl Survey {
    /// Of this machine, or of the `proc` and `sys` under `recording`.
    pub fn take(recording: Option<&Path>) -> Self {
        let root = &recording.map_or_else(Sysroot::live, Sysroot::at);
        let topology = &recording.map_or_else(Topology::detect, |_| Topology::read(root, None));
        let compact = cpu_order::compact(topology);
        let cpus_of_kind = |kind: usize| {
            let cpus = topology.cpus.iter().filter(|cpu| cpu.kind == kind);
            (topology.kinds[kind].clone(), cpus.map(|cpu| cpu.id).collect())
        };
        Self {
            cpu_model: cpu_name::cpu_model(root),
            sockets: topology.knows_sockets.then(|| topology.count(|cpu| cpu.socket)),
            nodes: topology.count(|cpu| cpu.node),
            caches: topology.count(|cpu| cpu.cache),
            cores: topology.count(|cpu| cpu.core),
            cpus: topology.cpus.len(),
            topology_known: topology.known,
            landmarks: cpu_order::landmarks(topology, &compact),
            compact,
            scatter: cpu_order::scatter(topology),
            isolated: tuning::isolated_cpus(root),
            core_kinds: (0..topology.kinds.len()).map(cpus_of_kind).collect(),
            clock_step_ns: recording.is_none().then(Clock::step),
            settings: tuning::settings(root, topology),
            uses_cpu_counter: tuning::kernel_trusts_cpu_counter(root),
            is_virtual: root.field("proc/cpuinfo", "flags").is_some_and(|flags| flags.contains("hypervisor")),
            load: root.line("proc/loadavg").and_then(|line| line.split(' ').next()?.parse().ok()),
            cpu_quota: Cgroup::of(root, "cpu").cpu_quota(),
            memory_bytes: root.kilobytes("proc/meminfo", "MemTotal"),
            memory_limit_bytes: Cgroup::of_memory(root).memory_limit(),
        }
    }

    /// How many threads can run at once.
    pub fn usable_cpus(&self) -> usize {
        self.cpu_quota.map_or(usize::MAX, |quota| (quota as usize).max(1)).min(self.compact.len())
    }

    /// CPUs as `--pin` takes them.
    pub fn spell(cpus: &[usize]) -> String {
        id_list::spell(cpus)
    }
}
