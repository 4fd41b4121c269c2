//! An array whose neighbouring elements share one object of the engine.

use std::ops::Range;

use crate::interface::{Allocation, Object};
use crate::storage::{MAX_WORDS, Storage};
use crate::{Culprit, Engine, Value};

/// The words from one element to the next.
pub const fn stride<T: Value>() -> usize {
    T::WIDTH.next_power_of_two()
}

/// Its words are numbered through all stripes. Those that no element fills are zero.
pub struct Stripes<E: Engine> {
    objects: Objects<E>,
    /// In elements.
    pub len: usize,
    per_stripe: usize,
    /// The words in a stripe.
    width: usize,
    /// Plus a word's number, it tells that word from those of all other arrays.
    pub first_id: usize,
}

/// A header lies beside its words, so each width is a type.
enum Objects<E: Engine> {
    Two(Vec<Storage<[u32; 2], E>>),
    Four(Vec<Storage<[u32; 4], E>>),
    Eight(Vec<Storage<[u32; 8], E>>),
    Sixteen(Vec<Storage<[u32; 16], E>>),
    ThirtyTwo(Vec<Storage<[u32; MAX_WORDS], E>>),
}

macro_rules! at_any_width {
    ($objects:expr, |$slice:ident| $body:expr) => {
        match $objects {
            Objects::Two($slice) => $body,
            Objects::Four($slice) => $body,
            Objects::Eight($slice) => $body,
            Objects::Sixteen($slice) => $body,
            Objects::ThirtyTwo($slice) => $body,
        }
    };
}

impl<E: Engine> Stripes<E> {
    pub fn empty() -> Self {
        Self { objects: Objects::Two(Vec::new()), len: 0, per_stripe: 1, width: 2, first_id: 0 }
    }

    /// `words` has an element at every `stride`, and `width` of them make a stripe.
    pub fn new(engine: &E, words: &[u32], stride: usize, width: usize, allocation: Allocation) -> Self {
        let mut objects = match width {
            2 => Objects::Two(Vec::new()),
            4 => Objects::Four(Vec::new()),
            8 => Objects::Eight(Vec::new()),
            16 => Objects::Sixteen(Vec::new()),
            _ => Objects::ThirtyTwo(Vec::new()),
        };
        // A stripe has more bytes than words, so the ids stay within the array's addresses.
        let first_id = at_any_width!(&mut objects, |slice| {
            // `collect` would take far longer to compile, for every width and engine.
            slice.reserve_exact(words.len().div_ceil(width));
            for own in words.chunks(width) {
                slice.push(Storage::stripe(engine, own, own.len() / stride, allocation));
            }
            slice.as_ptr().addr()
        });
        Self { objects, len: words.len() / stride, per_stripe: width / stride, width, first_id }
    }

    /// The object that holds this `word`, and the number of its first.
    #[inline(always)]
    pub fn around(&self, word: usize) -> (Object<'_, E::Header>, usize) {
        let stripe = word >> self.width.trailing_zeros();
        (at_any_width!(&self.objects, |slice| slice[stripe].object()), word & !(self.width - 1))
    }

    /// The elements of the stripe that `culprit` stands for.
    pub fn positions(&self, culprit: Culprit) -> Option<Range<usize>> {
        let first = at_any_width!(&self.objects, |slice| culprit.position_in(slice))? * self.per_stripe;
        Some(first..self.len.min(first + self.per_stripe))
    }
}
