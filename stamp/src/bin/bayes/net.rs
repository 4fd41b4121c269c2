//! The network that is being learned: for each variable, a list of parents and one of children.

use std::collections::VecDeque;

use ksftm::{Culprit, Engine, Stm, Transaction};
use stamp::collections::{List, Table};
use stamp::{Present, Step, first_name, spare_nodes};

pub struct Net<E: Engine> {
    /// A bucket for each variable.
    parents: Table<u32, E>,
    children: Table<u32, E>,
}

/// A worker's buffers for a breadth-first search.
pub struct Walk {
    pub is_reached: Vec<bool>,
    frontier: VecDeque<u32>,
}

impl Walk {
    pub fn new(variables: usize) -> Self {
        Self { is_reached: vec![false; variables], frontier: VecDeque::with_capacity(variables) }
    }
}

impl<'e, E: Engine> Net<E> {
    pub fn new(stm: &Stm<E>, variables: usize, threads: usize) -> Self {
        let lists = || Table::new(stm, variables, 16 * variables + spare_nodes(threads));
        Self { parents: lists(), children: lists() }
    }

    pub fn parents(&'e self, variable: u32) -> List<'e, u32, E> {
        self.parents.bucket(variable.into())
    }

    pub fn children(&'e self, variable: u32) -> List<'e, u32, E> {
        self.children.bucket(variable.into())
    }

    /// Replaces the contents of `parents`.
    pub fn read_parents(
        &'e self,
        tx: &mut Transaction<'e, E>,
        variable: u32,
        parents: &mut Vec<u32>,
    ) -> Step<()> {
        parents.clear();
        self.parents(variable).for_each(tx, |parent| parents.push(parent))?;
        (parents.is_sorted_by(|a, b| a < b) && !parents.contains(&variable)).then_some(()).present()
    }

    pub fn insert(&'e self, tx: &mut Transaction<'e, E>, from: u32, to: u32) -> Step<()> {
        let is_new = self.parents(to).insert(tx, from, |other| other.cmp(&from))?
            && self.children(from).insert(tx, to, |other| other.cmp(&to))?;
        is_new.then_some(()).present()
    }

    pub fn remove(&'e self, tx: &mut Transaction<'e, E>, from: u32, to: u32) -> Step<()> {
        let was_there = self.parents(to).remove(tx, |other| other.cmp(&from))?
            && self.children(from).remove(tx, |other| other.cmp(&to))?;
        was_there.then_some(()).present()
    }

    /// Marks `from` and its descendants in `walk`, but stops when it comes to `goal` and says so.
    pub fn descend(
        &'e self,
        tx: &mut Transaction<'e, E>,
        from: u32,
        goal: Option<u32>,
        walk: &mut Walk,
    ) -> Step<bool> {
        walk.is_reached.fill(false);
        walk.is_reached[from as usize] = true;
        walk.frontier.clear();
        walk.frontier.push_back(from);
        while let Some(variable) = walk.frontier.pop_front() {
            if Some(variable) == goal {
                return Ok(true);
            }
            self.children(variable).for_each(tx, |child| {
                if !std::mem::replace(&mut walk.is_reached[child as usize], true) {
                    walk.frontier.push_back(child);
                }
            })?;
        }
        Ok(false)
    }

    /// Whether turning an edge round would close no cycle. As in STAMP, it takes the edge out to look.
    pub fn may_reverse(
        &'e self,
        tx: &mut Transaction<'e, E>,
        from: u32,
        to: u32,
        walk: &mut Walk,
    ) -> Step<bool> {
        self.remove(tx, from, to)?;
        let has_detour = self.descend(tx, from, Some(to), walk)?;
        self.insert(tx, from, to).map(|()| !has_detour)
    }

    pub fn name(&self, culprit: Culprit) -> Option<String> {
        first_name(&[
            (self.parents.holds(culprit), "lists of parents"),
            (self.children.holds(culprit), "lists of children"),
        ])
    }
}
