//! The workers' loop over a shared heap of bad triangles.

use std::collections::HashMap;

use harness::{Class, Failure, Worker};
use ksftm::{Culprit, Engine, Stm, TVar};
use stamp::collections::Heap;
use stamp::{Access, Direct, Halt, Present, Random, Step, first_name, spare_nodes, transact};

use crate::cavity::Cavity;
use crate::geometry::Element;
use crate::mesh::{Bad, Mesh};
use crate::plain_mesh::PlainMesh;
use crate::verify::Refined;

/// A mesh may grow to this many times its size, or to the second number if that is more.
const MAX_GROWTH: (usize, usize) = (32, 1 << 20);

pub struct Refiner {
    taking: Class,
    checking: Class,
    refining: Class,
    returning: Class,
    totalling: Class,
    cavity: Cavity,
}

impl Refiner {
    pub fn new<E: Engine>(worker: &mut Worker<'_, E>) -> Self {
        worker.reserve(2048);
        Self {
            taking: worker.class("take"),
            checking: worker.class("check"),
            refining: worker.class("refine"),
            returning: worker.class("add_bad"),
            totalling: worker.class("totals"),
            cavity: Cavity::with_room(),
        }
    }
}

/// About how many elements a mesh of random points ends with.
fn expected_elements(plain: &PlainMesh, angle: f64) -> usize {
    (plain.elements.len() as f64 * (1.2 + (angle / 19.0).powi(3))) as usize
}

pub struct Refinement<'s, E: Engine> {
    stm: &'s Stm<E>,
    mesh: Mesh<E>,
    /// Those that encroach come first.
    work: Heap<'s, Bad, E>,
    added: TVar<i64, E>,
    processed: TVar<u64, E>,
    initially_bad: usize,
    most_elements: usize,
}

impl<'e, E: Engine> Refinement<'e, E> {
    pub fn variables(plain: &PlainMesh, angle: f64) -> u64 {
        expected_elements(plain, angle) as u64 * (Mesh::<E>::VARIABLES_PER_ELEMENT + 1)
    }

    pub fn new(stm: &'e Stm<E>, plain: &PlainMesh, angle: f64, seed: u64, threads: usize) -> Step<Self> {
        let (direct, spare) = (&mut Direct(stm), 2 * spare_nodes(threads));
        let segments = plain.elements.iter().filter(|element| !element.is_triangle).count();
        let mesh = Mesh::new(stm, angle, expected_elements(plain, angle) + spare, 2 * segments + spare);
        let mut bad = Vec::new();
        let add = |element: &Element| {
            if !element.is_triangle {
                return mesh.add_segment(direct, element.edge(0));
            }
            let (node, if_bad) = mesh.add_triangle(direct, *element, element.angles())?;
            bad.extend(if_bad);
            Ok(node)
        };
        let nodes = plain.elements.iter().map(add).collect::<Step<Vec<_>>>()?;
        plain.joins.iter().try_for_each(|pair| mesh.join(direct, pair.map(|at| nodes[at as usize])))?;

        Random::new(seed).shuffle(&mut bad);
        let work =
            Heap::new(stm, bad.len() + 2, Bad { node: None, encroaches: false }, |bad| bad.encroaches.into());
        bad.iter().try_for_each(|&bad| work.push(direct, bad))?;
        let most_elements = (MAX_GROWTH.0 * plain.elements.len()).max(MAX_GROWTH.1);
        Ok(Self {
            stm,
            mesh,
            work,
            added: stm.var(0),
            processed: stm.var(0),
            initially_bad: bad.len(),
            most_elements,
        })
    }

    pub fn work(&'e self, worker: &mut Worker<'e, E>, own: &mut Refiner) -> Result<(), Halt> {
        let (mesh, cavity, mut added, mut processed) = (&self.mesh, &mut own.cavity, 0, 0);
        while let Some(bad) = transact(worker, own.taking, |tx| self.work.pop(tx))? {
            let node = bad.node.present()?;
            if transact(worker, own.checking, |tx| mesh.release(tx, node))? {
                continue;
            }
            transact(worker, own.refining, |tx| cavity.refine(tx, mesh, bad))?;
            (added, processed) = (added + cavity.added, processed + 1);
            self.check_limits(cavity)?;
            transact(worker, own.checking, |tx| {
                tx.set(mesh.is_referenced(node), false)?;
                mesh.release(tx, node)
            })?;
            transact(worker, own.returning, |tx| {
                cavity.new_bad.iter().try_for_each(|&bad| match mesh.release(tx, bad.node.present()?)? {
                    true => Ok(()),
                    false => self.work.push(tx, bad),
                })
            })?;
        }
        transact(worker, own.totalling, |tx| {
            tx.change((&self.added).into(), |sum| sum + added)?;
            tx.change((&self.processed).into(), |sum| sum + processed)
        })
    }

    /// Copies all that can be reached from the boundary.
    pub fn refined(&'e self) -> Step<Refined> {
        let direct = &mut Direct(self.stm);
        let mut nodes = self.mesh.segments(direct)?;
        let mut numbers: HashMap<_, _> = nodes.iter().copied().zip(0..).collect();
        let (mut links, mut visited) = (Vec::new(), 0);
        while let Some(&node) = nodes.get(visited as usize) {
            (!direct.get(self.mesh.is_removed(node))?).then_some(()).present()?;
            for neighbour in self.mesh.neighbours(node).items(direct)? {
                let number = *numbers.entry(neighbour).or_insert_with(|| {
                    nodes.push(neighbour);
                    nodes.len() as u32 - 1
                });
                links.push([visited, number]);
            }
            visited += 1;
        }
        Ok(Refined {
            elements: nodes.into_iter().map(|node| self.mesh.element(node)).collect(),
            links,
            initially_bad: self.initially_bad,
            added: self.stm.load(&self.added)?,
            processed: self.stm.load(&self.processed)?,
        })
    }

    pub fn name(&self, culprit: Culprit) -> Option<String> {
        let is_total = self.added.is(culprit) || self.processed.is(culprit);
        first_name(&[(self.work.holds(culprit), "work heap"), (is_total, "totals")])
            .or_else(|| self.mesh.name(culprit))
    }

    fn check_limits(&self, cavity: &Cavity) -> Result<(), Failure> {
        let trouble = match cavity.stuck_at {
            Some(point) => {
                format!("the triangles near {point} have become too small or too flat for doubles")
            }
            None if self.mesh.capacity() > self.most_elements => {
                format!("the mesh has passed its limit of {} elements", self.most_elements)
            }
            None => return Ok(()),
        };
        Err(Failure::Error(format!(
            "{trouble}; a high -a, or a sharp corner of the boundary, can keep refinement from ending"
        )))
    }
}
