//! `--place`: the NUMA nodes of the shared variables.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use super::{Sysroot, id_list, os};
use crate::{Failure, warn};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// As the process's own policy has it: normally the node on which the main thread runs.
    Default,
    Interleave,
    Node(usize),
}

impl Placement {
    /// Governs all that the calling thread allocates from now on. Threads that exist keep their policy.
    pub fn apply(self, root: &Sysroot) -> Result<(), Failure> {
        if self == Self::Default {
            return Ok(());
        }
        let nodes = self.nodes(root)?;
        // A policy decides only where new pages go, and the allocator will reuse the heap's old ones.
        let placed = os::allocate_on(&nodes)
            .and_then(|()| heap(root).map(|pages| os::move_pages(pages, &nodes)).sum());
        let unmoved: usize = placed.map_err(|error| {
            Failure::Error(format!(
                "--place {self}: the system refused ({error}); a container needs CAP_SYS_NICE for this"
            ))
        })?;
        if unmoved > 0 {
            warn(format_args!(
                "--place {self}: {unmoved} pages could not be moved, so some shared variables may lie on another \
                 node; `numactl --membind` or `--interleave` places all from the start"
            ));
        }
        Ok(())
    }

    pub(super) fn nodes(self, root: &Sysroot) -> Result<Vec<usize>, Failure> {
        // The kernel leaves nodes without memory out of this.
        let allowed =
            root.field("proc/self/status", "Mems_allowed_list").and_then(|list| id_list::parse(&list));
        let allowed =
            allowed.ok_or(Failure::Error("--place: this system does not tell its NUMA nodes".into()))?;
        match self {
            Self::Node(node) if allowed.contains(&node) => Ok(vec![node]),
            Self::Node(node) => Err(Failure::Usage(format!(
                "--place: node {node} is not among this process's memory nodes ({})",
                id_list::spell(&allowed)
            ))),
            _ => Ok(allowed),
        }
    }
}

/// The addresses of the main thread's heap.
fn heap(root: &Sysroot) -> impl Iterator<Item = Range<usize>> {
    let range = |line: String| {
        let (start, end) = line.strip_suffix("[heap]")?.split(' ').next()?.split_once('-')?;
        Some(usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?)
    };
    root.lines("proc/self/maps").filter_map(range).collect::<Vec<_>>().into_iter()
}

impl FromStr for Placement {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "default" => Ok(Self::Default),
            "interleave" => Ok(Self::Interleave),
            _ => text.parse().map(Self::Node).map_err(|_| "expected default, interleave, or a node's number"),
        }
    }
}

impl fmt::Display for Placement {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Default => out.write_str("default"),
            Self::Interleave => out.write_str("interleave"),
            Self::Node(node) => write!(out, "{node}"),
        }
    }
}
