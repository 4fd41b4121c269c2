//! A directed graph in which some nodes only relay edges, and searches for its cycles.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BinaryHeap, HashMap, VecDeque};

pub type Node = u32;

/// A shortest cycle is sought through at most this many nodes of the first cycle found.
const CYCLE_CANDIDATES: usize = 8;

pub struct Graph {
    /// Nodes below this are transactions; the rest relay, and add nothing to a path's length.
    transactions: Node,
    /// Where each node's edges start in `targets`.
    starts: Vec<u32>,
    targets: Vec<Node>,
}

impl Graph {
    pub fn new(transactions: Node, nodes: Node, mut edges: Vec<(Node, Node)>) -> Self {
        edges.sort_unstable();
        let mut starts = vec![0; nodes as usize + 1];
        edges.iter().for_each(|&(from, _)| starts[from as usize + 1] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        Self { transactions, starts, targets: edges.into_iter().map(|(_, to)| to).collect() }
    }

    fn successors(&self, node: Node) -> &[Node] {
        &self.targets[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// Each node's rank in a topological order that follows `preference` where it is free to, or
    /// else a short cycle, which starts and ends with the same transaction.
    pub fn ranks<K: Ord>(&self, preference: impl Fn(Node) -> K) -> Result<Vec<u32>, Vec<Node>> {
        let nodes = self.starts.len() - 1;
        let mut waiting = vec![0_u32; nodes];
        self.targets.iter().for_each(|&to| waiting[to as usize] += 1);
        let entry = |node: Node| Reverse(((node < self.transactions).then(|| preference(node)), node));
        let mut ready: BinaryHeap<_> =
            (0..nodes as Node).filter(|&node| waiting[node as usize] == 0).map(entry).collect();
        let (mut ranks, mut ranked) = (vec![0; nodes], 0);
        while let Some(Reverse((_, node))) = ready.pop() {
            ranks[node as usize] = ranked;
            ranked += 1;
            for &to in self.successors(node) {
                waiting[to as usize] -= 1;
                if waiting[to as usize] == 0 {
                    ready.push(entry(to));
                }
            }
        }
        if ranked as usize == nodes { Ok(ranks) } else { Err(self.short_cycle(&waiting)) }
    }

    /// Every node still `waiting` has a predecessor that is too, so walking back must loop.
    fn short_cycle(&self, waiting: &[u32]) -> Vec<Node> {
        let stuck = || (0..waiting.len() as Node).filter(|&node| waiting[node as usize] > 0);
        let mut predecessor = vec![0; waiting.len()];
        for node in stuck().rev() {
            self.successors(node).iter().for_each(|&to| predecessor[to as usize] = node);
        }
        let walk = |from: Option<Node>| std::iter::successors(from, |&node| Some(predecessor[node as usize]));
        let on_cycle = walk(stuck().next()).nth(waiting.len());
        let candidates = walk(on_cycle).filter(|&node| node < self.transactions).take(CYCLE_CANDIDATES);
        let cycles = candidates.filter_map(|start| {
            let path = self.shortest_path(self.successors(start), |_| true, |node| node == start)?;
            Some([vec![start], path].concat())
        });
        cycles
            .min_by_key(|cycle| cycle.iter().filter(|&&node| node < self.transactions).count())
            .unwrap_or_default()
    }

    /// The path with the fewest transactions from a source to a goal, through admitted nodes.
    pub fn shortest_path(
        &self,
        sources: &[Node],
        admit: impl Fn(Node) -> bool,
        is_goal: impl Fn(Node) -> bool,
    ) -> Option<Vec<Node>> {
        let mut parents = HashMap::new();
        let mut queue = VecDeque::new();
        let (mut from, mut successors) = (None, sources);
        loop {
            for &node in successors.iter().filter(|&&node| admit(node)) {
                if let Entry::Vacant(parent) = parents.entry(node) {
                    parent.insert(from);
                    if node < self.transactions { queue.push_back(node) } else { queue.push_front(node) }
                }
            }
            let node = queue.pop_front()?;
            if is_goal(node) {
                let mut path: Vec<_> = std::iter::successors(Some(node), |node| parents[node]).collect();
                path.reverse();
                return Some(path);
            }
            (from, successors) = (Some(node), self.successors(node));
        }
    }
}
