//! A random gene, and copies of segments from all over it.

use harness::{Failure, ensure_memory};
use stamp::Random;

pub struct Sample {
    pub gene: Vec<u8>,
    /// Of each segment.
    pub length: usize,
    /// All segments, end to end.
    text: Vec<u8>,
}

impl Sample {
    pub fn generate(gene_length: u32, length: u32, drawn: u32, seed: u64) -> Result<Self, Failure> {
        if length > gene_length {
            return Err(Failure::Usage(format!(
                "a segment of -s{length} is longer than the gene of -g{gene_length}"
            )));
        }
        let bytes = u64::from(drawn) * u64::from(length) + 6 * u64::from(gene_length);
        ensure_memory(bytes, &format!("{drawn} segments of {length}"))?;
        let (mut random, places) = (Random::new(seed), gene_length - length + 1);
        let gene: Vec<_> = (0..gene_length).map(|_| b"acgt"[random.below(4) as usize]).collect();
        let (length, mut is_start) = (length as usize, vec![false; places as usize]);
        let mut text = Vec::with_capacity(drawn as usize * length + 2 * gene.len());
        let mut copy = |start: usize| text.extend_from_slice(&gene[start..start + length]);
        for _ in 0..drawn {
            let start = random.below(places) as usize;
            is_start[start] = true;
            copy(start);
        }
        if !std::mem::replace(&mut is_start[0], true) {
            copy(0);
        }
        // Each segment must overlap the next, and the last must reach the end.
        let mut from = 0;
        while from < is_start.len() {
            let end = is_start.len().min(from + length - 1);
            from = 1
                + (from..end).find(|&start| is_start[start]).unwrap_or_else(|| {
                    copy(end - 1);
                    end - 1
                });
        }
        Ok(Self { gene, length, text })
    }

    pub fn count(&self) -> usize {
        self.text.len() / self.length
    }

    #[inline]
    pub fn segment(&self, index: u32) -> &[u8] {
        &self.text[index as usize * self.length..][..self.length]
    }
}

/// The sdbm hash, which decides who shares a bucket.
#[inline]
pub fn hash(text: &[u8]) -> u64 {
    text.iter().copied().fold(0, extend_hash)
}

#[inline]
pub fn extend_hash(hash: u64, letter: u8) -> u64 {
    hash.wrapping_mul(65_599).wrapping_add(letter.into())
}
