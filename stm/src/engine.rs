//! The bound on engines, and the plain types of their interface.

use crate::engines::interface::Design;

/// A concurrency-control algorithm. Use it as a bound; the engines all live in this crate.
pub trait Engine: Design {}

impl<D: Design> Engine for D {}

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

/// Reserves room and touches it, so that no transaction pays for the page faults.
pub fn prefault<T>(buffer: &mut Vec<T>, capacity: usize) {
    buffer.reserve(capacity.saturating_sub(buffer.len()));
    let spare = buffer.spare_capacity_mut();
    spare.fill_with(std::mem::MaybeUninit::zeroed);
    std::hint::black_box(spare);
}
