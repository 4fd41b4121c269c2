//! Memory for long lists of versions. It is claimed while a commit can still fail, so that running
//! out is an error and not the end of the process.

use super::sync::{AtomicUsize, Relaxed};
use crate::Error;

/// The bytes that the lists may still grow by.
pub struct MemoryLimit(AtomicUsize);

impl MemoryLimit {
    pub fn new(bytes: usize) -> Self {
        Self(AtomicUsize::new(bytes))
    }

    /// Doubles `buffer`'s capacity, or adds `least` words if that is more.
    #[cold]
    pub fn grow(&self, buffer: &mut Vec<u32>, least: usize) -> Result<(), Error> {
        let more = buffer.capacity().max(least);
        let take = |left: usize| left.checked_sub(more * size_of::<u32>());
        self.0.fetch_update(Relaxed, Relaxed, take).map_err(|_| Error::OutOfMemory)?;
        buffer.try_reserve_exact(buffer.capacity() - buffer.len() + more).map_err(|_| Error::OutOfMemory)
    }
}
