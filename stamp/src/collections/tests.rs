//! Each collection against the standard library's, on seeded operations. A third of the attempts are
//! aborted, and must leave no trace.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap, VecDeque};

use ksftm::{Ksftm, Stm, Transaction};

use super::*;
use crate::{Access, Direct, Fault, Random, Step};

const OPERATIONS: usize = 20_000;

fn stm() -> Stm {
    Stm::ksftm(Default::default())
}

fn apply<'e, R>(
    tx: &mut Transaction<'e, Ksftm>,
    random: &mut Random,
    operation: impl Fn(&mut Transaction<'e, Ksftm>) -> Step<R>,
) -> R {
    if random.below(2) == 0 {
        tx.begin().map_err(Fault::from).and_then(|()| operation(tx)).unwrap();
    }
    tx.begin().unwrap();
    let result = operation(tx).unwrap();
    tx.commit().unwrap();
    result
}

/// Phases in which a collection mostly grows, and then mostly shrinks.
fn grows(turn: usize, random: &mut Random) -> bool {
    random.below(10) < if (turn / 2500).is_multiple_of(2) { 7 } else { 2 }
}

#[test]
fn the_tree_is_a_btree_map() {
    let (stm, mut random) = (stm(), Random::new(1));
    let (tree, mut model) = (Tree::new(&stm, 0), BTreeMap::new());
    let tx = &mut stm.transaction().unwrap();
    for turn in 0..OPERATIONS {
        let key = random.below(300);
        assert_eq!(apply(tx, &mut random, |tx| tree.get(tx, key)), model.get(&key).copied());
        if grows(turn, &mut random) {
            assert_eq!(apply(tx, &mut random, |tx| tree.insert(tx, key, turn)), !model.contains_key(&key));
            model.entry(key).or_insert(turn);
        } else {
            assert_eq!(apply(tx, &mut random, |tx| tree.remove(tx, key)), model.remove(&key).is_some());
        }
        assert_eq!(tree.entries(&mut Direct(&stm)), Ok(Vec::from_iter(model.clone())));
    }
}

#[test]
fn the_list_is_a_btree_set_and_reuses_its_nodes() {
    let (stm, mut random) = (stm(), Random::new(2));
    let (nodes, first, length) = (stm.pool(0), stm.var(None), stm.var(0));
    let (list, mut model) = (List::new(&nodes, ((&first).into(), (&length).into())), BTreeSet::new());
    let tx = &mut stm.transaction().unwrap();
    for turn in 0..OPERATIONS {
        let item = random.below(40);
        let order = |other: u32| other.cmp(&item);
        assert_eq!(apply(tx, &mut random, |tx| list.find(tx, order)), model.get(&item).copied());
        assert_eq!(apply(tx, &mut random, |tx| list.any(tx, |other| other == item)), model.contains(&item));
        if grows(turn, &mut random) {
            assert_eq!(apply(tx, &mut random, |tx| list.insert(tx, item, order)), model.insert(item));
        } else {
            assert_eq!(apply(tx, &mut random, |tx| list.remove(tx, order)), model.remove(&item));
        }
        assert_eq!(list.items(&mut Direct(&stm)), Ok(Vec::from_iter(model.clone())));
        assert_eq!(list.first(&mut Direct(&stm)), Ok(model.first().copied()));
    }
    assert!(nodes.capacity() <= 512, "{}", nodes.capacity());
}

#[test]
fn a_looped_list_does_not_hang() {
    let stm = stm();
    let (nodes, first, length, direct) = (stm.pool(0), stm.var(None), stm.var(1), &mut Direct(&stm));
    let node = stm.allocate(&nodes, 0_u32, (None,)).unwrap();
    direct.set((&first).into(), Some(node)).and(direct.set(nodes.variables(node).0, Some(node))).unwrap();
    assert_eq!(List::new(&nodes, ((&first).into(), (&length).into())).items(direct), Err(Fault::Broken));
}

#[test]
fn the_table_is_a_set() {
    let (stm, mut random) = (stm(), Random::new(3));
    let (table, mut model) = (Table::new(&stm, 37, 0), BTreeSet::new());
    let tx = &mut stm.transaction().unwrap();
    for _ in 0..OPERATIONS / 10 {
        let item = random.below(1000);
        let is_new =
            apply(tx, &mut random, |tx| table.insert(tx, item.into(), item, |other| other.cmp(&item)));
        assert_eq!(is_new, model.insert(item));
    }
    for hash in 0..37 {
        let expected = model.iter().copied().filter(|item| item % 37 == hash).collect();
        assert_eq!(table.bucket(hash.into()).items(&mut Direct(&stm)), Ok(expected));
    }
}

#[test]
fn the_queue_is_a_vec_deque() {
    let (stm, mut random) = (stm(), Random::new(4));
    let (queue, mut model) = (Queue::new(&stm, &[7, 8], 0), VecDeque::from([7, 8]));
    let tx = &mut stm.transaction().unwrap();
    for turn in 0..OPERATIONS {
        if grows(turn, &mut random) {
            apply(tx, &mut random, |tx| queue.push(tx, turn));
            model.push_back(turn);
        } else {
            assert_eq!(apply(tx, &mut random, |tx| queue.pop(tx)), model.pop_front());
        }
        assert_eq!(queue.is_empty(&mut Direct(&stm)), Ok(model.is_empty()));
    }
}

#[test]
fn the_heap_is_a_binary_heap() {
    let (stm, mut random) = (stm(), Random::new(5));
    let (heap, mut model) = (Heap::new(&stm, 1, 0, |item| item), BinaryHeap::new());
    let tx = &mut stm.transaction().unwrap();
    for turn in 0..OPERATIONS {
        if grows(turn, &mut random) {
            let item = random.below(500);
            apply(tx, &mut random, |tx| heap.push(tx, item));
            model.push(item);
        } else {
            assert_eq!(apply(tx, &mut random, |tx| heap.pop(tx)), model.pop());
        }
    }
}
