//! A red-black tree with parent links, as a map. A node's key, value, three links and colour are six
//! variables. A search reads a key and a link on each level.

use std::cmp::Ordering;

use ksftm::{Culprit, Engine, Node, Pool, Stm, TVar, Transaction, Value, VarRef};

use self::Side::{Left, Right};
use super::Link;
use crate::{Access, Fault, Present, Step};

/// No sound tree of 2^32 nodes is deeper.
const MAX_DEPTH: usize = 65;

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Left,
    Right,
}

impl Side {
    fn other(self) -> Self {
        if self == Left { Right } else { Left }
    }
}

/// A search's three come first, so that they share a cache line where the engine allows.
type Fields<K, V> = (K, Link, Link, V, Link, bool);

struct Variables<'e, K: Value, V: Value, E: Engine> {
    key: VarRef<'e, K, E>,
    children: [VarRef<'e, Link, E>; 2],
    value: VarRef<'e, V, E>,
    parent: VarRef<'e, Link, E>,
    is_red: VarRef<'e, bool, E>,
}

enum Place {
    Taken(Node),
    /// Under this parent, if any.
    Vacant(Option<(Node, Side)>),
}

pub struct Tree<K: Value, V: Value, E: Engine> {
    root: TVar<Link, E>,
    nodes: Pool<(), Fields<K, V>, E>,
}

impl<'e, K: Value + Ord, V: Value, E: Engine> Tree<K, V, E> {
    pub fn new(stm: &Stm<E>, capacity: usize) -> Self {
        Self { root: stm.var(None), nodes: stm.pool(capacity) }
    }

    pub fn get(&'e self, tx: &mut impl Access<'e, E>, key: K) -> Step<Option<V>> {
        match self.search(tx, key)? {
            Place::Taken(node) => tx.get(self.at(node).value).map(Some),
            Place::Vacant(_) => Ok(None),
        }
    }

    pub fn contains(&'e self, tx: &mut impl Access<'e, E>, key: K) -> Step<bool> {
        Ok(matches!(self.search(tx, key)?, Place::Taken(_)))
    }

    /// False if it has the key.
    pub fn insert(&'e self, tx: &mut impl Access<'e, E>, key: K, value: V) -> Step<bool> {
        let Place::Vacant(place) = self.search(tx, key)? else { return Ok(false) };
        let node =
            tx.make(&self.nodes, (), (key, None, None, value, place.map(|(parent, _)| parent), true))?;
        tx.set(self.link_at(place), Some(node))?;
        self.part_reds(tx, node)?;
        Ok(true)
    }

    /// False if it does not have the key.
    pub fn remove(&'e self, tx: &mut Transaction<'e, E>, key: K) -> Step<bool> {
        let Place::Taken(found) = self.search(tx, key)? else { return Ok(false) };
        let (node, heir) = self.vacate(tx, found)?;
        let is_black = !tx.get(self.at(node).is_red)?;
        match heir {
            // An only child is red, under a black parent.
            Some(heir) => tx.set(self.at(heir).is_red, false)?,
            None if is_black => self.make_up_for_black(tx, node)?,
            None => {}
        }
        self.replace(tx, node, heir)?;
        tx.free(&self.nodes, node)?;
        Ok(true)
    }

    /// Its entries in order, if it keeps all the rules of a red-black tree.
    pub fn entries(&'e self, tx: &mut impl Access<'e, E>) -> Step<Vec<(K, V)>> {
        let (root, mut entries) = (tx.get((&self.root).into())?, Vec::new());
        self.survey(tx, root, (None, true, 0), &mut entries)?;
        entries.is_sorted_by(|a, b| a.0 < b.0).then_some(entries).present()
    }

    pub fn holds(&self, culprit: Culprit) -> bool {
        self.root.is(culprit) || self.nodes.holds(culprit)
    }

    #[inline(always)]
    fn at(&'e self, node: Node) -> Variables<'e, K, V, E> {
        let (key, left, right, value, parent, is_red) = self.nodes.variables(node);
        Variables { key, children: [left, right], value, parent, is_red }
    }

    fn child(&'e self, node: Node, side: Side) -> VarRef<'e, Link, E> {
        self.at(node).children[side as usize]
    }

    fn link_at(&'e self, place: Option<(Node, Side)>) -> VarRef<'e, Link, E> {
        place.map_or((&self.root).into(), |(parent, side)| self.child(parent, side))
    }

    fn search(&'e self, tx: &mut impl Access<'e, E>, key: K) -> Step<Place> {
        let (mut link, mut place) = ((&self.root).into(), None);
        for _ in 0..MAX_DEPTH {
            let Some(node) = tx.get_inline(link)? else { return Ok(Place::Vacant(place)) };
            let variables = self.at(node);
            let side = match key.cmp(&tx.get_inline(variables.key)?) {
                Ordering::Equal => return Ok(Place::Taken(node)),
                order => std::hint::select_unpredictable(order.is_lt(), Left, Right),
            };
            (link, place) = (variables.children[side as usize], Some((node, side)));
        }
        Err(Fault::Broken)
    }

    /// The node's parent and its side of that, unless it is the root.
    fn place_of(&'e self, tx: &mut impl Access<'e, E>, node: Node) -> Step<Option<(Node, Side)>> {
        let Some(parent) = tx.get(self.at(node).parent)? else { return Ok(None) };
        Ok(Some((parent, if tx.get(self.child(parent, Left))? == Some(node) { Left } else { Right })))
    }

    /// The child on this side, if there is one and it is red.
    fn red_child(&'e self, tx: &mut impl Access<'e, E>, node: Node, side: Side) -> Step<Link> {
        let Some(child) = tx.get(self.child(node, side))? else { return Ok(None) };
        Ok(tx.get(self.at(child).is_red)?.then_some(child))
    }

    fn paint(&'e self, tx: &mut impl Access<'e, E>, black: &[Node], red: &[Node]) -> Step<()> {
        black.iter().try_for_each(|&node| tx.set(self.at(node).is_red, false))?;
        red.iter().try_for_each(|&node| tx.set(self.at(node).is_red, true))
    }

    fn hang(&'e self, tx: &mut impl Access<'e, E>, place: Option<(Node, Side)>, link: Link) -> Step<()> {
        tx.set(self.link_at(place), link)?;
        link.map_or(Ok(()), |node| tx.set(self.at(node).parent, place.map(|(parent, _)| parent)))
    }

    fn replace(&'e self, tx: &mut impl Access<'e, E>, old: Node, new: Link) -> Step<()> {
        let place = self.place_of(tx, old)?;
        self.hang(tx, place, new)
    }

    /// Moves `node` down to one side, and returns the child that takes its place.
    fn rotate(&'e self, tx: &mut impl Access<'e, E>, node: Node, down: Side) -> Step<Node> {
        let rising = tx.get(self.child(node, down.other()))?.present()?;
        let between = tx.get(self.child(rising, down))?;
        self.hang(tx, Some((node, down.other())), between)?;
        self.replace(tx, node, Some(rising))?;
        self.hang(tx, Some((rising, down)), Some(node))?;
        Ok(rising)
    }

    /// Restores the rules after `node` has become red.
    fn part_reds(&'e self, tx: &mut impl Access<'e, E>, mut node: Node) -> Step<()> {
        for _ in 0..MAX_DEPTH {
            let Some((parent, side)) = self.place_of(tx, node)? else { return self.paint(tx, &[node], &[]) };
            if !tx.get(self.at(parent).is_red)? {
                return Ok(());
            }
            let (grandparent, outer) = self.place_of(tx, parent)?.present()?;
            let Some(uncle) = self.red_child(tx, grandparent, outer.other())? else {
                let middle = if side == outer { parent } else { self.rotate(tx, parent, outer)? };
                self.paint(tx, &[middle], &[grandparent])?;
                return self.rotate(tx, grandparent, outer.other()).map(drop);
            };
            self.paint(tx, &[parent, uncle], &[grandparent])?;
            node = grandparent;
        }
        Err(Fault::Broken)
    }

    /// The node to take out in place of `found`, and its only child if it has one. A node with two
    /// stays, and takes over the entry that follows it.
    fn vacate(&'e self, tx: &mut impl Access<'e, E>, found: Node) -> Step<(Node, Link)> {
        let (left, right) = (tx.get(self.child(found, Left))?, tx.get(self.child(found, Right))?);
        let Some(mut next) = left.and(right) else { return Ok((found, left.or(right))) };
        for _ in 0..MAX_DEPTH {
            let Some(lower) = tx.get(self.child(next, Left))? else {
                let (key, value) = (tx.get(self.at(next).key)?, tx.get(self.at(next).value)?);
                tx.set(self.at(found).key, key)?;
                tx.set(self.at(found).value, value)?;
                return Ok((next, tx.get(self.child(next, Right))?));
            };
            next = lower;
        }
        Err(Fault::Broken)
    }

    /// Restores the rules for paths through the black leaf `node`, which is about to go.
    fn make_up_for_black(&'e self, tx: &mut impl Access<'e, E>, mut node: Node) -> Step<()> {
        for _ in 0..MAX_DEPTH {
            let Some((parent, near)) = self.place_of(tx, node)? else { return Ok(()) };
            let far = near.other();
            if let Some(sibling) = self.red_child(tx, parent, far)? {
                self.paint(tx, &[sibling], &[parent])?;
                self.rotate(tx, parent, near)?;
            }
            let sibling = tx.get(self.child(parent, far))?.present()?;
            let parent_is_red = tx.get(self.at(parent).is_red)?;
            let nephew = match self.red_child(tx, sibling, far)? {
                None if self.red_child(tx, sibling, near)?.is_some() => {
                    self.rotate(tx, sibling, far).map(|_| Some(sibling))?
                }
                nephew => nephew,
            };
            match nephew {
                Some(nephew) => {
                    let top = self.rotate(tx, parent, near)?;
                    tx.set(self.at(top).is_red, parent_is_red)?;
                    return self.paint(tx, &[parent, nephew], &[]);
                }
                None if parent_is_red => return self.paint(tx, &[parent], &[sibling]),
                None => self.paint(tx, &[], &[sibling])?,
            }
            node = parent;
        }
        Err(Fault::Broken)
    }

    /// Lists a subtree, and returns the number of black nodes on each of its paths.
    fn survey(
        &'e self,
        tx: &mut impl Access<'e, E>,
        link: Link,
        (parent, must_be_black, depth): (Link, bool, usize),
        entries: &mut Vec<(K, V)>,
    ) -> Step<usize> {
        let Some(node) = link else { return Ok(0) };
        let variables = self.at(node);
        let (is_red, left, right) =
            (tx.get(variables.is_red)?, tx.get(variables.children[0])?, tx.get(variables.children[1])?);
        let is_misplaced = tx.get(variables.parent)? != parent || (left.is_some() && left == right);
        if is_misplaced || (is_red && must_be_black) || depth == MAX_DEPTH {
            return Err(Fault::Broken);
        }
        let blacks = self.survey(tx, left, (link, is_red, depth + 1), entries)?;
        entries.push((tx.get(variables.key)?, tx.get(variables.value)?));
        (self.survey(tx, right, (link, is_red, depth + 1), entries)? == blacks)
            .then_some(blacks + usize::from(!is_red))
            .present()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Direct;

    #[test]
    fn a_spoiled_tree_is_found_out_and_a_looped_one_does_not_hang() {
        let stm = Stm::ksftm(Default::default());
        let direct = &mut Direct(&stm);
        for spoil in 0..4 {
            let tree = Tree::<u32, u32, _>::new(&stm, 0);
            (0..7).for_each(|key| assert_eq!(tree.insert(direct, key, key), Ok(true)));
            let Ok(Place::Taken(lowest)) = tree.search(direct, 0) else { panic!() };
            let variables = tree.at(lowest);
            let spoiled = match spoil {
                0 => direct.change(variables.is_red, |is_red| !is_red),
                1 => direct.set(variables.key, 9),
                2 => direct.set(variables.parent, None),
                _ => direct.set(variables.key, 1).and(direct.set(variables.children[0], Some(lowest))),
            };
            assert_eq!(spoiled.and(tree.entries(direct)), Err(Fault::Broken));
            assert_eq!(tree.get(direct, 0).is_err(), spoil == 3);
        }
    }
}
