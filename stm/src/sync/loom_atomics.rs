//! Loom's atomics, with the order that `SeqCst` promises.
//!
//! Loom models `SeqCst` for fences alone. So these put a fence between a `SeqCst` write and the thread's next
//! `SeqCst` access. If either is weakened the fence goes too, and a race that needs it fails its test.

use std::cell::Cell;
use std::ops::Deref;
use std::sync::atomic::Ordering::{self, SeqCst};

loom::thread_local!(static OWES_FENCE: Cell<bool> = Cell::new(false));

fn before(order: Ordering) {
    if order == SeqCst && OWES_FENCE.with(Cell::take) {
        loom::sync::atomic::fence(SeqCst);
    }
}

fn leading<T>(order: Ordering, access: impl FnOnce() -> T, has_effect: impl FnOnce(&T) -> bool) -> T {
    before(order);
    let outcome = access();
    if order == SeqCst && has_effect(&outcome) {
        OWES_FENCE.with(|owes| owes.set(true));
    }
    outcome
}

pub fn leading_load(atomic: &AtomicU64) -> u64 {
    leading(SeqCst, || atomic.0.load(SeqCst), |_| true)
}

macro_rules! atomics {
    ($($name:ident($value:ty): $($update:ident),*;)*) => {$(
        #[derive(Default)]
        pub struct $name(loom::sync::atomic::$name);

        #[allow(dead_code, reason = "not every type needs every method")]
        impl $name {
            pub fn new(value: $value) -> Self {
                Self(loom::sync::atomic::$name::new(value))
            }

            pub fn load(&self, order: Ordering) -> $value {
                before(order);
                self.0.load(order)
            }

            pub fn store(&self, value: $value, order: Ordering) {
                leading(order, || self.0.store(value, order), |()| true)
            }

            pub fn compare_exchange(&self, old: $value, new: $value, order: Ordering, failure: Ordering) -> Result<$value, $value> {
                leading(order, || self.0.compare_exchange(old, new, order, failure), Result::is_ok)
            }

            $(pub fn $update(&self, value: $value, order: Ordering) -> $value {
                leading(order, || self.0.$update(value, order), |_| true)
            })*
        }

        /// For the methods that are never `SeqCst`.
        impl Deref for $name {
            type Target = loom::sync::atomic::$name;

            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }
    )*};
}

atomics! {
    AtomicBool(bool): ;
    AtomicU8(u8): ;
    AtomicU16(u16): ;
    AtomicU32(u32): ;
    AtomicU64(u64): fetch_add, fetch_and, fetch_or;
    AtomicUsize(usize): ;
}
