//! Reads and writes the elements of a striped array.
//!
//! A handle keeps a copy of the stripe that it used last, so only the first of several accesses in a row
//! reaches the engine. To write an element, it reads the stripe and writes it back unchanged, which takes whatever
//! lock the engine takes at a write. The changes follow when it turns to another stripe, or commits.

use super::Transaction;
use crate::interface::{Object, Protocol};
use crate::storage::MAX_WORDS;
use crate::stripes::{Stripes, stride};
use crate::var::Owner;
use crate::{Engine, Error, Value};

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
        self.write_back_stripe()?;
        let (start, width) = (first % MAX_WORDS, object.words.len());
        let words = &mut self.stripe.words[start..][..width];
        // A write reads afresh, since an elastic transaction may have forgotten an earlier read.
        let outcome = if is_write {
            self.context.update(object, words, |_: &mut _| ())
        } else {
            self.context.read(object, words)
        };
        outcome.map_err(|failure| self.fail(failure))?;
        (self.stripe.first_id, self.stripe.readable) = (stripes.first_id + first, width);
        if is_write {
            (self.stripe.writable, self.stripe.written) = (width, Some((object, start)));
        }
        Ok(())
    }

    /// Out of line, which keeps a commit without stripes short.
    #[inline(never)]
    pub(super) fn leave_stripe(&mut self) -> Result<(), Error> {
        self.write_back_stripe()
    }

    /// Gives the engine the changes to the open stripe, and closes it.
    #[inline(always)]
    fn write_back_stripe(&mut self) -> Result<(), Error> {
        if let Some((object, start)) = self.stripe.written {
            let words = &self.stripe.words[start..][..object.words.len()];
            self.context.write_again(object, words).map_err(|failure| self.fail(failure))?;
        }
        self.stripe.close();
        Ok(())
    }
}
