//! The loops, written once for real atomics and simulated ones.

use std::fmt;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};

use serde::Serialize;

/// How a thread takes the shared line and gives it back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kernel {
    /// A fetch-and-add, and nothing
    Add,
    /// A fetch-and-add, and a fetch-and-subtract
    Refcount,
    /// A load and a compare-and-swap, repeated until it adds 1; then until it subtracts 1
    Lockref,
    /// A lock: an exchange, repeated until it finds 0; and a store
    Swap,
    /// A ticket lock: a fetch-and-add, and loads until the ticket is served; and a store
    Ticket,
}

/// Every thread takes, works for `hold_ns`, gives back and works for `pause_ns`, over and over.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Loop {
    /// How it takes and gives back.
    pub kernel: Kernel,
    /// Each has a CPU of its own.
    pub threads: usize,
    /// The work between taking and giving back.
    pub hold_ns: u64,
    /// The work before it takes again.
    pub pause_ns: u64,
}

/// An atomic word, real or simulated.
pub trait Word: Default {
    fn load(&self) -> u64;
    fn store(&self, value: u64);
    fn swap(&self, value: u64) -> u64;
    fn fetch_add(&self, change: i64) -> u64;
    fn compare_and_swap(&self, old: u64, new: u64) -> bool;
}

macro_rules! words {
    ($($atomic:ty),*) => {$(
        impl Word for $atomic {
            fn load(&self) -> u64 {
                self.load(Acquire)
            }

            fn store(&self, value: u64) {
                self.store(value, Release);
            }

            fn swap(&self, value: u64) -> u64 {
                self.swap(value, AcqRel)
            }

            fn fetch_add(&self, change: i64) -> u64 {
                self.fetch_add(change.cast_unsigned(), AcqRel)
            }

            fn compare_and_swap(&self, old: u64, new: u64) -> bool {
                self.compare_exchange(old, new, AcqRel, Acquire).is_ok()
            }
        }
    )*};
}

words!(std::sync::atomic::AtomicU64, simulator::sync::AtomicU64);

/// What a loop needs of the CPU that it runs on, besides memory.
pub trait Processor {
    /// Runs instructions that take this long on a core that does nothing else.
    fn work(&self, nanoseconds: u64);
    /// Looks until the answer is yes, with the processor's hint in between.
    fn spin_until(&self, is_done: impl Fn() -> bool);
}

impl Loop {
    /// One iteration. The two words share a cache line, and start at 0.
    #[inline]
    pub(super) fn iterate(&self, [word, serving]: &[impl Word; 2], processor: &impl Processor) {
        let work = |nanoseconds: u64| {
            if nanoseconds > 0 {
                processor.work(nanoseconds);
            }
        };
        match self.kernel {
            Kernel::Add => {
                word.fetch_add(1);
                work(self.hold_ns);
            }
            Kernel::Refcount => {
                word.fetch_add(1);
                work(self.hold_ns);
                word.fetch_add(-1);
            }
            Kernel::Lockref => {
                add_by_compare_and_swap(word, 1);
                work(self.hold_ns);
                add_by_compare_and_swap(word, -1);
            }
            Kernel::Swap => {
                while word.swap(1) != 0 {}
                work(self.hold_ns);
                word.store(0);
            }
            Kernel::Ticket => {
                let ticket = word.fetch_add(1);
                processor.spin_until(|| serving.load() == ticket);
                work(self.hold_ns);
                serving.store(ticket + 1);
            }
        }
        work(self.pause_ns);
    }
}

#[inline]
fn add_by_compare_and_swap(word: &impl Word, change: i64) {
    loop {
        let old = word.load();
        if word.compare_and_swap(old, old.wrapping_add_signed(change)) {
            return;
        }
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}
