//! The shared mesh. An element's shape is constant; its list of neighbours and two flags are variables.

use ksftm::{Culprit, Engine, Node, Pool, Stm, TVar, Transaction, VarRef};
use stamp::collections::{Link, List, ListNodes, Tree};
use stamp::{Access, Direct, Present, Step, first_name};

use crate::geometry::{Edge, Element, is_too_small, long_edge};

/// The head of its list of neighbours, whether it has been removed, and whether a worker or the heap
/// refers to it.
type Fields = (Link, u32, bool, bool);

ksftm::value! {
    /// A triangle that must go.
    #[derive(Clone, Copy)]
    pub struct Bad {
        pub node: Link,
        /// Whether an obtuse angle of it faces a segment, which is then split first.
        pub encroaches: bool,
    }
}

pub struct Mesh<E: Engine> {
    least_angle: f64,
    elements: Pool<Element, Fields, E>,
    links: ListNodes<Node, E>,
    boundary: Tree<Edge, Node, E>,
    /// Any element. Every insertion and removal reads it.
    root: TVar<Link, E>,
}

impl<'e, E: Engine> Mesh<E> {
    pub const VARIABLES_PER_ELEMENT: u64 = 4 + 3;

    pub fn new(stm: &Stm<E>, least_angle: f64, elements: usize, segments: usize) -> Self {
        Self {
            least_angle,
            elements: stm.pool(elements),
            links: stm.pool(3 * elements),
            boundary: Tree::new(stm, segments),
            root: stm.var(None),
        }
    }

    /// The most elements that it has had.
    pub fn capacity(&self) -> usize {
        self.elements.capacity()
    }

    #[inline]
    pub fn element(&self, node: Node) -> Element {
        self.elements.constant(node)
    }

    #[inline]
    pub fn neighbours(&'e self, node: Node) -> List<'e, Node, E> {
        let (first, length, ..) = self.elements.variables(node);
        List::new(&self.links, (first, length))
    }

    #[inline]
    pub fn is_removed(&'e self, node: Node) -> VarRef<'e, bool, E> {
        self.elements.variables(node).2
    }

    pub fn is_referenced(&'e self, node: Node) -> VarRef<'e, bool, E> {
        self.elements.variables(node).3
    }

    pub fn add_segment(&'e self, tx: &mut impl Access<'e, E>, edge: Edge) -> Step<Node> {
        let node = self.add(tx, Element::segment(edge))?;
        self.boundary.insert(tx, edge, node)?.then_some(node).present()
    }

    /// A bad one is marked as referenced, and so stays until it is [released](Self::release).
    pub fn add_triangle(
        &'e self,
        tx: &mut impl Access<'e, E>,
        triangle: Element,
        angles: [f64; 3],
    ) -> Step<(Node, Option<Bad>)> {
        let node = self.add(tx, triangle)?;
        let encroaches =
            long_edge(&triangle, angles).map_or(Ok(false), |edge| self.boundary.contains(tx, edge))?;
        if !encroaches && !angles.iter().any(|&angle| is_too_small(angle, self.least_angle)) {
            return Ok((node, None));
        }
        tx.set(self.is_referenced(node), true)?;
        Ok((node, Some(Bad { node: Some(node), encroaches })))
    }

    pub fn join(&'e self, tx: &mut impl Access<'e, E>, pair: [Node; 2]) -> Step<()> {
        for (own, other) in [(pair[0], pair[1]), (pair[1], pair[0])] {
            let element = self.element(other);
            self.neighbours(own).insert(tx, other, |listed| self.element(listed).order(&element))?;
        }
        Ok(())
    }

    /// Takes an element out of its neighbours' lists. It is freed unless something refers to it.
    pub fn remove(&'e self, tx: &mut Transaction<'e, E>, node: Node) -> Step<()> {
        let element = self.element(node);
        (!tx.get(self.is_removed(node))?).then_some(()).present()?;
        if tx.get((&self.root).into())? == Some(node) {
            tx.set((&self.root).into(), None)?;
        }
        self.neighbours(node).try_for_each(tx, |tx, neighbour| {
            self.neighbours(neighbour)
                .remove(tx, |listed| self.element(listed).order(&element))?
                .then_some(())
                .present()
        })?;
        if !element.is_triangle {
            self.boundary.remove(tx, element.edge(0))?;
        }
        tx.set(self.is_removed(node), true)?;
        if tx.get(self.is_referenced(node))? { Ok(()) } else { self.free(tx, node) }
    }

    /// For the holder of a reference: frees the element if it has been removed, and says so.
    pub fn release(&'e self, tx: &mut Transaction<'e, E>, node: Node) -> Step<bool> {
        let is_removed = tx.get(self.is_removed(node))?;
        if is_removed { self.free(tx, node).map(|()| true) } else { Ok(false) }
    }

    /// One element of each part of the mesh, at least.
    pub fn segments(&'e self, direct: &mut Direct<'_, E>) -> Step<Vec<Node>> {
        Ok(self.boundary.entries(direct)?.into_iter().map(|(_, node)| node).collect())
    }

    pub fn name(&self, culprit: Culprit) -> Option<String> {
        first_name(&[
            (self.root.is(culprit), "root element"),
            (self.boundary.holds(culprit), "boundary set"),
            (self.elements.holds(culprit) || self.links.holds(culprit), "elements"),
        ])
    }

    fn add(&'e self, tx: &mut impl Access<'e, E>, element: Element) -> Step<Node> {
        let node = tx.make(&self.elements, element, (None, 0, false, false))?;
        if tx.get((&self.root).into())?.is_none() {
            tx.set((&self.root).into(), Some(node))?;
        }
        Ok(node)
    }

    fn free(&'e self, tx: &mut Transaction<'e, E>, node: Node) -> Step<()> {
        self.neighbours(node).dispose(tx)?;
        Ok(tx.free(&self.elements, node)?)
    }
}
