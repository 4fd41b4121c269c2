//! All that depends on the operating system. It is read from Linux's `/proc` and `/sys`; where
//! those are missing every answer is "unknown" and the callers carry on.

use std::fs;

use crate::Failure;

/// The value of a `key: value` line.
fn field(path: &str, key: &str) -> Option<String> {
    fs::read_to_string(path).ok()?.lines().find_map(|line| {
        let (name, value) = line.split_once(':')?;
        (name.trim() == key).then(|| value.trim().to_owned())
    })
}

fn kilobytes(path: &str, key: &str) -> Option<u64> {
    Some(field(path, key)?.strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

pub fn cpu_model() -> Option<String> {
    field("/proc/cpuinfo", "model name")
}

pub fn host_name() -> Option<String> {
    Some(fs::read_to_string("/proc/sys/kernel/hostname").ok()?.trim().to_owned())
}

pub const CPU_DIRECTORY: &str = "/sys/devices/system/cpu";

/// The CPUs that this process may run on.
pub fn allowed_cpus() -> Vec<usize> {
    match core_affinity::get_core_ids() {
        Some(cpus) if !cpus.is_empty() => cpus.into_iter().map(|cpu| cpu.id).collect(),
        _ => (0..usable_cpus()).collect(),
    }
}

/// How many threads can run at once, given the affinity mask and any container quota.
pub fn usable_cpus() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Says whether it worked. macOS takes an affinity only as a hint, which is not pinning.
pub fn pin_current_thread(cpu: usize) -> bool {
    !cfg!(target_os = "macos") && core_affinity::set_for_current(core_affinity::CoreId { id: cpu })
}

pub use scheduler::{context_switches, cpu_clock, current_cpu, move_current_thread, wall_clock};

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

#[cfg(target_os = "linux")]
mod scheduler {
    use nix::sched::{sched_getaffinity, sched_getcpu, sched_setaffinity};
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::time::ClockId;
    use nix::unistd::Pid;

    fn nanos(clock: ClockId) -> Option<u64> {
        Some(std::time::Duration::from(clock.now().ok()?).as_nanos() as u64)
    }

    /// Not slewed, since the CPU clock is not either.
    pub fn wall_clock() -> u64 {
        nanos(ClockId::CLOCK_MONOTONIC_RAW).unwrap_or(0)
    }

    pub fn cpu_clock() -> Option<u64> {
        nanos(ClockId::CLOCK_THREAD_CPUTIME_ID)
    }

    /// The calling thread's, voluntary and involuntary.
    pub fn context_switches() -> [u64; 2] {
        getrusage(UsageWho::RUSAGE_THREAD).map_or([0; 2], |usage| {
            [usage.voluntary_context_switches() as u64, usage.involuntary_context_switches() as u64]
        })
    }

    pub fn current_cpu() -> Option<usize> {
        sched_getcpu().ok()
    }

    /// Pins the thread, which moves it at once, and then unpins it.
    pub fn move_current_thread(cpu: usize) {
        let this_thread = Pid::from_raw(0);
        if let Ok(allowed) = sched_getaffinity(this_thread) {
            super::pin_current_thread(cpu);
            let _ = sched_setaffinity(this_thread, &allowed);
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod scheduler {
    pub fn wall_clock() -> u64 {
        0
    }

    pub fn cpu_clock() -> Option<u64> {
        None
    }

    pub fn context_switches() -> [u64; 2] {
        [0; 2]
    }

    pub fn current_cpu() -> Option<usize> {
        None
    }

    pub fn move_current_thread(_: usize) {}
}

/// The memory that a process occupies now, where the system tells.
pub fn resident_bytes(process: u32) -> Option<u64> {
    kilobytes(&format!("/proc/{process}/status"), "VmRSS")
}

pub fn peak_resident_bytes() -> Option<u64> {
    kilobytes("/proc/self/status", "VmHWM")
}

/// How much more this process can allocate and use, as far as the system tells.
pub fn spare_memory() -> Option<u64> {
    let limits = fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let under_limit = |limit: &str, usage: &str| {
        let limit = limits.lines().find_map(|line| line.strip_prefix(limit))?.split_whitespace().next()?;
        Some(limit.parse::<u64>().ok()?.saturating_sub(kilobytes("/proc/self/status", usage)?))
    };
    let bounds = [
        kilobytes("/proc/meminfo", "MemAvailable"),
        under_limit("Max address space", "VmSize"),
        under_limit("Max data size", "VmData"),
    ];
    bounds.into_iter().flatten().min()
}

/// Checks that `bytes` can be had, without touching them, since a failed allocation would abort.
///
/// # Errors
///
/// If the machine or the process's limit is too small for `purpose`.
pub fn ensure_memory(bytes: u64, purpose: &str) -> Result<(), Failure> {
    let mut probe = Vec::<u8>::new();
    let granted = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&probe);
    if granted && kilobytes("/proc/meminfo", "MemTotal").is_none_or(|total| bytes <= total) {
        return Ok(());
    }
    Err(Failure::Error(format!(
        "{purpose} needs about {} MB, more memory than is available",
        bytes / 1_000_000
    )))
}
