//! What a workload tells the simulator, which sees only the engine by itself. For an engine
//! that is measured, all of this compiles to nothing.

use std::marker::PhantomData;
use std::ops::Range;

use ksftm::Engine;
use simulator::memory::{Access, Extent};
use simulator::thread;

/// Lets a simulated thread's time pass for work that it has done outside the engine. `cycles` runs
/// only then. It must follow from counts, never from a clock, or a seed would not repeat.
#[inline(always)]
pub fn charge<E: Engine>(cycles: impl FnOnce() -> f64) {
    if E::IS_INDIRECT && thread::is_virtual() {
        thread::work(cycles());
    }
}

/// Stands for an array of `T` that workers share outside the engine. A simulated thread pays for the
/// cache lines of what it says that it touches.
pub struct Footprint<T, E> {
    extent: Extent,
    of: PhantomData<fn() -> (T, E)>,
}

impl<T, E: Engine> Default for Footprint<T, E> {
    fn default() -> Self {
        Self { extent: Extent::default(), of: PhantomData }
    }
}

impl<T, E: Engine> Footprint<T, E> {
    /// The caller is about to read these items.
    #[inline(always)]
    pub fn read(&self, items: Range<usize>) {
        self.touch(items, Access::Load);
    }

    /// The caller is about to write these items.
    #[inline(always)]
    pub fn write(&self, items: Range<usize>) {
        self.touch(items, Access::Store);
    }

    /// The caller is about to change an item by an atomic read-modify-write.
    #[inline(always)]
    pub fn update(&self, item: usize) {
        self.touch(item..item + 1, Access::Update);
    }

    #[inline(always)]
    fn touch(&self, items: Range<usize>, access: Access) {
        if E::IS_INDIRECT {
            self.extent.touch(items.start * size_of::<T>()..items.end * size_of::<T>(), access);
        }
    }
}
