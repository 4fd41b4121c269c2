//! Each worker lists the edges out of its own vertices. Then, for each edge that has no reverse, a
//! transaction notes its source among the implied edges of its target.

use std::iter::repeat_n;
use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use harness::{Class, Footprint, Worker, charge};
use ksftm::{Culprit, Engine, Pool, Stm, TArray, TVar, Transaction};
use stamp::collections::Link;
use stamp::{Access, Direct, Halt, Present, Step, first_name, share, spare_nodes, transact};

use crate::generate::{Edge, Edges};
use crate::graph::{Adjacency, Graph};

/// In a simulation: one step of a pass over edges or vertices.
const CYCLES_PER_STEP: f64 = 3.0;

/// Numbers that workers write in ranges of their own, and read after a barrier.
struct Shared<E> {
    numbers: Box<[AtomicU32]>,
    footprint: Footprint<u32, E>,
}

impl<E: Engine> Shared<E> {
    fn new(count: usize) -> Self {
        // Not zeros, whose pages would be faulted in by the workers.
        Self { numbers: (0..count).map(|_| AtomicU32::new(1)).collect(), footprint: Footprint::default() }
    }

    #[inline]
    fn get(&self, at: usize) -> usize {
        self.footprint.read(at..at + 1);
        self.numbers[at].load(Relaxed) as usize
    }

    #[inline]
    fn set(&self, at: usize, number: usize) {
        self.footprint.write(at..at + 1);
        self.numbers[at].store(number as u32, Relaxed);
    }

    #[inline]
    fn range(&self, range: Range<usize>) -> impl Iterator<Item = u32> {
        self.footprint.read(range.clone());
        self.numbers[range].iter().map(|number| number.load(Relaxed))
    }
}

/// An [`Adjacency`] that is being built.
struct Lists<E> {
    /// One more than there are vertices.
    starts: Shared<E>,
    vertices: Shared<E>,
    /// How many each worker lists.
    totals: Shared<E>,
}

impl<E: Engine> Lists<E> {
    fn new(edges: &Edges, threads: usize) -> Self {
        let lists = Self {
            starts: Shared::new(edges.vertices + 1),
            vertices: Shared::new(edges.list.len()),
            totals: Shared::new(threads),
        };
        lists.starts.numbers[0].store(0, Relaxed);
        lists
    }

    /// Turns the `degrees` of all workers' vertices into their starts.
    fn lay_out(&self, worker: &Worker<'_, E>, own: Range<usize>, degrees: &[u32]) -> Result<usize, Halt> {
        charge::<E>(|| 2.0 * CYCLES_PER_STEP * own.len() as f64);
        let total = degrees.iter().map(|&degree| degree as usize).sum();
        self.totals.set(worker.index(), total);
        worker.meet(|| ())?;
        let mut end: usize = self.totals.range(0..worker.index()).map(|total| total as usize).sum();
        (end + total <= self.vertices.numbers.len()).then_some(()).present()?;
        for (vertex, &degree) in own.zip(degrees) {
            end += degree as usize;
            self.starts.set(vertex + 1, end);
        }
        worker.meet(|| ())?;
        Ok(total)
    }

    #[inline]
    fn of(&self, vertex: usize) -> Range<usize> {
        self.starts.get(vertex)..self.starts.get(vertex + 1)
    }

    fn copy(&self) -> Adjacency {
        let load =
            |numbers: &[AtomicU32]| numbers.iter().map(|number| number.load(Relaxed)).collect::<Vec<_>>();
        let starts = load(&self.starts.numbers);
        Adjacency { vertices: load(&self.vertices.numbers[..starts[starts.len() - 1] as usize]), starts }
    }
}

pub struct Kernel<'s, E: Engine> {
    stm: &'s Stm<E>,
    edges: &'s Edges,
    threads: usize,
    /// One more than the highest vertex that an edge leaves.
    sources: TVar<u32, E>,
    directed_edges: TVar<u64, E>,
    outgoing: Lists<E>,
    /// For each outgoing edge, where its parallel ones start in the input.
    parallels: Shared<E>,
    implied_degrees: TArray<u32, E>,
    /// For each vertex, a cell for each vertex of the largest clique.
    implied_cells: TArray<u32, E>,
    /// For each vertex, a stack of the sources that found no cell.
    spilled: TArray<Link, E>,
    spill_nodes: Pool<(u32, Link), (), E>,
    implied: Lists<E>,
}

impl<'e, E: Engine> Kernel<'e, E> {
    pub fn new(stm: &'e Stm<E>, edges: &'e Edges, threads: usize) -> Self {
        Self {
            stm,
            edges,
            threads,
            sources: stm.var(0),
            directed_edges: stm.var(0),
            outgoing: Lists::new(edges, threads),
            parallels: Shared::new(edges.list.len()),
            implied_degrees: stm.sparse_array(repeat_n(0, edges.vertices)),
            implied_cells: stm.sparse_array(repeat_n(u32::MAX, edges.vertices * edges.largest_clique)),
            spilled: stm.sparse_array(repeat_n(None, edges.vertices)),
            spill_nodes: stm.pool(edges.vertices / 8 + spare_nodes(threads)),
            implied: Lists::new(edges, threads),
        }
    }

    pub fn work(&'e self, worker: &mut Worker<'e, E>, [adding, implying]: [Class; 2]) -> Result<(), Halt> {
        let part = &self.edges.list[share(self.edges.list.len(), worker.index(), self.threads)];
        charge::<E>(|| CYCLES_PER_STEP * part.len() as f64);
        let sources = part.iter().map(|edge| edge.from + 1).max().unwrap_or(0);
        transact(worker, adding, |tx| tx.change((&self.sources).into(), |most| most.max(sources)))?;
        worker.meet(|| ())?;

        let own = share(self.edges.vertices, worker.index(), self.threads);
        let mut degrees = vec![0; own.len()];
        self.distinct_edges(&own).for_each(|(_, edge)| degrees[edge.from as usize - own.start] += 1);
        let total = self.outgoing.lay_out(worker, own.clone(), &degrees)?;
        transact(worker, adding, |tx| tx.change((&self.directed_edges).into(), |sum| sum + total as u64))?;
        for (place, (at, edge)) in (self.outgoing.starts.get(own.start)..).zip(self.distinct_edges(&own)) {
            self.outgoing.vertices.set(place, edge.to as usize);
            self.parallels.set(place, at);
        }
        worker.meet(|| ())?;

        for from in own.clone() {
            for to in self.outgoing.vertices.range(self.outgoing.of(from)) {
                let back = self.outgoing.of(to as usize);
                charge::<E>(|| CYCLES_PER_STEP * back.len() as f64);
                if !self.outgoing.vertices.range(back).any(|vertex| vertex == from as u32) {
                    transact(worker, implying, |tx| self.imply(tx, from as u32, to as usize))?;
                }
            }
        }
        worker.meet(|| ())?;
        self.list_implied(worker, own)
    }

    pub fn graph(&self) -> Step<Graph> {
        Ok(Graph {
            sources: self.stm.load(&self.sources)?,
            directed_edges: self.stm.load(&self.directed_edges)?,
            outgoing: self.outgoing.copy(),
            parallels: self.parallels.numbers.iter().map(|at| at.load(Relaxed)).collect(),
            implied: self.implied.copy(),
        })
    }

    pub fn name(&self, culprit: Culprit) -> Option<String> {
        let in_cells = self.implied_cells.position(culprit).map(|cell| cell / self.edges.largest_clique);
        let vertex = self.implied_degrees.position(culprit).or(in_cells).or(self.spilled.position(culprit));
        vertex.map(|vertex| format!("vertex {vertex}")).or_else(|| {
            first_name(&[
                (self.sources.is(culprit), "vertex count"),
                (self.directed_edges.is(culprit), "edge count"),
            ])
        })
    }

    /// The first of each run of parallel edges that leave these vertices, with its place in the input.
    fn distinct_edges(&self, vertices: &Range<usize>) -> impl Iterator<Item = (usize, Edge)> {
        let list = &self.edges.list;
        let [start, end] = [vertices.start, vertices.end]
            .map(|vertex| list.partition_point(|edge| (edge.from as usize) < vertex));
        charge::<E>(|| CYCLES_PER_STEP * (end - start) as f64);
        (start..end).filter(|&at| at == 0 || list[at] != list[at - 1]).map(|at| (at, list[at]))
    }

    #[inline]
    fn imply(&'e self, tx: &mut Transaction<'e, E>, from: u32, to: usize) -> Step<()> {
        let (degree, cells) = (tx.read(self.implied_degrees.at(to))?, self.edges.largest_clique);
        tx.write(self.implied_degrees.at(to), degree + 1)?;
        if (degree as usize) < cells {
            return Ok(tx.write(self.implied_cells.at(to * cells + degree as usize), from)?);
        }
        let below = tx.get(self.spilled.at(to))?;
        let node = tx.make(&self.spill_nodes, (from, below), ())?;
        tx.set(self.spilled.at(to), Some(node))
    }

    fn list_implied(&'e self, worker: &Worker<'e, E>, own: Range<usize>) -> Result<(), Halt> {
        let (direct, cells) = (&mut Direct(self.stm), self.edges.largest_clique);
        let degrees = own
            .clone()
            .map(|vertex| direct.get(self.implied_degrees.at(vertex)))
            .collect::<Step<Vec<_>>>()?;
        self.implied.lay_out(worker, own.clone(), &degrees)?;
        for vertex in own {
            let mut places = self.implied.of(vertex);
            for (cell, place) in (vertex * cells..(vertex + 1) * cells).zip(&mut places) {
                self.implied.vertices.set(place, direct.get(self.implied_cells.at(cell))? as usize);
            }
            let mut link = if places.is_empty() { None } else { direct.get(self.spilled.at(vertex))? };
            for place in places.rev() {
                let from;
                (from, link) = self.spill_nodes.constant(link.present()?);
                self.implied.vertices.set(place, from as usize);
            }
        }
        Ok(())
    }
}
