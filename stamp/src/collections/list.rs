//! A sorted, singly linked list. Its links and its length are variables, and its items constant.

use std::cmp::Ordering;

use ksftm::{Engine, Node, Pool, Stm, Transaction, Value, VarRef};

use crate::{Access, Fault, Present, Step};

pub type Link = Option<Node>;

/// The variables that stand for a list in its owner: the first link, and the length.
pub type Head = (Link, u32);
pub const EMPTY_LIST: Head = (None, 0);

/// Any number of lists may share these.
pub type ListNodes<T, E> = Pool<T, (Link,), E>;

/// In its methods, `order` says how an item of the list compares with the one that is sought.
pub struct List<'e, T: Value, E: Engine> {
    nodes: &'e ListNodes<T, E>,
    first: VarRef<'e, Link, E>,
    length: VarRef<'e, u32, E>,
}

impl<'e, T: Value, E: Engine> List<'e, T, E> {
    #[inline]
    pub fn new(
        nodes: &'e ListNodes<T, E>,
        (first, length): (VarRef<'e, Link, E>, VarRef<'e, u32, E>),
    ) -> Self {
        Self { nodes, first, length }
    }

    pub fn length(&self, tx: &mut impl Access<'e, E>) -> Step<u32> {
        tx.get(self.length)
    }

    pub fn first(&self, tx: &mut impl Access<'e, E>) -> Step<Option<T>> {
        Ok(tx.get(self.first)?.map(|node| self.nodes.constant(node)))
    }

    #[inline]
    pub fn find(&self, tx: &mut impl Access<'e, E>, order: impl Fn(T) -> Ordering) -> Step<Option<T>> {
        let link = self.seek(tx, &order)?;
        Ok(tx.get(link)?.map(|node| self.nodes.constant(node)).filter(|&item| order(item).is_eq()))
    }

    /// False if it has an equal item.
    pub fn insert(&self, tx: &mut impl Access<'e, E>, item: T, order: impl Fn(T) -> Ordering) -> Step<bool> {
        let link = self.seek(tx, &order)?;
        let next = tx.get(link)?;
        if next.is_some_and(|next| order(self.nodes.constant(next)).is_eq()) {
            return Ok(false);
        }
        let node = tx.make(self.nodes, item, (next,))?;
        tx.set(link, Some(node))?;
        tx.change(self.length, |length| length.wrapping_add(1))?;
        Ok(true)
    }

    /// False if it has no such item.
    pub fn remove(&self, tx: &mut Transaction<'e, E>, order: impl Fn(T) -> Ordering) -> Step<bool> {
        let link = self.seek(tx, &order)?;
        let Some(node) = tx.get(link)?.filter(|&node| order(self.nodes.constant(node)).is_eq()) else {
            return Ok(false);
        };
        let next = tx.get(self.link_from(node))?;
        tx.set(link, next)?;
        tx.set(self.link_from(node), None)?;
        tx.free(self.nodes, node)?;
        tx.change(self.length, |length| length.wrapping_sub(1))?;
        Ok(true)
    }

    /// Frees its nodes, for an owner that is about to go.
    pub fn dispose(self, tx: &mut Transaction<'e, E>) -> Step<()> {
        self.walk(tx, |tx, node| Ok(tx.free(self.nodes, node).map(|()| true)?)).map(drop)
    }

    #[inline]
    pub fn for_each(&self, tx: &mut impl Access<'e, E>, mut visit: impl FnMut(T)) -> Step<()> {
        self.try_for_each(tx, |_, item| {
            visit(item);
            Ok(())
        })
    }

    #[inline]
    pub fn try_for_each<A: Access<'e, E>>(
        &self,
        tx: &mut A,
        mut visit: impl FnMut(&mut A, T) -> Step<()>,
    ) -> Step<()> {
        self.walk(tx, |tx, node| visit(tx, self.nodes.constant(node)).map(|()| true)).map(drop)
    }

    /// Stops at the first item that passes `test`.
    pub fn any(&self, tx: &mut impl Access<'e, E>, test: impl Fn(T) -> bool) -> Step<bool> {
        let link = self.walk(tx, |_, node| Ok(!test(self.nodes.constant(node))))?;
        Ok(tx.get(link)?.is_some())
    }

    /// Its items, if its length agrees with them.
    pub fn items(&self, tx: &mut impl Access<'e, E>) -> Step<Vec<T>> {
        let mut items = Vec::new();
        self.for_each(tx, |item| items.push(item))?;
        (self.length(tx)? as usize == items.len()).then_some(items).present()
    }

    /// Its items one by one, while no transaction changes it.
    pub fn iter(self, stm: &'e Stm<E>) -> impl Iterator<Item = Step<T>> {
        let (mut link, most) = (Some(self.first), self.nodes.capacity());
        let items = std::iter::from_fn(move || {
            let node = stm.load(link.take()?).map_err(Fault::from).transpose()?;
            link = node.ok().map(|node| self.link_from(node));
            Some(node.map(|node| self.nodes.constant(node)))
        });
        items.take(most)
    }

    /// The link to the first item that is not below the one sought.
    #[inline]
    fn seek(&self, tx: &mut impl Access<'e, E>, order: &impl Fn(T) -> Ordering) -> Step<VarRef<'e, Link, E>> {
        self.walk(tx, |_, node| Ok(order(self.nodes.constant(node)).is_lt()))
    }

    /// Follows the links while `goes_on` says so, and returns the last one that it read.
    #[inline]
    fn walk<A: Access<'e, E>>(
        &self,
        tx: &mut A,
        mut goes_on: impl FnMut(&mut A, Node) -> Step<bool>,
    ) -> Step<VarRef<'e, Link, E>> {
        let (mut link, mut steps) = (self.first, 0_usize);
        while let Some(node) = tx.get_inline(link)? {
            if !goes_on(tx, node)? {
                break;
            }
            (link, steps) = (self.link_from(node), steps + 1);
            if steps.is_multiple_of(1024) && steps > self.nodes.capacity() {
                return Err(Fault::Broken);
            }
        }
        Ok(link)
    }

    #[inline]
    fn link_from(&self, node: Node) -> VarRef<'e, Link, E> {
        self.nodes.variables(node).0
    }
}
