//! The paper's opacity graph, with its real-time, reads-from and multi-version edges.
//!
//! Edges to "every later version" and to "all who began after" would be quadratic, so each kind
//! runs along a chain of relay nodes. Those stay usable when a sub-history leaves attempts out.

use std::collections::{HashMap, HashSet};

use super::graph::{Graph, Node};
use super::history::{Attempt, History, INITIAL_WRITER, Read, name};

/// With the evidence against the history, a line each.
pub enum Verdict {
    Correct,
    NotLocallyOpaque(Vec<String>),
    NotStrictlySerializable(Vec<String>),
}

pub fn judge(history: &History) -> Verdict {
    let commits = Commits::new(history);
    let serialized = match commits.serialize() {
        Ok(serialized) => serialized,
        Err(evidence) => return Verdict::NotStrictlySerializable(evidence),
    };
    let mut aborted = history.attempts.iter().filter(|attempt| attempt.order.is_none());
    aborted
        .try_for_each(|attempt| serialized.admit(attempt))
        .map_or_else(Verdict::NotLocallyOpaque, |()| Verdict::Correct)
}

struct Version {
    object: u64,
    writer: Node,
    value: u64,
}

/// Where a read stands in its object's version order.
struct Source {
    /// `None` for the initial value.
    writer: Option<Node>,
    /// The index of the version after the one read.
    next: Option<usize>,
}

/// The committed transactions. Their nodes come first, then a relay to each transaction and all
/// that began later, then a relay to each version's writer and those of all later versions.
struct Commits<'h> {
    /// By `begin`.
    transactions: Vec<&'h Attempt>,
    /// By object, then in version order.
    versions: Vec<Version>,
    /// From object and writer's id to the index just after that version.
    after: HashMap<(u64, u64), usize>,
    /// The value that each object's first reader found. The others must agree.
    initial_values: HashMap<u64, u64>,
}

impl<'h> Commits<'h> {
    fn new(history: &'h History) -> Self {
        let mut transactions: Vec<_> =
            history.attempts.iter().filter(|attempt| attempt.order.is_some()).collect();
        transactions.sort_by_key(|attempt| attempt.begin);
        let mut writers: Vec<Node> = (0..transactions.len() as Node).collect();
        writers.sort_by_key(|&node| (transactions[node as usize].order, transactions[node as usize].end));
        let written = |writer: Node| {
            transactions[writer as usize].writes.iter().map(move |&(object, value)| Version {
                object,
                writer,
                value,
            })
        };
        let mut versions: Vec<_> = writers.into_iter().flat_map(written).collect();
        versions.sort_by_key(|version| version.object);

        let mut after = HashMap::with_capacity(versions.len());
        for (index, version) in versions.iter().enumerate() {
            after.entry((version.object, INITIAL_WRITER)).or_insert(index);
            after.insert((version.object, transactions[version.writer as usize].begin), index + 1);
        }
        let mut initial_values = HashMap::new();
        let reads = transactions.iter().copied().chain(&history.attempts).flat_map(|attempt| &attempt.reads);
        for read in reads.filter(|read| read.writer == INITIAL_WRITER) {
            initial_values.entry(read.object).or_insert(read.value);
        }
        Self { transactions, versions, after, initial_values }
    }

    fn count(&self) -> Node {
        self.transactions.len() as Node
    }

    fn time_relay(&self, transaction: usize) -> Node {
        self.count() + transaction as Node
    }

    fn version_relay(&self, version: usize) -> Node {
        2 * self.count() + version as Node
    }

    fn version_of(&self, object: u64, index: usize) -> Option<usize> {
        self.versions.get(index).is_some_and(|version| version.object == object).then_some(index)
    }

    /// The source of each read, or evidence that one is not valid.
    fn sources(&self, attempt: &Attempt) -> Result<Vec<Source>, Vec<String>> {
        if let Some(object) = attempt.unrepeatable {
            return Err(vec![format!("{attempt} read {} again and got something else", name(object))]);
        }
        let source = |&Read { object, value, writer: id }: &Read| {
            let after = self.after.get(&(object, id)).copied();
            let (writer, written) = match (id, after) {
                (INITIAL_WRITER, _) => (None, self.initial_values[&object]),
                (_, Some(after)) if id != attempt.begin => {
                    (Some(self.versions[after - 1].writer), self.versions[after - 1].value)
                }
                _ => {
                    return Err(vec![format!(
                        "{attempt} read {} from T{id}, which committed no such write",
                        name(object)
                    )]);
                }
            };
            if writer.is_some_and(|writer| self.transactions[writer as usize].closing > attempt.closing) {
                return Err(vec![format!(
                    "{attempt} read {} from T{id} before that had tried to commit",
                    name(object)
                )]);
            }
            if value != written {
                return Err(vec![format!(
                    "{attempt} read {value} from {}, where T{id} had left {written}",
                    name(object)
                )]);
            }
            Ok(Source { writer, next: after.and_then(|after| self.version_of(object, after)) })
        };
        attempt.reads.iter().map(source).collect()
    }

    fn graph(&self) -> Result<Graph, Vec<String>> {
        let mut edges = Vec::new();
        for (index, attempt) in self.transactions.iter().enumerate() {
            let node = index as Node;
            edges.push((self.time_relay(index), node));
            edges.extend((index > 0).then(|| (self.time_relay(index - 1), self.time_relay(index))));
            let first_after = self.transactions.partition_point(|other| other.begin < attempt.end);
            edges.extend(
                (first_after < self.transactions.len()).then(|| (node, self.time_relay(first_after))),
            );
            for Source { writer, next } in self.sources(attempt)? {
                edges.extend(writer.map(|writer| (writer, node)));
                // If it wrote the next version itself, its edges as a writer say the rest.
                let next = next.filter(|&next| self.versions[next].writer != node);
                edges.extend(next.map(|next| (node, self.version_relay(next))));
            }
        }
        for (index, version) in self.versions.iter().enumerate() {
            edges.push((self.version_relay(index), version.writer));
            if let Some(next) = self.version_of(version.object, index + 1) {
                edges.extend(
                    [version.writer, self.version_relay(index)].map(|from| (from, self.version_relay(next))),
                );
            }
        }
        Ok(Graph::new(self.count(), self.version_relay(self.versions.len()), edges))
    }

    fn serialize(&self) -> Result<Serialized<'_>, Vec<String>> {
        let graph = self.graph()?;
        let ranks = graph.ranks(|node| self.transactions[node as usize].order);
        let ranks = ranks.map_err(|cycle| self.explain(self.transactions[cycle[0] as usize], &cycle[1..]))?;
        let mut ended: Vec<_> =
            self.transactions.iter().zip(&ranks).map(|(attempt, &rank)| (attempt.end, rank)).collect();
        ended.sort_unstable();
        (1..ended.len()).for_each(|index| ended[index].1 = ended[index].1.max(ended[index - 1].1));
        Ok(Serialized { commits: self, graph, ranks, ended })
    }

    /// A line for each transaction on the path from `first`.
    fn explain(&self, first: &Attempt, path: &[Node]) -> Vec<String> {
        let (mut lines, mut from) = (vec!["a cycle:".to_owned()], first);
        for hop in path.split_inclusive(|&node| node < self.count()) {
            let to = self.transactions[hop[hop.len() - 1] as usize];
            let version =
                hop[0].checked_sub(self.version_relay(0)).map(|version| &self.versions[version as usize]);
            // A lost update leads straight back along the relays, past the writer that it lost.
            if let Some(lost) = version.filter(|_| to.begin == from.begin) {
                let writer = self.transactions[lost.writer as usize];
                lines.push(explain_edge(from, writer, Some(lost.object)));
                from = writer;
            }
            lines.push(explain_edge(from, to, version.map(|version| version.object)));
            from = to;
        }
        lines
    }
}

/// `object` is that of a multi-version edge.
fn explain_edge(from: &Attempt, to: &Attempt, object: Option<u64>) -> String {
    let reason = match (object, to.reads.iter().find(|read| read.writer == from.begin)) {
        (Some(object), _) => {
            let verb = if from.reads.iter().any(|read| read.object == object) { "read" } else { "wrote" };
            format!("it {verb} a version of {} before the one that T{} wrote", name(object), to.begin)
        }
        (None, Some(read)) => {
            format!("it wrote the version of {} that T{} read", name(read.object), to.begin)
        }
        (None, None) => format!("it ended before T{} began (real-time order)", to.begin),
    };
    format!("  {from} -> {to}: {reason}")
}

/// The committed transactions, shown to have a serial order.
struct Serialized<'c> {
    commits: &'c Commits<'c>,
    graph: Graph,
    ranks: Vec<u32>,
    /// Each end time, rising, with the highest rank among the transactions ended by then.
    ended: Vec<(u64, u32)>,
}

impl Serialized<'_> {
    /// Checks an aborted attempt's sub-history: its reads, and the commits that came before them.
    /// That has a cycle if the writer of a version that it missed leads to one of its predecessors.
    fn admit(&self, attempt: &Attempt) -> Result<(), Vec<String>> {
        let commits = self.commits;
        let sources = commits.sources(attempt)?;
        let writers: HashSet<Node> = sources.iter().filter_map(|source| source.writer).collect();
        let missed: Vec<Node> =
            sources.iter().filter_map(|source| Some(commits.version_relay(source.next?))).collect();

        // Edges only lead to higher ranks, so the search need not pass the last predecessor's.
        let ended_before = self.ended[..self.ended.partition_point(|&(end, _)| end < attempt.begin)].last();
        let last_rank = writers
            .iter()
            .map(|&writer| self.ranks[writer as usize])
            .chain(ended_before.map(|ended| ended.1))
            .max();
        let in_reach = |node: Node| Some(self.ranks[node as usize]) <= last_rank;
        let transaction = |node: Node| commits.transactions.get(node as usize);
        if !missed.iter().copied().any(in_reach) {
            return Ok(());
        }

        let witnessed = self.witnessed(attempt, &writers)?;
        let came_before = |node| {
            transaction(node).is_none_or(|other| other.end < attempt.horizon || witnessed.contains(&node))
        };
        let precedes = |node| {
            writers.contains(&node) || transaction(node).is_some_and(|other| other.end < attempt.begin)
        };
        let Some(path) =
            self.graph.shortest_path(&missed, |node| in_reach(node) && came_before(node), precedes)
        else {
            return Ok(());
        };
        let mut evidence = commits.explain(attempt, &path);
        evidence.push(explain_edge(commits.transactions[path[path.len() - 1] as usize], attempt, None));
        Err(evidence)
    }

    /// Commits that had yet to return at the attempt's last read, but must have taken effect: it
    /// read from them, directly or through others.
    fn witnessed(&self, attempt: &Attempt, writers: &HashSet<Node>) -> Result<HashSet<Node>, Vec<String>> {
        let (mut witnessed, mut pending) = (HashSet::new(), Vec::from_iter(writers.iter().copied()));
        while let Some(node) = pending.pop() {
            let writer = self.commits.transactions[node as usize];
            if writer.end >= attempt.horizon && witnessed.insert(node) {
                pending.extend(self.commits.sources(writer)?.iter().filter_map(|source| source.writer));
            }
        }
        Ok(witnessed)
    }
}
