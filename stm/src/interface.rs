//! What an engine implements. Values are untyped words at this level.
//!
//! An engine is three traits. [`Family`] names it and makes it, [`Algorithm`] is the state that all
//! threads share, and [`Protocol`] is the steps of one thread's attempt.

use super::sync::{self, AtomicU32, Relaxed};
pub use crate::config::WaitMode;
pub use crate::culprit::Step;
use crate::{Config, Culprit, EngineInfo, Error};

/// A concurrency-control algorithm. Use it as a bound; the engines all live in this crate.
pub trait Engine: Algorithm {}

impl<A: Algorithm> Engine for A {}

/// Engines that share a type, and differ only in their settings. Many a family has one member.
pub trait Family: Algorithm {
    /// What sets the members apart, or `()`.
    type Settings: Copy;
    /// Each member's name and guarantees.
    const MEMBERS: &[(EngineInfo, Self::Settings)];

    fn new(settings: Self::Settings, config: Config) -> Self;
}

/// Code that is generic over the engine, as a [`Visitor`](crate::Visitor) is over the whole `Stm`.
pub trait EngineVisitor {
    type Output;

    fn visit<A: Algorithm>(self, engine: A) -> Self::Output;
}

/// The part of an engine that all threads share.
pub trait Algorithm: Send + Sync + Sized + 'static {
    /// What the engine keeps in front of each variable's value.
    type Header: Send + Sync + 'static;
    /// [`OwnLine`] if even a read writes to the header, `()` to pack variables densely.
    type Alignment: Send + Sync;
    /// One handle's reusable state.
    type Context<'e>: Protocol<'e, Self::Header>;

    /// Whether it stands for an engine that is chosen at run time, which may be a simulated one.
    const IS_INDIRECT: bool = false;

    /// The next headers are those of a new variable or array.
    fn begin_block(&self) {}

    fn header(&self, initial: &[u32], allocation: Allocation) -> Self::Header;

    /// The same for a stripe of this many elements.
    fn stripe_header(&self, initial: &[u32], _elements: usize, allocation: Allocation) -> Self::Header {
        self.header(initial, allocation)
    }

    /// About how many bytes such a header allocates, for a value of `width` words.
    fn heap_bytes(&self, _width: usize, _: Allocation) -> usize {
        0
    }

    fn context(&self, wait_mode: WaitMode) -> Result<Self::Context<'_>, Error>;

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
    fn identify(object: Object<'_, Self::Header>) -> usize {
        object.address()
    }

    /// The same for the culprit of the attempt that has just ended.
    fn identify_culprit(_: &Self::Context<'_>, culprit: Culprit) -> usize {
        culprit.address()
    }

    /// Starts a new life of an object that no transaction can reach.
    #[inline(always)]
    fn reset(&self, object: Object<'_, Self::Header>, value: &[u32]) {
        self.store(object, value);
    }
}

/// The steps of an attempt. After any error but `WouldBlock`, the caller calls `roll_back`.
pub trait Protocol<'e, H> {
    /// A retry keeps whatever priority the engine gave to the attempt before it.
    fn begin(&mut self, retry: bool) -> Step;

    /// Whether it takes the locks that a program names. An STM finds conflicts by itself.
    #[inline(always)]
    fn takes_locks(&self) -> bool {
        false
    }

    /// Takes the object's lock until the attempt ends, unless that was the last that it took.
    #[inline(always)]
    fn take_named_lock(&mut self, _: Object<'e, H>) -> Step {
        Ok(())
    }

    fn read(&mut self, object: Object<'e, H>, out: &mut [u32]) -> Step;

    fn write(&mut self, object: Object<'e, H>, value: &[u32]) -> Step;

    /// A write of an object that this attempt has written before.
    #[inline(always)]
    fn write_again(&mut self, object: Object<'e, H>, value: &[u32]) -> Step {
        self.write(object, value)
    }

    /// Whether the handle may serve an access from its copy of a stripe. An attempt that forgets its earlier reads
    /// must see each one. A simulation charges for the access.
    #[inline(always)]
    fn allow_local_access(&mut self) -> bool {
        true
    }

    /// A read, and a write of what `change` makes of it. `value` is left as it was read, or as it was changed.
    #[inline(always)]
    fn update(&mut self, object: Object<'e, H>, value: &mut [u32], change: impl Change) -> Step {
        self.read(object, value)?;
        change(value);
        self.write(object, value)
    }

    /// Calls `decided` once success is certain, while it still excludes other writers of what it
    /// wrote. An engine that orders versions otherwise than by that moment passes their timestamp.
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step;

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
    fn report(&mut self) {}

    /// Grows its buffers for attempts that touch this many objects of `width` words.
    fn reserve(&mut self, accesses: usize, width: usize);
}

/// Turns the words of a value into those of another.
pub trait Change: FnOnce(&mut [u32]) {}

impl<F: FnOnce(&mut [u32])> Change for F {}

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
    /// The same, for a caller that knows its width as a constant.
    #[inline(always)]
    pub fn of_width(self, width: usize) -> Self {
        Self { words: &self.words[..width], ..self }
    }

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

/// Aligns a variable to a cache line.
#[repr(align(64))]
#[cfg_attr(
    any(target_arch = "powerpc64", all(target_arch = "aarch64", target_vendor = "apple")),
    repr(align(128))
)]
pub struct OwnLine;

/// The bytes in a cache line of the processor that this is built for.
pub const LINE_BYTES: usize = align_of::<OwnLine>();

/// When a variable gets its memory for older versions: as it is made, or at its first write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Allocation {
    Eager,
    Lazy,
}

/// Reserves memory and touches it, so that no transaction pays for the page faults.
pub fn prefault<T>(buffer: &mut Vec<T>, capacity: usize) {
    buffer.reserve(capacity.saturating_sub(buffer.len()));
    let spare = buffer.spare_capacity_mut();
    spare.fill_with(std::mem::MaybeUninit::zeroed);
    std::hint::black_box(spare);
}
