//! One step of refinement, within a transaction: the elements whose circles hold a new point make
//! way for a fan of triangles around it.

use harness::charge;
use ksftm::{Engine, Node, Transaction};
use stamp::{Access, Fault, Present, Step};

use crate::geometry::{Edge, Element, Point, long_edge};
use crate::mesh::{Bad, Mesh};

/// In a simulation: testing a neighbour's circle, and making a triangle.
const CYCLES_PER_NEIGHBOUR: f64 = 150.0;
const CYCLES_PER_TRIANGLE: f64 = 900.0;

/// A worker's buffers, and what its attempt has done.
#[derive(Default)]
pub struct Cavity {
    /// In the order in which they were found.
    inside: Vec<Node>,
    /// Edges that await an element on one side, each with the one on the other. At first they are the border.
    open: Vec<(Edge, Node)>,
    /// The new triangles, with their angles.
    fan: Vec<(Element, [f64; 3])>,
    pub new_bad: Vec<Bad>,
    /// Elements made, less those removed.
    pub added: i64,
    /// A point near which doubles can no longer tell a triangle from a line.
    pub stuck_at: Option<Point>,
}

impl Cavity {
    pub fn with_room() -> Self {
        const ROOM: usize = 256;
        Self {
            inside: Vec::with_capacity(ROOM),
            open: Vec::with_capacity(ROOM),
            fan: Vec::with_capacity(ROOM),
            new_bad: Vec::with_capacity(ROOM),
            ..Self::default()
        }
    }

    /// Gets rid of a bad triangle, unless another has. A segment in the way is split first.
    pub fn refine<'e, E: Engine>(
        &mut self,
        tx: &mut Transaction<'e, E>,
        mesh: &'e Mesh<E>,
        bad: Bad,
    ) -> Step<()> {
        (self.added, self.stuck_at) = (0, None);
        self.new_bad.clear();
        let node = bad.node.present()?;
        let triangle = mesh.element(node);
        let long_edge = bad.encroaches.then(|| long_edge(&triangle, triangle.angles())).flatten();
        let point = long_edge.map_or(triangle.centre, Edge::midpoint);
        while self.stuck_at.is_none() && !tx.get(mesh.is_removed(node))? {
            match self.grow(tx, mesh, node, point)? {
                Some(segment) => self.split(tx, mesh, segment)?,
                None => self.fill(tx, mesh, point, None)?,
            }
        }
        Ok(())
    }

    /// Splits a segment at its midpoint, as STAMP does.
    ///
    /// At a sharp corner that midpoint can encroach upon the other segment, and that one's upon the first,
    /// for ever. So there the longer is split, at a power of two from the corner, which soon makes both
    /// equally long. These distances are Ruppert's concentric shells.
    fn split<'e, E: Engine>(
        &mut self,
        tx: &mut Transaction<'e, E>,
        mesh: &'e Mesh<E>,
        segment: Node,
    ) -> Step<()> {
        let element = mesh.element(segment);
        self.grow(tx, mesh, segment, element.centre)?;
        let encroached_at_corner = |&(edge, node): &(Edge, Node)| {
            let other = Some(mesh.element(node))
                .filter(|other| !other.is_triangle && other.encircles(element.centre))?;
            let longer = if other.radius > element.radius * (1.0 + 1e-6) { node } else { segment };
            Some((longer, edge.sharp_corner_with(element.edge(0))?))
        };
        let Some((longer, corner)) = self.open.iter().find_map(encroached_at_corner) else {
            return self.fill(tx, mesh, element.centre, Some(element.edge(0)));
        };
        let edge = mesh.element(longer).edge(0);
        let point = edge.shell_point(corner);
        self.grow(tx, mesh, longer, point)?;
        self.fill(tx, mesh, point, Some(edge))
    }

    /// Searches outwards from `start`. From a triangle it stops at the first segment that the point
    /// encroaches upon or lies beyond, and returns that. It can lie beyond one while another worker
    /// has yet to split that.
    fn grow<'e, E: Engine>(
        &mut self,
        tx: &mut Transaction<'e, E>,
        mesh: &'e Mesh<E>,
        start: Node,
        point: Point,
    ) -> Step<Option<Node>> {
        let from_triangle = mesh.element(start).is_triangle;
        self.inside.clear();
        self.inside.push(start);
        self.open.clear();
        let (mut searched, mut encroached) = (0, None);
        while let (Some(&node), None) = (self.inside.get(searched), encroached) {
            let element = mesh.element(node);
            mesh.neighbours(node).try_for_each(tx, |tx, neighbour| {
                charge::<E>(|| CYCLES_PER_NEIGHBOUR);
                if tx.get(mesh.is_removed(neighbour))? {
                    return Err(Fault::Broken);
                }
                if encroached.is_some() || self.inside.contains(&neighbour) {
                    return Ok(());
                }
                let other = mesh.element(neighbour);
                match (other.encircles(point), other.is_triangle) {
                    (true, true) => self.inside.push(neighbour),
                    (is_near, false)
                        if from_triangle && (is_near || !element.faces(other.edge(0), point)) =>
                    {
                        encroached = Some(neighbour);
                    }
                    _ => self.open.push((other.common_edge(&element).present()?, neighbour)),
                }
                Ok(())
            })?;
            searched += 1;
        }
        Ok(encroached)
    }

    /// `None` if doubles cannot tell one of its triangles from a line.
    fn draw_fan<E: Engine>(&mut self, point: Point) -> Option<()> {
        self.open.sort_unstable_by_key(|&(edge, _)| edge);
        self.fan.clear();
        for &(Edge { ends: [a, b] }, _) in &self.open {
            charge::<E>(|| CYCLES_PER_TRIANGLE);
            self.fan.push(
                Element::triangle([point, a, b]).filter(|_| !point.blurs_with(a) && !point.blurs_with(b))?,
            );
        }
        Some(())
    }

    /// Replaces what is inside by triangles from `point` to the border, and a `split` segment by its halves.
    fn fill<'e, E: Engine>(
        &mut self,
        tx: &mut Transaction<'e, E>,
        mesh: &'e Mesh<E>,
        point: Point,
        split: Option<Edge>,
    ) -> Step<()> {
        if self.draw_fan::<E>(point).is_none() {
            self.stuck_at = Some(point);
            return Ok(());
        }
        self.inside.iter().try_for_each(|&node| mesh.remove(tx, node))?;
        self.added += self.fan.len() as i64 - self.inside.len() as i64;
        for end in split.iter().flat_map(|edge| edge.ends) {
            let half = Edge::new(point, end);
            self.open.push((half, mesh.add_segment(tx, half)?));
            self.added += 1;
        }
        for &(triangle, angles) in &self.fan {
            let (node, bad) = mesh.add_triangle(tx, triangle, angles)?;
            self.new_bad.extend(bad);
            for edge in triangle.edges() {
                match self.open.iter().position(|&(open, _)| open == edge) {
                    Some(at) => mesh.join(tx, [node, self.open.swap_remove(at).1])?,
                    None => self.open.push((edge, node)),
                }
            }
        }
        Ok(())
    }
}
