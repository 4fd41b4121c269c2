//! Atomics, a lock and a spin loop that take simulated time.

mod atomic;
mod fair_mutex;
mod spin;

pub use atomic::{AtomicBool, AtomicU8, AtomicU16, AtomicU32, AtomicU64, AtomicUsize};
pub use fair_mutex::{FairMutex, FairMutexGuard};
pub use spin::Spin;
