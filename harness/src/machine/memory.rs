//! How much memory a process has, and how much more it can get.

use super::{Cgroup, Sysroot};
use crate::Failure;

/// The memory that a process occupies now, where the system tells.
pub fn resident_bytes(process: u32) -> Option<u64> {
    Sysroot::live().kilobytes(&format!("proc/{process}/status"), "VmRSS")
}

pub fn peak_resident_bytes() -> Option<u64> {
    Sysroot::live().kilobytes("proc/self/status", "VmHWM")
}

/// How much more this process can allocate and use, as far as the system tells.
pub fn spare_memory(root: &Sysroot) -> Option<u64> {
    let under_limit = |name: &str, usage: &str| {
        let line = root.lines("proc/self/limits").find(|line| line.starts_with(name))?;
        let limit: u64 = line[name.len()..].split_whitespace().next()?.parse().ok()?;
        Some(limit.saturating_sub(root.kilobytes("proc/self/status", usage)?))
    };
    let bounds = [
        root.kilobytes("proc/meminfo", "MemAvailable"),
        Cgroup::of_memory(root).spare_memory(),
        under_limit("Max address space", "VmSize"),
        under_limit("Max data size", "VmData"),
    ];
    bounds.into_iter().flatten().min()
}

/// Checks that `bytes` can be had, without touching them, since a failed allocation would abort.
///
/// # Errors
///
/// If the machine, the control group or the process's limit is too small for `purpose`.
pub fn ensure_memory(bytes: u64, purpose: &str) -> Result<(), Failure> {
    ensure_memory_under(&Sysroot::live(), bytes, purpose)
}

pub(super) fn ensure_memory_under(root: &Sysroot, bytes: u64, purpose: &str) -> Result<(), Failure> {
    let mut probe = Vec::<u8>::new();
    let granted = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&probe);
    let reason = match Cgroup::of_memory(root).memory_limit().filter(|&limit| bytes > limit) {
        Some(limit) => format!(" under the control group's limit of {} MB", limit / 1_000_000),
        None if granted && root.kilobytes("proc/meminfo", "MemTotal").is_none_or(|total| bytes <= total) => {
            return Ok(());
        }
        None => String::new(),
    };
    Err(Failure::OutOfMemory(format!(
        "{purpose} needs about {} MB, more memory than is available{reason}",
        bytes / 1_000_000
    )))
}
