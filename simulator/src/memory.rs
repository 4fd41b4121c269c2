//! Simulated addresses. They are handed out in the order in which things are made, so neighbours
//! share a cache line as they would in a struct or an array.

use std::alloc::Layout;
use std::cell::Cell;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::coroutine::{is_virtual, step};
pub use crate::world::Access;
use crate::world::{Flow, World};

/// The bytes in a cache line.
pub const LINE: usize = 64;

thread_local! {
    static NEXT_ADDRESS: Cell<usize> = const { Cell::new(0) };
}

pub(crate) fn reset() {
    NEXT_ADDRESS.set(0);
}

/// The next free address for something of this layout.
pub fn allocate(layout: Layout) -> usize {
    let address = NEXT_ADDRESS.get().next_multiple_of(layout.align());
    NEXT_ADDRESS.set(address + layout.size());
    address
}

/// What is made next starts a cache line.
pub fn end_line() {
    NEXT_ADDRESS.set(NEXT_ADDRESS.get().next_multiple_of(LINE));
}

/// Puts the atomics of `make` at the start of a struct of this layout.
pub fn within<T>(layout: Layout, make: impl FnOnce() -> T) -> T {
    let start = allocate(layout);
    NEXT_ADDRESS.set(start);
    let made = make();
    NEXT_ADDRESS.set(NEXT_ADDRESS.get().max(start + layout.size()));
    made
}

/// The atomics of `make` share their lines with no others.
pub fn apart<T>(make: impl FnOnce() -> T) -> T {
    end_line();
    let made = make();
    end_line();
    made
}

/// Returns at the instant at which the access takes effect, with no other thread in between.
/// Outside a simulated thread it does nothing.
#[inline]
pub fn access(address: usize, access: Access) {
    if !is_virtual() {
        return;
    }
    let line = address / LINE;
    let mut has_asked = false;
    let mut try_access = |world: &mut World| match has_asked {
        true => world.receive(line, access),
        false if world.claim_turn() == Flow::Suspend => Flow::Suspend,
        false => {
            has_asked = true;
            world.reach(line, access)
        }
    };
    while step(&mut try_access) {}
}

/// Stands for a buffer that threads share by other means than these atomics. It starts a cache
/// line, and grows as it is touched.
#[derive(Default)]
pub struct Extent {
    /// The address of each of its lines.
    lines: Mutex<Vec<usize>>,
}

impl Extent {
    /// Pays for reading these bytes.
    pub fn read(&self, bytes: Range<usize>) {
        self.touch(bytes, Access::Load);
    }

    /// Pays for writing these bytes.
    pub fn write(&self, bytes: Range<usize>) {
        self.touch(bytes, Access::Store);
    }

    /// Pays for one access to each line among these bytes.
    pub fn touch(&self, bytes: Range<usize>, kind: Access) {
        if is_virtual() && !bytes.is_empty() {
            (bytes.start / LINE..bytes.end.div_ceil(LINE))
                .for_each(|line| access(self.address_of(line), kind));
        }
    }

    fn address_of(&self, line: usize) -> usize {
        let mut lines = self.lines.lock().unwrap_or_else(PoisonError::into_inner);
        while lines.len() <= line {
            lines.push(apart(|| allocate(Layout::new::<u8>())));
        }
        lines[line]
    }
}
