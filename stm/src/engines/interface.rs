//! What an engine implements. Values are untyped words at this level.

use super::sync::{self, AtomicU32, Relaxed};
pub use crate::culprit::Setback;
pub use crate::engine::{OwnLine, Traffic, Waiting, prefault};
use crate::{Culprit, Error};

/// The part of an engine that all threads share.
pub trait Design: Send + Sync + Sized + 'static {
    /// What the engine keeps in front of each variable's value.
    type Header: Send + Sync + 'static;
    /// [`OwnLine`] if even a read writes to the header, `()` to pack variables densely.
    type Alignment: Send + Sync;
    /// One handle's reusable state.
    type Context<'e>: Protocol<'e, Self::Header>;

    /// Whether it stands for an engine that is chosen at run time, which may be a simulated one.
    #[allow(dead_code, reason = "the simulated copy has no use for it")]
    const IS_INDIRECT: bool = false;

    /// The next headers are those of a new variable or array.
    fn begin_block(&self) {}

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

    /// Tells a policy which variable this is. In a simulation it is the same in every run.
    #[inline(always)]
    #[allow(dead_code, reason = "the simulated copy has no use for it")]
    fn identify(object: Object<'_, Self::Header>) -> usize {
        object.address()
    }

    /// The same for the culprit of the attempt that has just ended.
    #[allow(dead_code, reason = "the simulated copy has no use for it")]
    fn identify_culprit(_: &Self::Context<'_>, culprit: Culprit) -> usize {
        culprit.address()
    }

    /// Starts a new life of an object that no transaction can reach.
    #[inline(always)]
    #[allow(dead_code, reason = "the simulated copy has no use for it")]
    fn reset(&self, object: Object<'_, Self::Header>, value: &[u32]) {
        self.store(object, value);
    }
}

/// The steps of an attempt. After any error but `WouldBlock`, the caller calls `roll_back`.
pub trait Protocol<'e, H> {
    /// A retry keeps whatever priority the engine gave to the attempt before it.
    fn begin(&mut self, retry: bool) -> Result<(), Setback>;

    fn read(&mut self, object: Object<'e, H>, out: &mut [u32]) -> Result<(), Setback>;

    fn write(&mut self, object: Object<'e, H>, value: &[u32]) -> Result<(), Setback>;

    /// A read, and a write of what `change` makes of it. `value` is room to work in.
    #[inline(always)]
    fn update(
        &mut self,
        object: Object<'e, H>,
        value: &mut [u32],
        change: impl FnOnce(&mut [u32]),
    ) -> Result<(), Setback> {
        self.read(object, value)?;
        change(value);
        self.write(object, value)
    }

    /// Calls `decided` once success is certain, while it still excludes other writers of what it
    /// wrote. An engine that orders versions otherwise than by that moment passes their timestamp.
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Result<(), Setback>;

    /// Undoes a live attempt and releases all that it holds.
    fn roll_back(&mut self);

    /// Ends a live attempt that has made no access, and leaves nobody waiting. The next `begin` repeats the
    /// last one, and this attempt must not count as lost.
    fn withdraw(&mut self) {
        self.roll_back();
        self.give_up();
    }

    /// No retry need follow: nobody may be left waiting for one.
    fn give_up(&mut self) {}

    /// Tells an observer of the attempt that has ended, if that is still to do. The observer is the
    /// user's code and may panic, so this comes after the handle has put its own state in order.
    #[inline(always)]
    #[allow(dead_code, reason = "the simulated copy has no use for it")]
    fn report(&mut self) {}

    /// Makes room for attempts that touch this many one-word variables.
    fn reserve(&mut self, accesses: usize);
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
        sync::address(self.words)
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
        for (word, value) in self.words[..value.len()].iter().zip(value) {
            word.store(*value, Relaxed);
        }
    }
}
