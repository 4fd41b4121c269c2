//! `--pin`: a CPU for each thread.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use super::Topology;
use crate::Failure;

const MAX_CPU_ID: usize = 65_535;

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
        let order = match self {
            Self::None => Vec::new(),
            Self::Compact => ordered(topology, |seat| [seat.sibling, seat.socket, seat.core]),
            Self::Scatter => ordered(topology, |seat| [seat.sibling, seat.core, seat.socket]),
            Self::List(cpus) => cpus.clone(),
        };
        if let Some(cpu) = order.iter().find(|cpu| !topology.allowed.contains(cpu)) {
            let allowed = Self::List(topology.allowed.clone());
            return Err(Failure::Usage(format!(
                "--pin: CPU {cpu} is not among this process's CPUs ({allowed})"
            )));
        }
        Ok(order.into_iter().cycle().take(threads).collect())
    }
}

/// Where a CPU stands among the allowed ones.
struct Seat {
    socket: usize,
    /// Its core's rank within the socket.
    core: usize,
    /// Its rank within the core.
    sibling: usize,
}

fn ordered(topology: &Topology, key: impl Fn(Seat) -> [usize; 3]) -> Vec<usize> {
    let mut sockets = BTreeMap::<usize, BTreeMap<usize, Vec<usize>>>::new();
    for cpu in topology.cpus.iter().filter(|cpu| topology.allowed.contains(&cpu.id)) {
        sockets.entry(cpu.socket).or_default().entry(cpu.core).or_default().push(cpu.id);
    }
    let mut seats = BTreeMap::new();
    for (&socket, cores) in &sockets {
        for (core, siblings) in cores.values().enumerate() {
            for (sibling, &id) in siblings.iter().enumerate() {
                seats.insert(key(Seat { socket, core, sibling }), id);
            }
        }
    }
    seats.into_values().collect()
}

impl FromStr for Pinning {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "none" => Ok(Self::None),
            "compact" => Ok(Self::Compact),
            "scatter" => Ok(Self::Scatter),
            _ => parse_list(text)
                .map(Self::List)
                .ok_or("expected none, compact, scatter, or CPUs such as 0,2,4-7"),
        }
    }
}

fn parse_list(text: &str) -> Option<Vec<usize>> {
    let mut cpus = Vec::new();
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let (first, last): (usize, usize) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
        if first > last || last > MAX_CPU_ID || cpus.len() > MAX_CPU_ID {
            return None;
        }
        cpus.extend(first..=last);
    }
    Some(cpus)
}

impl fmt::Display for Pinning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => out.write_str("none"),
            Self::Compact => out.write_str("compact"),
            Self::Scatter => out.write_str("scatter"),
            Self::List(cpus) => {
                let ranges =
                    cpus.chunk_by(|&low, &high| low.checked_add(1) == Some(high)).map(|run| match run {
                        [first, .., last] => format!("{first}-{last}"),
                        _ => run[0].to_string(),
                    });
                out.write_str(&ranges.collect::<Vec<_>>().join(","))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Lays out a `/sys` for 56 CPUs, given each one's socket and siblings, and reads it back.
    fn machine(seat: impl Fn(usize) -> (usize, String), allowed: Vec<usize>) -> Topology {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir(root.path().join("cpufreq")).unwrap();
        for id in 0..56 {
            let (socket, siblings) = seat(id);
            let folder = root.path().join(format!("cpu{id}/topology"));
            std::fs::create_dir_all(&folder).unwrap();
            std::fs::write(folder.join("physical_package_id"), format!("{socket}\n")).unwrap();
            std::fs::write(folder.join("thread_siblings_list"), siblings + "\n").unwrap();
        }
        Topology::read(root.path(), allowed)
    }

    fn socket_by_socket(id: usize) -> (usize, String) {
        (id % 28 / 14, format!("{},{}", id % 28, id % 28 + 28))
    }

    fn sockets_alternate(id: usize) -> (usize, String) {
        (id % 2, format!("{},{}", id % 28, id % 28 + 28))
    }

    fn siblings_adjacent(id: usize) -> (usize, String) {
        (id / 28, format!("{}-{}", id & !1, id | 1))
    }

    fn place(pinning: &str, topology: &Topology, threads: usize) -> Vec<usize> {
        pinning.parse::<Pinning>().unwrap().place(topology, threads).unwrap()
    }

    #[test]
    fn the_papers_machine_numbered_socket_by_socket() {
        let topology = machine(socket_by_socket, (0..56).collect());
        assert_eq!((topology.sockets(), topology.cores()), (2, 28));
        assert_eq!(place("compact", &topology, 56), (0..56).collect::<Vec<_>>());
        let scatter = place("scatter", &topology, 56);
        assert_eq!(scatter[..4], [0, 14, 1, 15]);
        assert_eq!(scatter[26..30], [13, 27, 28, 42]);
    }

    #[test]
    fn the_papers_machine_numbered_with_sockets_alternating() {
        let topology = machine(sockets_alternate, (0..56).collect());
        assert_eq!(place("scatter", &topology, 56), (0..56).collect::<Vec<_>>());
        let compact = place("compact", &topology, 56);
        assert_eq!(compact[12..16], [24, 26, 1, 3]);
        assert_eq!(compact[26..30], [25, 27, 28, 30]);
    }

    #[test]
    fn the_papers_machine_numbered_with_siblings_adjacent() {
        let topology = machine(siblings_adjacent, (0..56).collect());
        assert_eq!(place("compact", &topology, 30)[26..], [52, 54, 1, 3]);
        assert_eq!(place("scatter", &topology, 4), [0, 28, 2, 30]);
    }

    #[test]
    fn a_restricted_set_is_respected_and_reused() {
        // 29 is the only allowed thread of its core, so it counts as a whole core.
        let topology = machine(socket_by_socket, vec![0, 14, 15, 28, 29]);
        assert_eq!(place("compact", &topology, 7), [0, 29, 14, 15, 28, 0, 29]);
        assert_eq!(place("scatter", &topology, 5), [0, 14, 29, 15, 28]);
        assert_eq!(place("28,14-15", &topology, 4), [28, 14, 15, 28]);
        assert_eq!(place("none", &topology, 4), [0; 0]);
        let refusal = Pinning::List(vec![0, 1]).place(&topology, 1).unwrap_err();
        assert!(refusal.to_string().contains("CPU 1 is not"));
    }

    #[test]
    fn an_unknown_topology_is_taken_as_flat() {
        let topology = Topology::read("no such directory".as_ref(), vec![2, 3]);
        assert!(!topology.known);
        assert_eq!(place("scatter", &topology, 3), [2, 3, 2]);
    }

    #[test]
    fn bad_lists_are_refused() {
        for text in ["", "1,", "3-1", "0-99999999999", "fast", "-1"] {
            assert!(text.parse::<Pinning>().is_err(), "{text}");
        }
    }
}
