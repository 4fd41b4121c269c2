//! `--pin`: a CPU for each thread.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use super::{Topology, cpu_order, id_list};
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
        let order = if *self == Self::None { Vec::new() } else { self.order(topology) };
        if let Some(cpu) = order.iter().find(|cpu| !topology.allowed.contains(cpu)) {
            let allowed = id_list::spell(&Vec::from_iter(topology.allowed.iter().copied()));
            return Err(Failure::Usage(format!(
                "--pin: CPU {cpu} is not among the allowed CPUs ({allowed})"
            )));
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
