//! `--pin`: a CPU for each thread.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use super::{Topology, cpu_order, id_list, os};
use crate::Failure;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pinning {
    None,
    Compact,
    Scatter,
    List(Vec<usize>),
}

impl Pinning {
    /// The CPU of each thread, or nothing for `None`. More threads than CPUs go round again.
    pub fn place(&self, topology: &Topology, threads: usize) -> Result<Vec<usize>, Failure> {
        self.place_among(topology, threads, || topology.allowed.iter().copied().collect())
    }

    /// The same on this machine, where a list may name any of the [`reachable_cpus`].
    pub fn place_here(&self, topology: &Topology, threads: usize) -> Result<Vec<usize>, Failure> {
        self.place_among(topology, threads, || {
            reachable_cpus().unwrap_or(topology.allowed.iter().copied().collect())
        })
    }

    fn place_among(
        &self,
        topology: &Topology,
        threads: usize,
        allowed: impl FnOnce() -> Vec<usize>,
    ) -> Result<Vec<usize>, Failure> {
        let order = if *self == Self::None { Vec::new() } else { self.order(topology) };
        if order.iter().any(|cpu| !topology.allowed.contains(cpu)) {
            let allowed = allowed();
            if let Some(cpu) = order.iter().find(|cpu| !allowed.contains(cpu)) {
                let allowed = id_list::spell(&allowed);
                return Err(Failure::Usage(format!(
                    "--pin: CPU {cpu} is not among the allowed CPUs ({allowed})"
                )));
            }
        }
        Ok(order.into_iter().cycle().take(threads).collect())
    }

    /// As [`Host::landmarks`](crate::Host::landmarks).
    pub fn landmarks(&self, topology: &Topology) -> BTreeMap<String, usize> {
        cpu_order::landmarks(topology, &self.order(topology))
    }

    /// Unpinned threads can at best lie as compact ones do.
    fn order(&self, topology: &Topology) -> Vec<usize> {
        match self {
            Self::None | Self::Compact => cpu_order::compact(topology),
            Self::Scatter => cpu_order::scatter(topology),
            Self::List(cpus) => cpus.clone(),
        }
    }
}

/// The CPUs to which the calling thread may move, though it did not start on them, such as isolated ones. `None` in a
/// job of Slurm, which may mark a job's CPUs in no other way than by starting it on them.
pub fn reachable_cpus() -> Option<Vec<usize>> {
    std::env::var_os("SLURM_JOB_ID").is_none().then(os::reachable_cpus)?
}

impl FromStr for Pinning {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "none" => Ok(Self::None),
            "compact" => Ok(Self::Compact),
            "scatter" => Ok(Self::Scatter),
            _ => id_list::parse(text)
                .map(Self::List)
                .ok_or("expected none, compact, scatter, or CPUs such as 0,2,4-7"),
        }
    }
}

impl fmt::Display for Pinning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => out.write_str("none"),
            Self::Compact => out.write_str("compact"),
            Self::Scatter => out.write_str("scatter"),
            Self::List(cpus) => out.write_str(&id_list::spell(cpus)),
        }
    }
}
