//! What an engine implements. Values are untyped words at this level.

pub use crate::culprit::Setback;
use crate::sync::{AtomicU32, Relaxed};
use crate::{Culprit, Error};

/// A concurrency-control algorithm. Use it as a bound; the engines all live in this crate.
pub trait Engine: Design {}

impl<D: Design> Engine for D {}

/// The part of an engine that all threads share.
pub trait Design: Send + Sync + Sized + 'static {
    /// What the engine keeps in front of each variable's value.
    type Header: Send + Sync;
    /// [`OwnLine`] if even a read writes to the header, `()` to pack variables densely.
    type Alignment: Send + Sync;
    /// One handle's reusable state.
    type Context<'e>: Protocol<'e, Self::Header>;

    fn header(&self, initial: &[u32], traffic: Traffic) -> Self::Header;

    fn context(&self, waiting: Waiting) -> Result<Self::Context<'_>, Error>;

    /// Reads the newest value while no transaction is live.
    fn load(&self, object: Object<'_, Self::Header>, out: &mut [u32]) {
        object.load(out);
    }

    /// Replaces the newest value while no transaction is live.
    fn store(&self, object: Object<'_, Self::Header>, value: &[u32]) {
        object.store(value);
    }
}

/// The steps of an attempt. After any error but `WouldBlock`, the caller calls `roll_back`.
pub trait Protocol<'e, H> {
    /// A retry keeps whatever priority the engine gave to the attempt before it.
    fn begin(&mut self, retry: bool) -> Result<(), Setback>;

    fn read(&mut self, object: Object<'e, H>, out: &mut [u32]) -> Result<(), Setback>;

    fn write(&mut self, object: Object<'e, H>, value: &[u32]) -> Result<(), Setback>;

    /// Calls `decided` once success is certain, while it still excludes other writers of what it
    /// wrote. An engine that orders versions otherwise than by that moment passes their timestamp.
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Result<(), Setback>;

    /// Undoes a live attempt and releases all that it holds.
    fn roll_back(&mut self);

    /// No retry need follow: nobody may be left waiting for one.
    fn give_up(&mut self) {}

    /// Makes room for attempts that touch this many one-word variables.
    fn reserve(&mut self, accesses: usize);
}

/// Aligns a variable to a cache line.
#[repr(align(64))]
pub struct OwnLine;

/// Whether a variable is expected to be written, which decides when its versions are allocated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Traffic {
    Busy,
    Sparse,
}

/// What a handle does when it needs a lock that a live transaction holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Waiting {
    Block,
    Report,
}

/// A variable without its type: the paper's t-object.
pub struct Object<'e, H> {
    pub header: &'e H,
    /// The newest value. The engine orders accesses to it; they are atomic because optimistic
    /// readers may overlap a writer.
    pub words: &'e [AtomicU32],
}

impl<H> Clone for Object<'_, H> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<H> Copy for Object<'_, H> {}

impl<H> Object<'_, H> {
    /// The object's identity, and its place in the order of locking.
    #[inline(always)]
    pub fn address(self) -> usize {
        self.words.as_ptr().addr()
    }

    #[inline(always)]
    pub fn culprit(self) -> Culprit {
        Culprit::holding(self.words)
    }

    #[inline(always)]
    pub fn load(self, out: &mut [u32]) {
        for (out, word) in out.iter_mut().zip(self.words) {
            *out = word.load(Relaxed);
        }
    }

    #[inline(always)]
    pub fn store(self, value: &[u32]) {
        for (word, value) in self.words.iter().zip(value) {
            word.store(*value, Relaxed);
        }
    }
}

/// Reserves room and touches it, so that no transaction pays for the page faults.
pub fn prefault<T>(buffer: &mut Vec<T>, capacity: usize) {
    buffer.reserve(capacity.saturating_sub(buffer.len()));
    let spare = buffer.spare_capacity_mut();
    spare.fill_with(std::mem::MaybeUninit::zeroed);
    std::hint::black_box(spare);
}
