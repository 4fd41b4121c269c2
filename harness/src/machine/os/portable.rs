//! Other systems. Most answers are "unknown", and the callers carry on.

use std::io;
use std::ops::Range;

/// There is no `/proc` or `/sys`.
pub const ROOT: Option<&str> = None;

pub fn allowed_cpus() -> Option<Vec<usize>> {
    Some(core_affinity::get_core_ids()?.into_iter().map(|cpu| cpu.id).collect())
}

pub fn allow_cpus(_: &[usize]) -> bool {
    false
}

pub fn reachable_cpus() -> Option<Vec<usize>> {
    None
}

/// macOS takes an affinity only as a hint, which is not pinning.
pub fn pin_current_thread(cpu: usize) -> bool {
    !cfg!(target_os = "macos") && core_affinity::set_for_current(core_affinity::CoreId { id: cpu })
}

pub fn while_on_cpu<T>(_: usize, task: impl FnOnce() -> T) -> T {
    task()
}

/// Only glibc needs it.
pub fn allow_arenas_for_all_cpus() {}

pub fn current_cpu() -> Option<usize> {
    None
}

pub fn set_memory_policy(_: super::MemoryPolicy, _: &[usize]) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn move_pages(_: Range<usize>, _: &[usize]) -> io::Result<usize> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn wall_clock() -> u64 {
    0
}

pub fn cpu_clock() -> Option<u64> {
    None
}

pub fn context_switches() -> [u64; 2] {
    [0; 2]
}
