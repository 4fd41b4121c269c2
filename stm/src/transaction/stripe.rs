//! Reads and writes the elements of a striped array.
//!
//! A handle keeps a copy of the stripe that it used last, so only the first of several accesses in a row
//! reaches the engine. To write an element, it reads the stripe and writes it back unchanged, which takes whatever
//! lock the engine takes at a write. The changes follow when it turns to another stripe, or commits.

use super::Transaction;
use crate::interface::{Object, Protocol};
use crate::storage::MAX_WORDS;
use crate::stripes::{Stripes, stride};
use crate::value::{put, take};
use crate::var::Owner;
use crate::{Engine, Error, TArray, Value};

/// Those of TinySTM's stripes, and so of the comparisons with it.
const USUAL_WORDS: usize = 8;

/// The stripe that the live attempt used last.
pub struct OpenStripe<'e, H> {
    /// That of its first word.
    first_id: usize,
    /// How many words may be read here, and how many written: all or none.
    readable: usize,
    writable: usize,
    /// While it is writable: the object that it must go back to, and where in `words` it starts.
    written: Option<(Object<'e, H>, usize)>,
    /// A word of the array lies at its number modulo this length. With a stored offset, each access would wait for
    /// the load of that.
    words: [u32; MAX_WORDS],
}

impl<H> OpenStripe<'_, H> {
    pub const CLOSED: Self =
        Self { first_id: 0, readable: 0, writable: 0, written: None, words: [0; MAX_WORDS] };

    #[inline(always)]
    pub fn is_open(&self) -> bool {
        self.readable > 0
    }

    /// Any changes are lost.
    #[inline(always)]
    pub fn close(&mut self) {
        (self.readable, self.writable, self.written) = (0, 0, None);
    }
}

impl<'e, E: Engine> Transaction<'e, E> {
    /// [Updates](Self::update) the elements of `array` from `first` on, each with one of `items`. The outcome is that of
    /// doing so one by one, and with [stripes](crate::Config::with_stripe) it is quicker.
    ///
    /// ```
    /// let stm = ksftm::Stm::ksftm(ksftm::Config::default().with_stripe(16)?);
    /// let sums = stm.array([1_u32; 8]);
    /// stm.transaction()?.atomically(|tx| tx.update_each(&sums, 2, &[10, 20, 30], |sum, item| sum + item))?;
    /// assert_eq!([1, 2, 4, 5].map(|at| stm.load(sums.at(at))), [1, 11, 31, 1].map(Ok));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The attempt is over. After [`Error::WouldBlock`] it is not, and some elements may have been updated.
    ///
    /// # Panics
    ///
    /// If there are more items than elements.
    #[inline(always)]
    pub fn update_each<T: Value, U: Copy>(
        &mut self,
        array: &'e TArray<T, E>,
        first: usize,
        items: &[U],
        change: impl Fn(T, U) -> T,
    ) -> Result<(), Error> {
        // A simulation charges for each access, and an elastic transaction must see each.
        if array.stripes.len < first + items.len() || E::IS_INDIRECT || !self.context.allow_local_access() {
            let mut each = (first..).zip(items);
            return each.try_for_each(|(at, &item)| self.update(array.at(at), |old| change(old, item)));
        }
        let (mut at, mut items) = (first, items);
        while !items.is_empty() {
            self.element::<T>(array.owner, (&array.stripes, at), true)?;
            let word = at * stride::<T>();
            let left = self.stripe_words - (word & (self.stripe_words - 1));
            let elements = self.stripe.words[word % MAX_WORDS..][..left].chunks_exact_mut(stride::<T>());
            let count = elements.len().min(items.len());
            for (mut words, &item) in elements.zip(items) {
                put(change(take(&mut &*words), item), &mut words);
            }
            (at, items) = (at + count, &items[count..]);
        }
        Ok(())
    }

    /// The words of an element as this attempt sees them.
    #[inline(always)]
    pub(super) fn element<T: Value>(
        &mut self,
        owner: Owner,
        (stripes, index): (&'e Stripes<E>, usize),
        is_write: bool,
    ) -> Result<&mut [u32], Error> {
        let word = index * stride::<T>();
        let open = if is_write { self.stripe.writable } else { self.stripe.readable };
        let is_open = (stripes.first_id + word).wrapping_sub(self.stripe.first_id) < open;
        if !(is_open && self.context.allow_local_access()) {
            self.open_stripe(owner, stripes, word, is_write)?;
        }
        Ok(&mut self.stripe.words[word % MAX_WORDS..][..T::WIDTH])
    }

    #[inline(never)]
    fn open_stripe(
        &mut self,
        owner: Owner,
        stripes: &'e Stripes<E>,
        word: usize,
        is_write: bool,
    ) -> Result<(), Error> {
        let (object, first) = stripes.around(word);
        self.admit(owner, object, is_write)?;
        // With a constant width, each copy of the stripe is a few moves and no call.
        match object.words.len() {
            USUAL_WORDS => self.turn_to(object, USUAL_WORDS, stripes.first_id, first, is_write),
            width => self.turn_to(object, width, stripes.first_id, first, is_write),
        }
    }

    /// `first` is the number of the stripe's first word in the array of this id.
    #[inline(always)]
    fn turn_to(
        &mut self,
        object: Object<'e, E::Header>,
        width: usize,
        array_id: usize,
        first: usize,
        is_write: bool,
    ) -> Result<(), Error> {
        self.write_back_stripe(width)?;
        let (object, start) = (object.of_width(width), first % MAX_WORDS);
        let words = &mut self.stripe.words[start..][..width];
        // A write reads afresh, since an elastic transaction may have forgotten an earlier read.
        let outcome = if is_write {
            self.context.update(object, words, |_: &mut _| ())
        } else {
            self.context.read(object, words)
        };
        outcome.map_err(|failure| self.fail(failure))?;
        (self.stripe.first_id, self.stripe.readable) = (array_id + first, width);
        if is_write {
            (self.stripe.writable, self.stripe.written) = (width, Some((object, start)));
        }
        Ok(())
    }

    /// Out of line, which keeps a commit without stripes short.
    #[inline(never)]
    pub(super) fn leave_stripe(&mut self) -> Result<(), Error> {
        match self.stripe_words {
            USUAL_WORDS => self.write_back_stripe(USUAL_WORDS),
            width => self.write_back_stripe(width),
        }
    }

    /// Gives the engine the changes to the open stripe, and closes it. All stripes of an `Stm` have one `width`.
    #[inline(always)]
    fn write_back_stripe(&mut self, width: usize) -> Result<(), Error> {
        if let Some((object, start)) = self.stripe.written {
            let words = &self.stripe.words[start..][..width];
            self.context.write_again(object.of_width(width), words).map_err(|failure| self.fail(failure))?;
        }
        self.stripe.close();
        Ok(())
    }
}
