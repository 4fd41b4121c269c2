//! Values as they were: NOrec's read log, and the undo log of the engines that write in place.

use super::interface::prefault;
use super::sync::{AtomicU32, Relaxed};

#[derive(Default)]
pub struct ValueLog<'e>(Vec<(&'e AtomicU32, u32)>);

impl<'e> ValueLog<'e> {
    #[inline(always)]
    pub fn note(&mut self, words: &'e [AtomicU32], value: &[u32]) {
        self.0.extend(words.iter().zip(value.iter().copied()));
    }

    /// Writes `value` in place, noting what it replaces.
    #[inline(always)]
    pub fn overwrite(&mut self, words: &'e [AtomicU32], value: &[u32]) {
        self.0.extend(words.iter().zip(value).map(|(word, &new)| {
            let old = word.load(Relaxed);
            word.store(new, Relaxed);
            (word, old)
        }));
    }

    /// The first word that no longer has its value.
    pub fn changed(&self) -> Option<&'e AtomicU32> {
        self.0.iter().find(|&&(word, value)| word.load(Relaxed) != value).map(|&(word, _)| word)
    }

    /// Puts every value back, latest first, and empties the log.
    pub fn undo(&mut self) {
        self.0.drain(..).rev().for_each(|(word, value)| word.store(value, Relaxed));
    }

    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn reserve(&mut self, words: usize) {
        prefault(&mut self.0, words);
    }
}
