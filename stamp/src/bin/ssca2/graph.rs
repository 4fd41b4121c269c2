//! The finished arrays, and their verification against the list of edges.

use crate::generate::{Edge, Edges};

/// The vertices that each one is joined to, end to end.
#[derive(Clone)]
pub struct Adjacency {
    /// Where each one's list starts, and then where the last ends.
    pub starts: Vec<u32>,
    pub vertices: Vec<u32>,
}

impl Adjacency {
    fn edges(&self) -> impl Iterator<Item = Edge> {
        (0..).zip(self.starts.array_windows()).flat_map(|(from, &[start, end])| {
            self.vertices
                .get(start as usize..end as usize)
                .into_iter()
                .flatten()
                .map(move |&to| Edge { from, to })
        })
    }
}

#[derive(Clone)]
pub struct Graph {
    pub sources: u32,
    pub directed_edges: u64,
    pub outgoing: Adjacency,
    /// For each outgoing edge, where its parallel ones start in the input.
    pub parallels: Vec<u32>,
    /// The reverse of each edge that has none.
    pub implied: Adjacency,
}

impl Graph {
    pub fn verify(&self, edges: &Edges) -> Result<(), String> {
        let mut distinct = edges.list.clone();
        distinct.dedup();
        compare("edge", self.outgoing.edges(), &distinct)?;
        let starts = (0..edges.list.len()).filter(|&at| at == 0 || edges.list[at] != edges.list[at - 1]);
        if !starts.zip(&self.parallels).all(|(start, &listed)| start == listed as usize) {
            return Err("an edge does not point to the first of its parallel ones".into());
        }
        let expected = (distinct.last().map_or(0, |edge| edge.from + 1), distinct.len() as u64);
        if (self.sources, self.directed_edges) != expected {
            let ((sources, count), Self { sources: found, directed_edges, .. }) = (expected, self);
            return Err(format!(
                "{found} vertices and {directed_edges} edges were counted, of {sources} and {count}"
            ));
        }

        distinct.sort_unstable();
        let mut reversed: Vec<_> =
            distinct.iter().map(|edge| Edge { from: edge.to, to: edge.from }).collect();
        reversed.sort_unstable();
        let mut forward = distinct.iter().peekable();
        reversed.retain(|edge| {
            while forward.next_if(|&other| other < edge).is_some() {}
            forward.peek() != Some(&edge)
        });
        let mut implied: Vec<_> = self.implied.edges().collect();
        implied.sort_unstable();
        compare("implied edge", implied.into_iter(), &reversed)
    }
}

fn compare(what: &str, mut found: impl Iterator<Item = Edge>, expected: &[Edge]) -> Result<(), String> {
    for expected in expected.iter().copied().map(Some).chain([None]) {
        let (found, name) = (found.next(), |edge: Option<Edge>| {
            edge.map_or("none".into(), |Edge { from, to }| format!("{from} → {to}"))
        });
        if found != expected {
            return Err(format!("the next {what} should be {}, and is {}", name(expected), name(found)));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spoiled_graph_is_rejected() {
        let list = [(0, 1), (0, 2), (0, 2), (1, 0), (1, 2)].map(|(from, to)| Edge { from, to }).into();
        let edges = Edges { list, within_cliques: 0, vertices: 3, largest_clique: 1 };
        let verdict = |spoil: fn(&mut Graph)| {
            let mut graph = Graph {
                sources: 2,
                directed_edges: 4,
                outgoing: Adjacency { starts: vec![0, 2, 4, 4], vertices: vec![1, 2, 0, 2] },
                parallels: vec![0, 1, 3, 4],
                implied: Adjacency { starts: vec![0, 0, 0, 2], vertices: vec![1, 0] },
            };
            spoil(&mut graph);
            graph.verify(&edges).err().unwrap_or_default()
        };
        assert_eq!(verdict(|_| ()), "");
        assert_eq!(
            verdict(|graph| graph.outgoing.vertices[2] = 1),
            "the next edge should be 1 → 0, and is 1 → 1"
        );
        assert_eq!(
            verdict(|graph| graph.parallels[1] = 2),
            "an edge does not point to the first of its parallel ones"
        );
        assert_eq!(
            verdict(|graph| graph.directed_edges = 3),
            "2 vertices and 3 edges were counted, of 2 and 4"
        );
        assert_eq!(
            verdict(|graph| graph.implied.starts[3] = 1),
            "the next implied edge should be 2 → 0, and is 2 → 1"
        );
        assert_eq!(
            verdict(|graph| graph.implied.vertices[0] = 0),
            "the next implied edge should be 2 → 1, and is 2 → 0"
        );
    }
}
