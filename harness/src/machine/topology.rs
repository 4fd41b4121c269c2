//! Which CPUs share a core or a socket.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::system;

/// A hardware thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu {
    pub id: usize,
    pub socket: usize,
    /// The lowest id among its siblings. The kernel's own core ids repeat across dies.
    pub core: usize,
}

#[derive(Debug)]
pub struct Topology {
    /// All that are online, by id.
    pub cpus: Vec<Cpu>,
    /// The ids that this process may use.
    pub allowed: Vec<usize>,
    /// False if the system did not tell, and each CPU is taken for a core of one socket.
    pub known: bool,
}

impl Topology {
    pub fn detect() -> Self {
        Self::read(Path::new(system::CPU_DIRECTORY), system::allowed_cpus())
    }

    pub fn read(directory: &Path, allowed: Vec<usize>) -> Self {
        let entries = fs::read_dir(directory).into_iter().flatten().flatten();
        let mut cpus: Vec<_> = entries.filter_map(|entry| read_cpu(&entry.path())).collect();
        cpus.sort_by_key(|cpu| cpu.id);
        let known = allowed.iter().all(|&id| cpus.iter().any(|cpu| cpu.id == id));
        if !known {
            cpus = allowed.iter().map(|&id| Cpu { id, socket: 0, core: id }).collect();
        }
        Self { cpus, allowed, known }
    }

    pub fn sockets(&self) -> usize {
        self.cpus.iter().map(|cpu| cpu.socket).collect::<BTreeSet<_>>().len()
    }

    pub fn cores(&self) -> usize {
        self.cpus.iter().map(|cpu| cpu.core).collect::<BTreeSet<_>>().len()
    }
}

fn read_cpu(directory: &Path) -> Option<Cpu> {
    let id = directory.file_name()?.to_str()?.strip_prefix("cpu")?.parse().ok()?;
    let read = |name: &str| fs::read_to_string(directory.join("topology").join(name)).ok();
    // Some virtual machines give the package as -1.
    let socket = read("physical_package_id")?.trim().parse().unwrap_or(0);
    let core = read("thread_siblings_list")?.trim().split([',', '-']).next()?.parse().ok()?;
    Some(Cpu { id, socket, core })
}
