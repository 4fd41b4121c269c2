//! Which CPUs share a core, a cache, a NUMA node or a socket.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{Sysroot, core_kinds, os};

pub const CPUS: &str = "sys/devices/system/cpu";
pub const NODES: &str = "sys/devices/system/node";

/// A hardware thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu {
    pub id: usize,
    pub socket: usize,
    pub node: usize,
    /// The lowest id among those that share its last cache.
    pub cache: usize,
    /// The lowest id among its siblings. The kernel's own core ids repeat across dies.
    pub core: usize,
    /// Its place among [`Topology::kinds`]: 0 for the fastest cores.
    pub kind: usize,
}

#[derive(Debug)]
pub struct Topology {
    /// All that are online, by id.
    pub cpus: Vec<Cpu>,
    /// The ids that this process may use.
    pub allowed: BTreeSet<usize>,
    /// False if the system did not tell, and each CPU is taken for a core of one socket.
    pub known: bool,
    /// False if it told all but the sockets, as on POWER. They are then taken for one.
    pub knows_sockets: bool,
    /// If its cores are unequal, the names of their kinds, fastest first.
    pub kinds: Vec<String>,
}

impl Topology {
    pub fn detect() -> Self {
        let allowed = os::allowed_cpus().filter(|cpus| !cpus.is_empty());
        Self::read(&Sysroot::live(), Some(allowed.unwrap_or_else(|| (0..os::usable_cpus()).collect())))
    }

    /// With no `allowed` CPUs given, all are.
    pub fn read(root: &Sysroot, allowed: Option<Vec<usize>>) -> Self {
        let mut nodes = HashMap::new();
        for node in root.numbered(NODES, "node") {
            let cpus =
                root.cpus(&format!("{NODES}/node{node}/cpulist"), &format!("{NODES}/node{node}/cpumap"));
            nodes.extend(cpus.into_iter().flatten().map(|cpu| (cpu, node)));
        }
        let (mut cores, mut caches, mut knows_sockets) = (Groups::default(), Groups::default(), true);
        let read_cpu = |id: usize| {
            let topology = format!("{CPUS}/cpu{id}/topology");
            let package = root.line(&format!("{topology}/physical_package_id"))?.parse().ok();
            let core = cores.first_of(id, || {
                root.cpus(&format!("{topology}/thread_siblings_list"), &format!("{topology}/thread_siblings"))
            })?;
            knows_sockets &= package.is_some();
            let cache = caches.first_of(id, || last_cache(root, id)).unwrap_or(0);
            Some(Cpu {
                id,
                socket: package.unwrap_or(0),
                node: nodes.get(&id).copied().unwrap_or(0),
                cache,
                core,
                kind: 0,
            })
        };
        let is_online =
            |id: &usize| root.line(&format!("{CPUS}/cpu{id}/online")).is_none_or(|flag| flag != "0");
        let mut cpus: Vec<_> =
            root.numbered(CPUS, "cpu").into_iter().filter(is_online).filter_map(read_cpu).collect();
        let online: BTreeSet<_> = cpus.iter().map(|cpu| cpu.id).collect();
        let allowed = allowed.map_or_else(|| online.clone(), BTreeSet::from_iter);
        let known = !allowed.is_empty() && allowed.is_subset(&online);
        if !known {
            cpus = allowed
                .iter()
                .map(|&id| Cpu { id, socket: 0, node: 0, cache: 0, core: id, kind: 0 })
                .collect();
        }
        let kinds = core_kinds::sort_into_kinds(root, &mut cpus);
        Self { cpus, allowed, known, knows_sockets: known && knows_sockets, kinds }
    }

    /// How many sockets, nodes, caches or cores the whole machine has.
    pub fn count(&self, part: fn(&Cpu) -> usize) -> usize {
        self.cpus.iter().map(part).collect::<BTreeSet<_>>().len()
    }

    pub fn cpu(&self, id: usize) -> Option<&Cpu> {
        self.cpus.iter().find(|cpu| cpu.id == id)
    }

    pub fn allowed_cpus(&self) -> impl Iterator<Item = &Cpu> {
        self.cpus.iter().filter(|cpu| self.allowed.contains(&cpu.id))
    }

    /// The allowed cores in each node of each socket, such as `10+10 / 10+10`. Allocations that
    /// differ only in their ids have the same shape.
    pub fn shape(&self) -> String {
        let mut sockets = BTreeMap::<usize, BTreeMap<usize, BTreeSet<usize>>>::new();
        self.allowed_cpus().for_each(|cpu| {
            _ = sockets.entry(cpu.socket).or_default().entry(cpu.node).or_default().insert(cpu.core)
        });
        let mut sizes: Vec<Vec<_>> =
            sockets.values().map(|nodes| nodes.values().map(BTreeSet::len).collect()).collect();
        sizes.iter_mut().for_each(|nodes| nodes.sort_by(|a, b| b.cmp(a)));
        sizes.sort_by(|a, b| b.cmp(a));
        let spell = |nodes: &Vec<usize>| nodes.iter().map(usize::to_string).collect::<Vec<_>>().join("+");
        sizes.iter().map(spell).collect::<Vec<_>>().join(" / ")
    }
}

/// For each CPU, the first of its group. A group is read once, which matters with hundreds of CPUs.
#[derive(Default)]
struct Groups(HashMap<usize, usize>);

impl Groups {
    fn first_of(&mut self, id: usize, read: impl FnOnce() -> Option<Vec<usize>>) -> Option<usize> {
        if !self.0.contains_key(&id) {
            let group = read()?;
            let first = *group.iter().min()?;
            self.0.extend(group.into_iter().map(|member| (member, first)));
        }
        self.0.get(&id).copied()
    }
}

/// The CPUs that share the highest cache of this one.
fn last_cache(root: &Sysroot, id: usize) -> Option<Vec<usize>> {
    let caches = format!("{CPUS}/cpu{id}/cache");
    let level = |index: &usize| root.line(&format!("{caches}/index{index}/level"))?.parse::<u32>().ok();
    let last = format!("{caches}/index{}", root.numbered(&caches, "index").into_iter().max_by_key(level)?);
    root.cpus(&format!("{last}/shared_cpu_list"), &format!("{last}/shared_cpu_map"))
}
