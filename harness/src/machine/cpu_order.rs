//! The orders in which threads take CPUs. Both use whole cores before any sibling thread, and fast cores before slow
//! ones.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::Topology;
use super::topology::Cpu;

/// The parts of a machine, largest first.
const LEVELS: [fn(&Cpu) -> usize; 3] = [|cpu| cpu.socket, |cpu| cpu.node, |cpu| cpu.cache];

/// Fills a shared cache, then a node, then a socket.
pub fn compact(topology: &Topology) -> Vec<usize> {
    let fill = |mut cores: Vec<Cpu>| {
        cores.sort_by_key(|cpu| (LEVELS.map(|level| level(cpu)), cpu.core));
        cores
    };
    rounds(topology).flat_map(fill).map(|cpu| cpu.id).collect()
}

/// Takes the sockets in turn, their nodes in turn, and those nodes' caches in turn.
pub fn scatter(topology: &Topology) -> Vec<usize> {
    rounds(topology).flat_map(|cores| deal(cores, &LEVELS)).map(|cpu| cpu.id).collect()
}

/// Each allowed core's first CPU, then each one's second, and so on; of each, the fastest kind first.
fn rounds(topology: &Topology) -> impl Iterator<Item = Vec<Cpu>> {
    let (mut rounds, mut taken) = (BTreeMap::<[usize; 2], Vec<Cpu>>::new(), HashMap::<usize, usize>::new());
    for &cpu in topology.allowed_cpus() {
        let round = taken.entry(cpu.core).or_default();
        rounds.entry([*round, cpu.kind]).or_default().push(cpu);
        *round += 1;
    }
    rounds.into_values()
}

fn deal(mut cores: Vec<Cpu>, levels: &[fn(&Cpu) -> usize]) -> Vec<Cpu> {
    let Some((level, smaller)) = levels.split_first() else {
        cores.sort_by_key(|cpu| cpu.core);
        return cores;
    };
    cores.sort_by_key(level);
    let parts = cores.chunk_by(|a, b| level(a) == level(b));
    let mut dealt: Vec<_> =
        parts.flat_map(|part| deal(part.to_vec(), smaller).into_iter().enumerate()).collect();
    dealt.sort_by_key(|&(turn, _)| turn);
    dealt.into_iter().map(|(_, cpu)| cpu).collect()
}

/// The number of threads with which `order` first uses a second `node` and a second `socket`, a `slower` core,
/// and `siblings` of one core.
pub fn landmarks(topology: &Topology, order: &[usize]) -> BTreeMap<String, usize> {
    let by_id: HashMap<_, _> = topology.cpus.iter().map(|cpu| (cpu.id, cpu)).collect();
    let cpus: Vec<_> = order.iter().filter_map(|id| by_id.get(id)).collect();
    let (mut ids, mut cores) = (HashSet::new(), HashSet::new());
    let landmarks = [
        ("node", cpus.iter().position(|cpu| cpu.node != cpus[0].node)),
        ("socket", cpus.iter().position(|cpu| cpu.socket != cpus[0].socket)),
        ("slower", cpus.iter().position(|cpu| cpu.kind > cpus[0].kind)),
        ("siblings", cpus.iter().position(|cpu| ids.insert(cpu.id) && !cores.insert(cpu.core))),
    ];
    landmarks.into_iter().filter_map(|(name, index)| Some((name.to_owned(), index? + 1))).collect()
}
