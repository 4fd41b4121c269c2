//! What only the simulator must be told: where things lie, and what it cannot see. Here it
//! all compiles to nothing.

use std::alloc::Layout;
use std::ops::Range;

/// The atomics of `make` share their cache lines with no others.
#[inline(always)]
pub fn apart<T>(make: impl FnOnce() -> T) -> T {
    make()
}

/// The atomics of `make` lie in a struct of this layout.
pub fn within<T>(_: Layout, make: impl FnOnce() -> T) -> T {
    make()
}

/// What is made next starts a cache line.
pub fn end_line() {}

pub enum Overhead {
    Operation,
    Attempt,
    Abort,
}

/// The instructions that lie between atomics.
pub fn pay(_: Overhead) {}

/// Stands for a buffer that is shared under a lock.
#[derive(Default)]
pub struct Extent {}

impl Extent {
    #[inline(always)]
    pub fn read(&self, _bytes: Range<usize>) {}

    #[inline(always)]
    pub fn write(&self, _bytes: Range<usize>) {}
}
