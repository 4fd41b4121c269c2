//! The three phases: drop repeated segments, index the rest by every prefix, and join them into
//! chains, longest overlaps first.

use std::iter::repeat_n;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use harness::{Class, Worker, charge};
use ksftm::{Culprit, Engine, Stm, TArray, Transaction};
use stamp::collections::Table;
use stamp::{Access, Direct, Halt, Present, Step, first_name, share, spare_nodes, transact};

use crate::assembly::{Assembly, Piece};
use crate::sample::{Sample, extend_hash, hash};

/// The segments that one transaction adds to the set.
const CHUNK: usize = 12;
const NONE: u32 = u32::MAX;
/// In a simulation: hashing a letter and comparing it.
const CYCLES_PER_LETTER: f64 = 4.0;

pub struct Classes {
    deduplicating: Class,
    claiming: Class,
    indexing: Class,
    matching: Class,
}

impl Classes {
    pub fn new<E: Engine>(worker: &mut Worker<'_, E>) -> Self {
        worker.reserve(4096);
        Self {
            deduplicating: worker.class("deduplicate"),
            claiming: worker.class("claim_entry"),
            indexing: worker.class("index_prefix"),
            matching: worker.class("match"),
        }
    }
}

/// An entry for each distinct segment, by its number.
struct Entries<E: Engine> {
    segment: TArray<u32, E>,
    /// Whether nothing comes before it.
    is_start: TArray<bool, E>,
    /// For the end of a chain, the entry at its start; and the other way round.
    start: TArray<u32, E>,
    end: TArray<u32, E>,
    /// With the next.
    overlap: TArray<u32, E>,
    /// For the start of a chain, its letters.
    length: TArray<u64, E>,
    /// Only the worker that owns the entry writes this, and it is read after a barrier.
    next: Box<[AtomicU32]>,
}

pub struct Sequencer<'s, E: Engine> {
    stm: &'s Stm<E>,
    sample: &'s Sample,
    threads: usize,
    /// Of segments.
    unique: Table<u32, E>,
    /// Of entries, by their first letter, their first two, and so on.
    by_prefix: Vec<Table<u32, E>>,
    entries: Entries<E>,
    pub assembly: OnceLock<Step<Assembly>>,
}

impl<'e, E: Engine> Sequencer<'e, E> {
    pub fn new(stm: &'e Stm<E>, sample: &'e Sample, threads: usize) -> Self {
        let most = sample.count().min(sample.gene.len() - sample.length + 1);
        let table = || Table::new(stm, sample.gene.len(), most + spare_nodes(threads));
        let entries = Entries {
            segment: stm.sparse_array(repeat_n(NONE, most)),
            is_start: stm.sparse_array(repeat_n(true, most)),
            start: stm.sparse_array(0..most as u32),
            end: stm.sparse_array(0..most as u32),
            overlap: stm.sparse_array(repeat_n(0, most)),
            length: stm.sparse_array(repeat_n(sample.length as u64, most)),
            next: (0..most).map(|_| AtomicU32::new(NONE)).collect(),
        };
        let by_prefix = (0..sample.length).map(|_| table()).collect();
        Self { stm, sample, threads, unique: table(), by_prefix, entries, assembly: OnceLock::new() }
    }

    pub fn work(&'e self, worker: &mut Worker<'e, E>, classes: &Classes) -> Result<(), Halt> {
        self.deduplicate(worker, classes.deduplicating)?;
        worker.meet(|| ())?;
        let count = self.count_unique()?;
        self.index(worker, classes, count)?;
        worker.meet(|| ())?;
        let mut ends = Vec::from_iter(share(count, worker.index(), self.threads));
        for overlap in (1..self.sample.length).rev() {
            for end in std::mem::take(&mut ends) {
                if !self.extend(worker, classes.matching, end, overlap)? {
                    ends.push(end);
                }
            }
            worker.meet(|| ())?;
        }
        Ok(worker.meet(|| _ = self.assembly.set(self.assemble(count)))?)
    }

    pub fn name(&self, culprit: Culprit) -> Option<String> {
        let Entries { segment, is_start, start, end, overlap, length, .. } = &self.entries;
        let in_chain = [start, end, overlap].iter().any(|array| array.position(culprit).is_some());
        let prefix = self.by_prefix.iter().position(|table| table.holds(culprit));
        prefix.map(|at| format!("table of prefixes of {}", at + 1)).or_else(|| {
            first_name(&[
                (self.unique.holds(culprit), "set of segments"),
                (segment.position(culprit).is_some(), "free entries"),
                (in_chain || is_start.position(culprit).or(length.position(culprit)).is_some(), "chains"),
            ])
        })
    }

    fn deduplicate(&'e self, worker: &mut Worker<'e, E>, class: Class) -> Result<(), Halt> {
        let own = share(self.sample.count(), worker.index(), self.threads);
        for first in own.clone().step_by(CHUNK) {
            transact(worker, class, |tx| {
                (first as u32..own.end.min(first + CHUNK) as u32).try_for_each(|index| {
                    let text = self.sample.segment(index);
                    charge::<E>(|| CYCLES_PER_LETTER * text.len() as f64);
                    self.unique
                        .insert(tx, hash(text), index, |other| self.sample.segment(other).cmp(text))
                        .map(drop)
                })
            })?;
        }
        Ok(())
    }

    fn count_unique(&'e self) -> Step<usize> {
        let lengths =
            (0..self.unique.buckets()).map(|at| self.unique.bucket(at as u64).length(&mut Direct(self.stm)));
        let count = lengths.map(|length| length.map(|length| length as usize)).sum::<Step<usize>>()?;
        (1..=self.entries.next.len()).contains(&count).then_some(count).present()
    }

    fn index(&'e self, worker: &mut Worker<'e, E>, classes: &Classes, count: usize) -> Result<(), Halt> {
        let mut next = share(count, worker.index(), self.threads).start;
        for bucket in share(self.unique.buckets(), worker.index(), self.threads) {
            for segment in self.unique.bucket(bucket as u64).items(&mut Direct(self.stm))? {
                let entry = transact(worker, classes.claiming, |tx| {
                    self.claim(tx, (next..count).chain(0..next), segment)
                })?;
                next = entry as usize + 1;
                let mut hash = 0;
                for (table, &letter) in self.by_prefix.iter().zip(self.sample.segment(segment)) {
                    hash = extend_hash(hash, letter);
                    transact(worker, classes.indexing, |tx| {
                        table.bucket(hash).insert(tx, entry, |other| other.cmp(&entry))
                    })?;
                }
            }
        }
        Ok(())
    }

    /// Gives `segment` the first of `candidates` that is free.
    fn claim(
        &'e self,
        tx: &mut Transaction<'e, E>,
        candidates: impl Iterator<Item = usize>,
        segment: u32,
    ) -> Step<u32> {
        for entry in candidates {
            if tx.get(self.entries.segment.at(entry))? == NONE {
                return tx.set(self.entries.segment.at(entry), segment).map(|()| entry as u32);
            }
        }
        Err(stamp::Fault::Broken)
    }

    /// Tries each entry whose prefix has the hash of this one's suffix, in a transaction of its own.
    fn extend(
        &'e self,
        worker: &mut Worker<'e, E>,
        class: Class,
        end: usize,
        overlap: usize,
    ) -> Result<bool, Halt> {
        let suffix = &self.text_of(end)?[self.sample.length - overlap..];
        charge::<E>(|| CYCLES_PER_LETTER * overlap as f64);
        for start in self.by_prefix[overlap - 1].bucket(hash(suffix)).iter(self.stm) {
            let start = start? as usize;
            let text = self.text_of(start)?;
            if transact(worker, class, |tx| {
                self.join(tx, [end, start], overlap, || text.starts_with(suffix))
            })? {
                self.entries.next[end].store(start as u32, Relaxed);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Joins the `end` of one chain to the `start` of another, if that is still free and `fits`.
    fn join(
        &'e self,
        tx: &mut Transaction<'e, E>,
        [end, start]: [usize; 2],
        overlap: usize,
        fits: impl Fn() -> bool,
    ) -> Step<bool> {
        let entries = &self.entries;
        if !tx.get(entries.is_start.at(start))? || tx.get(entries.start.at(end))? == start as u32 || !fits() {
            return Ok(false);
        }
        let (first, last) = (tx.get(entries.start.at(end))?, tx.get(entries.end.at(start))?);
        tx.set(entries.is_start.at(start), false)?;
        tx.set(entries.start.at(last as usize), first)?;
        tx.set(entries.end.at(first as usize), last)?;
        tx.set(entries.overlap.at(end), overlap as u32)?;
        let added = tx.get(entries.length.at(start))? - overlap as u64;
        tx.change(entries.length.at(first as usize), |length| length.saturating_add(added))?;
        Ok(true)
    }

    fn segment_of(&self, entry: usize) -> Step<u32> {
        Some(self.stm.load(self.entries.segment.at(entry))?).filter(|&segment| segment != NONE).present()
    }

    fn text_of(&self, entry: usize) -> Step<&[u8]> {
        self.segment_of(entry).map(|segment| self.sample.segment(segment))
    }

    fn assemble(&self, count: usize) -> Step<Assembly> {
        let Entries { is_start, overlap, length, next, .. } = &self.entries;
        let piece = |entry: usize| {
            Ok(Piece {
                segment: self.segment_of(entry)?,
                chain_length: self.stm.load(is_start.at(entry))?.then_some(self.stm.load(length.at(entry))?),
                next: Some(next[entry].load(Relaxed)).filter(|&next| next != NONE).map(|next| next as usize),
                overlap: self.stm.load(overlap.at(entry))? as usize,
            })
        };
        (0..count).map(piece).collect::<Step<_>>().map(|pieces| Assembly::new(pieces, self.sample))
    }
}
