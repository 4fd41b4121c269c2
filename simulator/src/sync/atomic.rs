//! The standard atomics, each with a simulated address. Every access is sequentially consistent, and
//! an ordering only decides the cost, as on x86. Beneath, each acquires or releases, so that a lock
//! made of them is sound even on real threads.

use std::alloc::Layout;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};

use crate::memory::{self, Access};

macro_rules! atomics {
    ($($name:ident($type:ty): $($update:ident),*;)*) => {$(
        /// As the standard one.
        pub struct $name {
            value: std::sync::atomic::$name,
            address: usize,
        }

        #[expect(missing_docs, reason = "the methods are the standard ones")]
        impl $name {
            pub fn new(value: $type) -> Self {
                Self { value: value.into(), address: memory::allocate(Layout::new::<$type>()) }
            }

            /// The simulated one.
            #[inline]
            pub fn address(&self) -> usize {
                self.address
            }

            pub fn load(&self, _: Ordering) -> $type {
                memory::access(self.address, Access::Load);
                self.value.load(Acquire)
            }

            pub fn store(&self, value: $type, order: Ordering) {
                memory::access(self.address, if order == SeqCst { Access::Update } else { Access::Store });
                self.value.store(value, Release);
            }

            pub fn compare_exchange(&self, old: $type, new: $type, _: Ordering, _: Ordering) -> Result<$type, $type> {
                memory::access(self.address, Access::Update);
                self.value.compare_exchange(old, new, AcqRel, Acquire)
            }

            pub fn fetch_update(
                &self,
                _: Ordering,
                _: Ordering,
                change: impl FnMut($type) -> Option<$type>,
            ) -> Result<$type, $type> {
                memory::access(self.address, Access::Update);
                self.value.fetch_update(AcqRel, Acquire, change)
            }

            $(pub fn $update(&self, value: $type, _: Ordering) -> $type {
                memory::access(self.address, Access::Update);
                self.value.$update(value, AcqRel)
            })*
        }

        impl Default for $name {
            fn default() -> Self {
                Self::new(<$type>::default())
            }
        }
    )*};
}

atomics! {
    AtomicBool(bool): swap;
    AtomicU8(u8): ;
    AtomicU16(u16): swap;
    AtomicU32(u32): fetch_add;
    AtomicU64(u64): fetch_add, fetch_and, fetch_max, fetch_or, swap;
    AtomicUsize(usize): fetch_add;
}
