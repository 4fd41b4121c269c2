//! What `crate::sync` offers, from the simulator.

pub use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

pub use simulator::sync::{
    AtomicBool, AtomicU8, AtomicU16, AtomicU32, AtomicU64, AtomicUsize, FairMutex, FairMutexGuard, Spin,
};
pub use simulator::thread::{now as nanoseconds, park, sleep, yield_now};

pub mod hints {
    pub use simulator::memory::{Extent, apart, end_line, within};
    pub use simulator::thread::{Overhead, pay};
}

/// As the standard one.
#[derive(Clone)]
pub struct Thread(usize);

impl Thread {
    pub fn unpark(&self) {
        simulator::thread::unpark(self.0);
    }
}

pub fn current() -> Thread {
    Thread(simulator::thread::index())
}

/// The engines' fences acquire or release, which is free on x86.
pub fn fence(_: Ordering) {}

pub fn leading_load(atomic: &AtomicU64) -> u64 {
    atomic.load(SeqCst)
}

pub fn address(words: &[AtomicU32]) -> usize {
    words[0].address()
}
