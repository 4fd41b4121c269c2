//! The chains as plain data, the sequence that they spell, and their verification.
//!
//! A gene with long repeats has other assemblies as good as itself, so the check is not that the two
//! are equal. It is that no better join was missed, which makes them equal wherever they must be.

use std::collections::{HashMap, HashSet};
use std::iter::successors;

use crate::sample::Sample;

#[derive(Clone)]
pub struct Piece {
    pub segment: u32,
    /// If it starts a chain, the letters that were counted for that.
    pub chain_length: Option<u64>,
    pub next: Option<usize>,
    /// With the next, or 0.
    pub overlap: usize,
}

#[derive(Clone)]
pub struct Assembly {
    pub pieces: Vec<Piece>,
    pub sequence: Vec<u8>,
}

impl Assembly {
    pub fn new(pieces: Vec<Piece>, sample: &Sample) -> Self {
        let mut assembly = Self { pieces, sequence: Vec::new() };
        let pieces = assembly.starts().flat_map(|start| assembly.chain(start)).map(|at| &assembly.pieces[at]);
        let letters = pieces.map(|piece| &sample.segment(piece.segment)[..sample.length - piece.overlap]);
        assembly.sequence = letters.flatten().copied().collect();
        assembly
    }

    pub fn verify(&self, sample: &Sample) -> Result<(), String> {
        let distinct: HashSet<_> = (0..sample.count() as u32).map(|index| sample.segment(index)).collect();
        let kept: HashSet<_> = self.pieces.iter().map(|piece| sample.segment(piece.segment)).collect();
        if self.pieces.len() != distinct.len() || kept != distinct {
            return Err(format!(
                "{} segments were kept, {} of them distinct, of {}",
                self.pieces.len(),
                kept.len(),
                distinct.len()
            ));
        }
        let mut chained: Vec<_> = self.starts().flat_map(|start| self.chain(start)).collect();
        chained.sort_unstable();
        if !chained.into_iter().eq(0..self.pieces.len()) {
            return Err("some segment is in no chain, or in several".into());
        }
        self.starts().try_for_each(|start| self.check_chain(start, sample))?;
        (1..sample.length).try_for_each(|overlap| self.check_no_join_was_missed(overlap, sample))
    }

    fn starts(&self) -> impl Iterator<Item = usize> {
        (0..self.pieces.len()).filter(|&at| self.pieces[at].chain_length.is_some())
    }

    /// It ends even if it loops.
    fn chain(&self, start: usize) -> impl Iterator<Item = usize> {
        successors(Some(start), |&at| self.pieces[at].next).take(self.pieces.len() + 1)
    }

    fn text<'s>(&self, at: usize, sample: &'s Sample) -> &'s [u8] {
        sample.segment(self.pieces[at].segment)
    }

    fn check_chain(&self, start: usize, sample: &Sample) -> Result<(), String> {
        let mut letters = 0;
        for at in self.chain(start) {
            let Piece { next, overlap, .. } = self.pieces[at];
            let suffix = &self.text(at, sample)[sample.length - overlap..];
            if !next.map_or(overlap == 0, |next| overlap > 0 && self.text(next, sample).starts_with(suffix)) {
                return Err(format!(
                    "{} does not overlap what follows by {overlap}",
                    self.text(at, sample).escape_ascii()
                ));
            }
            letters += (sample.length - overlap) as u64;
        }
        let counted = self.pieces[start].chain_length.unwrap_or(0);
        if counted == letters {
            Ok(())
        } else {
            Err(format!("a chain of {letters} letters was counted as {counted}"))
        }
    }

    /// Takes the chains as they were after the round of this overlap.
    fn check_no_join_was_missed(&self, overlap: usize, sample: &Sample) -> Result<(), String> {
        let mut spans = Vec::new();
        for start in self.starts() {
            let mut first = None;
            for at in self.chain(start) {
                let opened = *first.get_or_insert(at);
                if self.pieces[at].overlap < overlap {
                    spans.push((opened, at));
                    first = None;
                }
            }
        }
        let mut starts_by_prefix = HashMap::<_, Vec<_>>::new();
        for &(first, _) in &spans {
            starts_by_prefix.entry(&self.text(first, sample)[..overlap]).or_default().push(first);
        }
        for &(first, last) in &spans {
            let fitting = starts_by_prefix.get(&self.text(last, sample)[sample.length - overlap..]);
            if fitting.is_some_and(|starts| starts.iter().any(|&start| start != first)) {
                return Err(format!(
                    "{} could have been joined by {overlap}",
                    self.text(last, sample).escape_ascii()
                ));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spoiled_assembly_is_rejected() {
        let sample = Sample::generate(15, 12, 100, 0).unwrap();
        let piece = |at: usize| Piece {
            segment: (0..).find(|&index| sample.segment(index) == &sample.gene[at..at + 12]).unwrap(),
            chain_length: (at == 0).then_some(15),
            next: (at < 3).then_some(at + 1),
            overlap: if at < 3 { 11 } else { 0 },
        };
        assert_eq!(Assembly::new((0..4).map(piece).collect(), &sample).sequence, sample.gene);
        let verdict = |spoil: fn(&mut [Piece])| {
            let mut pieces: Vec<_> = (0..4).map(piece).collect();
            spoil(&mut pieces);
            Assembly::new(pieces, &sample).verify(&sample).err().unwrap_or_default()
        };
        assert_eq!(verdict(|_| ()), "");
        assert_eq!(
            verdict(|pieces| pieces[1].segment = pieces[2].segment),
            "4 segments were kept, 3 of them distinct, of 4"
        );
        assert_eq!(verdict(|pieces| pieces[3].next = Some(1)), "some segment is in no chain, or in several");
        assert_eq!(verdict(|pieces| pieces[1].next = Some(3)), "some segment is in no chain, or in several");
        assert!(verdict(|pieces| pieces[1].overlap = 10).ends_with("does not overlap what follows by 10"));
        assert_eq!(
            verdict(|pieces| pieces[0].chain_length = Some(16)),
            "a chain of 15 letters was counted as 16"
        );
        let cut = |pieces: &mut [Piece]| {
            (pieces[1].next, pieces[1].overlap) = (None, 0);
            (pieces[0].chain_length, pieces[2].chain_length) = (Some(13), Some(13));
        };
        assert!(verdict(cut).contains("could have been joined by"));
    }
}
