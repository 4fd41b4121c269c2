//! Reassembly: a tree of the flows that are still in pieces, and a queue of those that are whole.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use harness::Footprint;
use ksftm::{Culprit, Engine, Pool, Stm, Transaction};
use stamp::collections::{EMPTY_LIST, Head, List, ListNodes, Queue, Tree};
use stamp::{Direct, Fault, Present, Step, first_name, spare_nodes};

use crate::stream::{Packet, Stream, span};

/// STAMP's first size for the queue of whole flows.
const WHOLE_FLOWS: usize = 1024;

pub struct Decoder<'s, E: Engine> {
    stream: &'s Stream,
    /// From a flow to the head of its list.
    partial: Tree<u32, ksftm::Node, E>,
    heads: Pool<(), Head, E>,
    /// Indices of packets.
    fragments: ListNodes<u32, E>,
    whole: Queue<'s, u32, E>,
    /// Each flow has a place here. The attempt that completes it fills that, as STAMP's fills fresh
    /// memory, and its commit publishes the bytes.
    text: Box<[AtomicU8]>,
    footprint: Footprint<u8, E>,
}

impl<'e, E: Engine> Decoder<'e, E> {
    pub fn new(stm: &'e Stm<E>, stream: &'e Stream, threads: usize) -> Self {
        let (flows, packets) =
            (stream.flows.len() + spare_nodes(threads), stream.packets.len() + spare_nodes(threads));
        Self {
            stream,
            partial: Tree::new(stm, flows),
            heads: stm.pool(flows),
            fragments: stm.pool(packets),
            whole: Queue::new(stm, &[], WHOLE_FLOWS),
            text: stream.text.iter().map(|_| AtomicU8::new(u8::MAX)).collect(),
            footprint: Footprint::default(),
        }
    }

    pub fn accept(&'e self, tx: &mut Transaction<'e, E>, index: u32) -> Step<()> {
        let packet = self.packet(index);
        let by_fragment = |other| self.packet(other).fragment.cmp(&packet.fragment);
        if packet.fragments == 1 {
            self.copy_in(packet, self.start_of(packet.flow))?;
            return self.whole.push(tx, packet.flow);
        }
        let Some(head) = self.partial.get(tx, packet.flow)? else {
            let head = tx.allocate(&self.heads, (), EMPTY_LIST)?;
            self.list(head).insert(tx, index, by_fragment)?;
            return self.partial.insert(tx, packet.flow, head).map(drop);
        };
        let list = self.list(head);
        if self.packet(list.first(tx)?.present()?).fragments != packet.fragments
            || !list.insert(tx, index, by_fragment)?
        {
            return Err(Fault::Broken);
        }
        if list.length(tx)? == packet.fragments {
            self.join(tx, &list, packet.flow)?;
            self.whole.push(tx, packet.flow)?;
            list.dispose(tx)?;
            tx.free(&self.heads, head)?;
            self.partial.remove(tx, packet.flow)?;
        }
        Ok(())
    }

    pub fn take_whole(&'e self, tx: &mut Transaction<'e, E>) -> Step<Option<u32>> {
        self.whole.pop(tx)
    }

    /// Replaces `text` by that of a flow that has been taken.
    pub fn copy_text(&self, flow: u32, text: &mut Vec<u8>) {
        let bytes = span(&self.stream.flows[flow as usize].bytes);
        self.footprint.read(bytes.clone());
        text.clear();
        text.extend(self.text[bytes].iter().map(|byte| byte.load(Relaxed)));
    }

    pub fn all_text(&self) -> Vec<u8> {
        self.text.iter().map(|byte| byte.load(Relaxed)).collect()
    }

    pub fn is_drained(&'e self, direct: &mut Direct<'_, E>) -> Step<bool> {
        Ok(self.partial.entries(direct)?.is_empty() && self.whole.is_empty(direct)?)
    }

    pub fn name(&self, culprit: Culprit) -> Option<String> {
        first_name(&[
            (self.partial.holds(culprit), "tree of flows"),
            (self.heads.holds(culprit) || self.fragments.holds(culprit), "fragment lists"),
            (self.whole.holds(culprit), "queue of whole flows"),
        ])
    }

    /// One pass checks that no fragment is missing, and a second copies them.
    fn join(&'e self, tx: &mut Transaction<'e, E>, list: &List<'e, u32, E>, flow: u32) -> Step<()> {
        let (mut expected, mut at) = (0.., self.start_of(flow));
        list.try_for_each(tx, |_, index| {
            let packet = self.packet(index);
            (packet.flow == flow && Some(packet.fragment) == expected.next()).then_some(()).present()
        })?;
        list.try_for_each(tx, |_, index| self.copy_in(self.packet(index), at).map(|end| at = end))
    }

    /// Returns where the next packet goes.
    fn copy_in(&self, packet: &Packet, at: usize) -> Step<usize> {
        let bytes = &self.stream.text[span(&packet.bytes)];
        let place = at..at + bytes.len();
        self.footprint.write(place.clone());
        self.text
            .get(place.clone())
            .present()?
            .iter()
            .zip(bytes)
            .for_each(|(to, &byte)| to.store(byte, Relaxed));
        Ok(place.end)
    }

    fn start_of(&self, flow: u32) -> usize {
        self.stream.flows[flow as usize].bytes.start as usize
    }

    fn packet(&self, index: u32) -> &Packet {
        &self.stream.packets[index as usize]
    }

    fn list(&'e self, head: ksftm::Node) -> List<'e, u32, E> {
        List::new(&self.fragments, self.heads.variables(head))
    }
}
