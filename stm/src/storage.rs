//! How a variable, or a stripe of an array, lies in memory.

use crate::interface::{Allocation, Object};
use crate::sync::AtomicU32;
use crate::{Config, Engine, Value};

/// The words in the widest stripe.
pub const MAX_WORDS: usize = *Config::STRIPE_BYTES.end() / 4;

/// The engine's header and the newest value, side by side.
#[repr(C)]
pub struct Storage<T: Value, E: Engine> {
    alignment: [E::Alignment; 0],
    header: E::Header,
    words: T::Words<AtomicU32>,
}

impl<T: Value, E: Engine> Storage<T, E> {
    pub(crate) fn new(engine: &E, value: T, allocation: Allocation) -> Self {
        let words = value.encode();
        Self::holding(engine.header(T::flat(&words), allocation), T::flat(&words))
    }

    /// For a node that is yet to be filled.
    pub(crate) fn blank(engine: &E) -> Self {
        Self::holding(engine.header(T::flat(&T::words(u32::default)), Allocation::Lazy), &[])
    }

    /// For this many `elements` of an array, whose `words` need not fill it.
    #[inline(never)]
    pub(crate) fn stripe(engine: &E, words: &[u32], elements: usize, allocation: Allocation) -> Self {
        Self::holding(padded_header(engine, words, T::WIDTH, elements, allocation), words)
    }

    fn holding(header: E::Header, initial: &[u32]) -> Self {
        const { assert!(T::WIDTH > 0, "a variable is known by the address of its first word") };
        Self { alignment: [], header, words: shared_words::<T>(initial) }
    }

    #[inline(always)]
    pub(crate) fn object(&self) -> Object<'_, E::Header> {
        Object { header: &self.header, words: T::flat(&self.words) }
    }
}

/// Zeros follow the `initial` ones. It is compiled once for all engines.
fn shared_words<T: Value>(initial: &[u32]) -> T::Words<AtomicU32> {
    let mut words = initial.iter().copied();
    T::words(|| AtomicU32::new(words.next().unwrap_or_default()))
}

/// It is compiled once for all widths.
#[inline(never)]
fn padded_header<E: Engine>(
    engine: &E,
    words: &[u32],
    width: usize,
    elements: usize,
    allocation: Allocation,
) -> E::Header {
    let mut padded = [0; MAX_WORDS];
    padded[..words.len()].copy_from_slice(words);
    engine.stripe_header(&padded[..width], elements, allocation)
}
