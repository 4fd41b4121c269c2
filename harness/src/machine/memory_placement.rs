//! `--place`: the NUMA nodes of the shared variables.

use std::fmt;
use std::io;
use std::ops::Range;
use std::str::FromStr;

use super::os::{self, MemoryPolicy};
use super::{Sysroot, Topology, id_list};
use crate::{Failure, warn};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// On the first worker's node, unless the process was started under a policy.
    Default,
    Interleave,
    Node(usize),
}

/// The kernel's NUMA balancing moves the pages of threads that have no policy, and stalls them with page faults to
/// learn where to. This gives the calling thread, and those that it starts, the policy that does the same as none.
pub fn prevent_balancing(root: &Sysroot) -> io::Result<()> {
    if memory_nodes(root).len() > 1 { os::set_memory_policy(MemoryPolicy::Local, &[]) } else { Ok(()) }
}

impl Placement {
    /// Governs all that the calling thread allocates from now on, and returns the nodes. Threads that exist keep their
    /// policy. `home` is the node for the default, if there is to be one.
    pub fn apply(
        self,
        root: &Sysroot,
        topology: &Topology,
        home: Option<usize>,
    ) -> Result<Vec<usize>, Failure> {
        let nodes = self.nodes(root, topology, home)?;
        let policy = match self {
            Self::Default if nodes.is_empty() || nodes == memory_nodes(root) => return Ok(nodes),
            // A run that outgrows the node goes on.
            Self::Default => MemoryPolicy::Preferred,
            Self::Interleave => MemoryPolicy::Interleave,
            Self::Node(_) => MemoryPolicy::Bind,
        };
        // A policy decides only where new pages go, and the allocator will reuse the heap's old ones.
        let placed = os::set_memory_policy(policy, &nodes)
            .and_then(|()| heap(root).map(|pages| os::move_pages(pages, &nodes)).sum());
        match placed {
            Ok(0_usize) => {}
            Ok(unmoved) => warn(format_args!(
                "--place {self}: {unmoved} pages could not be moved, so some shared variables may lie on another \
                 node; `numactl --membind` or `--interleave` places all from the start"
            )),
            Err(error) => {
                let refusal = format!(
                    "--place {self}: the system refused ({error}); a container needs CAP_SYS_NICE for this"
                );
                if self != Self::Default {
                    return Err(Failure::Error(refusal));
                }
                warn(refusal);
                return Ok(Vec::new());
            }
        }
        Ok(nodes)
    }

    pub(super) fn nodes(
        self,
        root: &Sysroot,
        topology: &Topology,
        home: Option<usize>,
    ) -> Result<Vec<usize>, Failure> {
        let allowed = memory_nodes(root);
        match self {
            Self::Default => Ok(Vec::from_iter(home.filter(|node| allowed.contains(node)))),
            _ if allowed.is_empty() => {
                Err(Failure::Error("--place: this system does not tell its NUMA nodes".into()))
            }
            Self::Node(node) if allowed.contains(&node) => Ok(vec![node]),
            Self::Node(node) => Err(Failure::Usage(format!(
                "--place: node {node} is not among this process's memory nodes ({})",
                id_list::spell(&allowed)
            ))),
            Self::Interleave => {
                // A node without CPUs is memory of another kind, such as CXL's or a GPU's.
                let has_cpus = |node: &usize| topology.cpus.iter().any(|cpu| cpu.node == *node);
                let nodes = Vec::from_iter(allowed.iter().copied().filter(has_cpus));
                Ok(if nodes.is_empty() { allowed } else { nodes })
            }
        }
    }
}

/// Those that the process may use. The kernel leaves out nodes without memory.
fn memory_nodes(root: &Sysroot) -> Vec<usize> {
    root.field("proc/self/status", "Mems_allowed_list")
        .and_then(|list| id_list::parse(&list))
        .unwrap_or_default()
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
