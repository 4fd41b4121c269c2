//! Every system call that is not portable. The `portable` feature uses the fallbacks on Linux too,
//! so that they can be compiled and tried.

#[cfg_attr(all(target_os = "linux", not(feature = "portable")), path = "linux.rs")]
#[cfg_attr(any(not(target_os = "linux"), feature = "portable"), path = "portable.rs")]
mod calls;

pub use calls::*;

#[derive(Clone, Copy)]
pub enum MemoryPolicy {
    /// On the node of the CPU that touches the page.
    Local,
    /// On one node, for as long as that has room.
    Preferred,
    Bind,
    /// On the nodes in turn.
    Interleave,
}

/// The calling thread's CPU time between two readings of the wall clock, in nanoseconds.
#[derive(Clone, Copy)]
pub struct ThreadClocks {
    pub wall_before: u64,
    pub cpu: u64,
    pub wall_after: u64,
}

pub fn thread_clocks() -> Option<ThreadClocks> {
    Some(ThreadClocks { wall_before: wall_clock(), cpu: cpu_clock()?, wall_after: wall_clock() })
}

/// How many threads can run at once, given the affinity mask and any container quota.
pub fn usable_cpus() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
