//! Keeps a thread that only watches a run off the CPUs on which that is measured.

use std::collections::HashSet;
use std::sync::LazyLock;

use super::pinning::reachable_cpus;
use super::{Host, Sysroot, Topology, os, tuning};

/// The calling thread stays on spare CPUs until this is dropped. Where there is none, it stays where it was.
pub struct OnSpareCpus {
    before: Option<Vec<usize>>,
}

impl OnSpareCpus {
    /// For a run on `host`.
    pub fn beside(host: &Host) -> Self {
        static MACHINE: LazyLock<(Topology, Vec<usize>)> =
            LazyLock::new(|| (Topology::detect(), tuning::isolated_cpus(&Sysroot::live())));
        let (topology, isolated) = &*MACHINE;
        let mut candidates = reachable_cpus().unwrap_or_else(|| host.allowed_cpus.clone());
        // Another measurement may be under way there.
        candidates.retain(|cpu| !isolated.contains(cpu) || host.allowed_cpus.contains(cpu));
        let measured = if host.pinned.is_empty() { &host.allowed_cpus } else { &host.pinned };
        let spare = spare_cpus(topology, &candidates, measured);
        Self { before: os::allowed_cpus().filter(|_| !spare.is_empty() && os::allow_cpus(&spare)) }
    }
}

impl Drop for OnSpareCpus {
    fn drop(&mut self) {
        self.before.iter().for_each(|cpus| _ = os::allow_cpus(cpus));
    }
}

/// A measured CPU's sibling shares its core, so it serves only if no whole core is spare.
pub(super) fn spare_cpus(topology: &Topology, candidates: &[usize], measured: &[usize]) -> Vec<usize> {
    let core = |&id: &usize| topology.cpu(id).map_or(id, |cpu| cpu.core);
    let busy_cores: HashSet<_> = measured.iter().map(core).collect();
    let spare = candidates.iter().filter(|cpu| !measured.contains(cpu));
    let (siblings, apart): (Vec<_>, Vec<_>) = spare.partition(|cpu| busy_cores.contains(&core(cpu)));
    if apart.is_empty() { siblings } else { apart }
}
