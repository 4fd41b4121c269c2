//! How many threads fill each part of a machine, and the words that stand for those numbers.

use std::sync::LazyLock;

use harness::system::Survey;
use harness::system::machine_file::Machine;
use harness::{Host, MAX_THREADS};
use serde::{Deserialize, Serialize};

/// With this many cores a machine is a server, even on one socket.
const SERVER_CORES: usize = 16;

/// A server has several sockets or many cores, so that there is no need to simulate those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MachineKind {
    Server,
    Small,
}

/// The threads that fill all CPUs, all cores, the first socket and the first node, under `--pin compact`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Capacity(pub [usize; 4]);

impl Capacity {
    pub fn here() -> Self {
        static HERE: LazyLock<Capacity> =
            LazyLock::new(|| Capacity::of(&Survey::take(None), Host::detect().usable_cpus));
        *HERE
    }

    /// A quota may leave fewer `cpus` than are allowed.
    pub fn of(survey: &Survey, cpus: usize) -> Self {
        let before = |landmark| survey.landmarks.get(landmark).map_or(cpus, |threads| cpus.min(threads - 1));
        let cores = before("siblings");
        Self([cpus, cores, before("socket").min(cores), before("node").min(cores)])
    }

    pub fn of_simulated(machine: &Machine) -> Self {
        let [core, _, socket, cpus] = machine.shape.spans();
        Self([cpus, cpus / core, socket / core, socket / core])
    }

    /// One socket, with no siblings.
    pub fn flat(cpus: usize) -> Self {
        Self([cpus; 4])
    }

    pub fn kind(self) -> MachineKind {
        let [_, cores, socket, _] = self.0;
        if socket < cores || cores >= SERVER_CORES { MachineKind::Server } else { MachineKind::Small }
    }
}

/// `None` if it is no such word. The machine is looked at only if it is.
pub fn threads(word: &str, capacity: impl Fn() -> Capacity) -> Option<Vec<usize>> {
    let filling = || capacity().0.map(|threads| threads.clamp(1, MAX_THREADS));
    if word != "machine" {
        let part = ["cpus", "cores", "socket", "node"].iter().position(|&part| part == word)?;
        return Some(vec![filling()[part]]);
    }
    let all @ [cpus, ..] = filling();
    let powers = (0..).map(|power| 1 << power).take_while(|&threads| threads < cpus);
    let counts =
        std::collections::BTreeSet::from_iter(powers.chain(all).chain([(2 * cpus).min(MAX_THREADS)]));
    Some(counts.into_iter().collect())
}

/// Such as `8*cpus`, for work that must grow with the machine. `None` if it is no such product.
pub fn multiple(text: &str, capacity: impl Fn() -> Capacity) -> Option<usize> {
    let (factor, word) = text.split_once('*')?;
    factor.trim().parse::<usize>().ok()?.checked_mul(threads(word.trim(), capacity)?.pop()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thread_counts_follow_the_machine() {
        let counts = |word, capacity| threads(word, || capacity).unwrap();
        assert_eq!(counts("machine", Capacity::flat(1)), [1, 2]);
        assert_eq!(counts("machine", Capacity::flat(2)), [1, 2, 4]);
        assert_eq!(counts("machine", Capacity::flat(56)), [1, 2, 4, 8, 16, 32, 56, 112]);
        let server = Capacity([56, 28, 14, 7]);
        assert_eq!(counts("machine", server), [1, 2, 4, 7, 8, 14, 16, 28, 32, 56, 112]);
        assert_eq!(["node", "socket", "cores", "cpus"].map(|word| counts(word, server)[0]), [7, 14, 28, 56]);
        let kinds = [server, Capacity([4, 4, 2, 2]), Capacity::flat(16), Capacity([24, 12, 12, 6])];
        assert_eq!(kinds.map(|capacity| capacity.kind() == MachineKind::Server), [true, true, true, false]);
    }
}
