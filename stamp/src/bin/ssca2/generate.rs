//! SSCA #2's graph: cliques of random sizes in a ring, and edges between those that lie near.

use std::ops::Range;

use harness::{Failure, ensure_memory};
use stamp::Random;

const MAX_EDGES: u64 = u32::MAX as u64;

pub struct Parameters {
    pub scale: u32,
    pub inter_clique: f32,
    pub unidirectional: f32,
    pub parallel_edges: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
}

pub struct Edges {
    /// By `from`, and mostly by `to`.
    pub list: Vec<Edge>,
    pub within_cliques: usize,
    pub vertices: usize,
    /// The most vertices that a clique may have.
    pub largest_clique: usize,
}

fn chance(random: &mut Random) -> f32 {
    random.below(1000) as f32 / 1000.0
}

impl Parameters {
    pub fn generate(&self, seed: u64) -> Result<Edges, Failure> {
        let (vertices, largest_clique) = (1_u32 << self.scale, 1_u32 << (self.scale / 3));
        let expected = u64::from(vertices) * u64::from(largest_clique + 4 * self.parallel_edges);
        if expected > MAX_EDGES {
            return Err(Failure::Usage(format!("-s{} could pass the limit of 2^32 edges", self.scale)));
        }
        ensure_memory(
            expected * size_of::<Edge>() as u64,
            &format!("generating a graph of {vertices} vertices"),
        )?;

        let (random, mut names) = (&mut Random::new(seed), Vec::from_iter(0..vertices));
        (0..vertices).for_each(|at| names.swap(at as usize, (at + random.below(vertices - at)) as usize));
        let (cliques, mut list) = (cliques(vertices, largest_clique, random), Vec::new());
        cliques.iter().for_each(|clique| self.join_within(clique, random, &mut list));
        let within_cliques = list.len();
        for clique in &cliques {
            clique.clone().for_each(|from| self.join_outwards(from, clique, random, &mut list));
        }
        for edge in &mut list {
            *edge = Edge { from: names[edge.from as usize], to: names[edge.to as usize] };
        }
        self.sort(&mut list);
        Ok(Edges {
            list,
            within_cliques,
            vertices: vertices as usize,
            largest_clique: largest_clique as usize,
        })
    }

    fn join_within(&self, clique: &Range<u32>, random: &mut Random, list: &mut Vec<Edge>) {
        let size = clique.len() as u32;
        let mut counts = vec![0; clique.len() * clique.len()];
        let mut add = |counts: &mut [u32], from: u32, to: u32| {
            counts[(from * size + to) as usize] += 1;
            list.push(Edge { from: clique.start + from, to: clique.start + to });
        };
        for (later, earlier) in (0..size).flat_map(|later| (0..later).map(move |earlier| (later, earlier))) {
            let chance = chance(random);
            let is_mutual = chance >= self.unidirectional;
            if is_mutual || chance >= 0.5 {
                add(&mut counts, later, earlier);
            }
            if is_mutual || chance < 0.5 {
                add(&mut counts, earlier, later);
            }
        }
        for _ in 0..if size > 1 { random.below(2 * size * self.parallel_edges) } else { 0 } {
            let (from, to) = (random.below(size), random.below(size));
            let has_room = from != to && counts[(from * size + to) as usize] < self.parallel_edges;
            if has_room && chance(random) >= self.unidirectional {
                add(&mut counts, from, to);
            }
        }
    }

    fn join_outwards(&self, from: u32, clique: &Range<u32>, random: &mut Random, list: &mut Vec<Edge>) {
        let last_vertex = (1 << self.scale) - 1;
        for distance in (0..self.scale).map(|power| 1 << power) {
            for to in [from + distance, from.wrapping_sub(distance)].map(|to| to & last_vertex) {
                if chance(random) <= self.inter_clique / distance as f32 && !clique.contains(&to) {
                    list.extend((0..=random.below(self.parallel_edges)).map(|_| Edge { from, to }));
                }
            }
        }
    }

    /// STAMP mostly leaves the last vertex's edges as they were drawn. Its parallel edges then count
    /// as one only where they are adjacent, which can add a transaction.
    fn sort(&self, list: &mut [Edge]) {
        let Some(last) = list.iter().map(|edge| edge.from).max() else { return };
        let as_drawn: Vec<_> = list.iter().copied().filter(|edge| edge.from == last).collect();
        list.sort_unstable();
        if self.scale >= 12 || last + 1 != 1 << self.scale {
            let start = list.len() - as_drawn.len();
            list[start..].copy_from_slice(&as_drawn);
        }
    }
}

fn cliques(vertices: u32, largest: u32, random: &mut Random) -> Vec<Range<u32>> {
    // STAMP draws half as many again as it expects to need.
    let to_draw = (1.5 * f64::from(vertices) / f64::from(largest.div_ceil(2))).ceil() as usize;
    let (mut cliques, mut start, mut drawn) = (Vec::new(), 0, 0);
    while start < vertices || drawn < to_draw {
        let end = vertices.min(start + 1 + random.below(largest));
        cliques.extend((start < end).then_some(start..end));
        (start, drawn) = (end, drawn + 1);
    }
    cliques
}
