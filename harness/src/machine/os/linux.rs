//! Linux. The safe wrappers of the affinity calls stop at 1,024 CPUs, and none exists for memory
//! policy or for malloc's settings without a C library, so those calls are made directly.

use std::ffi::{c_int, c_ulong};
use std::io;
use std::ops::Range;

use nix::libc;
use nix::sys::resource::{UsageWho, getrusage};
use nix::time::ClockId;
use nix::unistd::{SysconfVar, sysconf};

use super::MemoryPolicy;
use crate::machine::id_list::MAX_ID;

/// Where `/proc` and `/sys` are.
pub const ROOT: Option<&str> = Some("/");

const WORD_BITS: usize = c_ulong::BITS as usize;

/// The kernel's bitmap of CPUs or nodes.
fn mask_of(ids: &[usize]) -> Vec<c_ulong> {
    let mut mask = vec![0; ids.iter().max().map_or(1, |highest| highest / WORD_BITS + 1)];
    ids.iter().for_each(|id| mask[id / WORD_BITS] |= 1 << (id % WORD_BITS));
    mask
}

fn ids_in(mask: &[c_ulong]) -> Vec<usize> {
    let words = mask.iter().enumerate().filter(|&(_, &word)| word != 0);
    let ids = |(index, word): (usize, &c_ulong)| {
        let word = *word;
        (0..WORD_BITS).filter(move |bit| word >> bit & 1 == 1).map(move |bit| index * WORD_BITS + bit)
    };
    words.flat_map(ids).collect()
}

/// The CPUs that the calling thread may run on.
#[expect(unsafe_code)]
pub fn allowed_cpus() -> Option<Vec<usize>> {
    let mut mask = mask_of(&[MAX_ID]);
    // SAFETY: the call writes at most the given number of bytes, which is the buffer's size.
    let status = unsafe { libc::sched_getaffinity(0, size_of_val(&mask[..]), mask.as_mut_ptr().cast()) };
    (status == 0).then(|| ids_in(&mask))
}

/// Says whether it worked.
#[expect(unsafe_code)]
pub fn allow_cpus(cpus: &[usize]) -> bool {
    let mask = mask_of(cpus);
    // SAFETY: the call reads at most the given number of bytes, which is the buffer's size.
    unsafe { libc::sched_setaffinity(0, size_of_val(&mask[..]), mask.as_ptr().cast()) == 0 }
}

/// The CPUs to which the kernel would let the calling thread move: all that are online and in its cpuset.
pub fn reachable_cpus() -> Option<Vec<usize>> {
    let before = allowed_cpus()?;
    let reachable = allow_cpus(&Vec::from_iter(0..=MAX_ID)).then(allowed_cpus)?;
    allow_cpus(&before);
    reachable
}

/// Says whether it worked.
pub fn pin_current_thread(cpu: usize) -> bool {
    allow_cpus(&[cpu])
}

/// Moves to `cpu` for `task`, and is free to move again after it. A thread that `task` spawns stays there.
pub fn while_on_cpu<T>(cpu: usize, task: impl FnOnce() -> T) -> T {
    let allowed = allowed_cpus().filter(|_| pin_current_thread(cpu));
    let result = task();
    allowed.inspect(|allowed| _ = allow_cpus(allowed));
    result
}

/// Sets glibc's usual limit. Some versions would derive it from a pinned worker's one CPU, and so
/// have all workers share eight arenas. It does nothing once the process has a second thread.
#[cfg_attr(target_env = "gnu", expect(unsafe_code))]
pub fn allow_arenas_for_all_cpus() {
    #[cfg(target_env = "gnu")]
    if let Some(cpus) = allowed_cpus()
        && std::fs::read_dir("/proc/self/task").is_ok_and(|threads| threads.count() == 1)
    {
        // SAFETY: the call takes no pointer, and there is no other thread to read the setting meanwhile.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 8 * cpus.len() as c_int) };
    }
}

pub fn current_cpu() -> Option<usize> {
    nix::sched::sched_getcpu().ok()
}

/// From now on, decides where the pages go that the calling thread first touches.
#[expect(unsafe_code)]
pub fn set_memory_policy(policy: MemoryPolicy, nodes: &[usize]) -> io::Result<()> {
    let mode = match policy {
        MemoryPolicy::Local => libc::MPOL_LOCAL,
        MemoryPolicy::Preferred => libc::MPOL_PREFERRED,
        MemoryPolicy::Bind => libc::MPOL_BIND,
        MemoryPolicy::Interleave => libc::MPOL_INTERLEAVE,
    };
    let mask = mask_of(nodes);
    // SAFETY: the kernel reads one bit fewer than it is told, which is the buffer's size.
    let status =
        unsafe { libc::syscall(libc::SYS_set_mempolicy, mode, mask.as_ptr(), mask.len() * WORD_BITS + 1) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Moves the pages at `addresses` to `nodes` in turn, and returns how many stayed where they were.
/// Those not yet in memory are passed over.
#[expect(unsafe_code)]
pub fn move_pages(addresses: Range<usize>, nodes: &[usize]) -> io::Result<usize> {
    const MPOL_MF_MOVE: c_int = 2;
    let page_bytes = sysconf(SysconfVar::PAGE_SIZE)?.map_or(4096, |bytes| bytes as usize);
    let (pages, targets): (Vec<usize>, Vec<c_int>) =
        addresses.step_by(page_bytes).zip(nodes.iter().map(|&node| node as c_int).cycle()).unzip();
    let mut outcomes: Vec<c_int> = vec![0; pages.len()];
    // SAFETY: the three arrays have the given length, and a page keeps its address and contents when it moves.
    let status = unsafe {
        libc::syscall(
            libc::SYS_move_pages,
            0,
            pages.len(),
            pages.as_ptr(),
            targets.as_ptr(),
            outcomes.as_mut_ptr(),
            MPOL_MF_MOVE,
        )
    };
    usize::try_from(status)
        .map(|given_up| unmoved(given_up, &outcomes))
        .map_err(|_| io::Error::last_os_error())
}

/// The call returns the number that it tried in vain, and marks those that it could not even try.
fn unmoved(given_up: usize, outcomes: &[c_int]) -> usize {
    let is_absent = |error: c_int| [libc::ENOENT, libc::EFAULT].contains(&error);
    given_up + outcomes.iter().filter(|&&outcome| outcome < 0 && !is_absent(-outcome)).count()
}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masks_reach_past_1024_cpus() {
        let ids = [0, 63, 64, 1023, 1024, 1100, 8191];
        assert_eq!(ids_in(&mask_of(&ids)), ids);
        let before = allowed_cpus().unwrap();
        assert!(!pin_current_thread(MAX_ID) && allow_cpus(&[before[0], MAX_ID]));
        assert_eq!(allowed_cpus().unwrap(), before[..1]);
        assert!(allow_cpus(&before));
    }

    #[test]
    fn pages_that_stay_are_counted_and_absent_ones_are_not() {
        assert_eq!(unmoved(0, &[0, 1, -libc::ENOENT, -libc::EFAULT]), 0);
        assert_eq!(unmoved(3, &[1, -libc::EBUSY, -libc::EACCES]), 5);
    }

    #[test]
    fn a_thread_spawned_on_a_cpu_stays_there_and_its_parent_does_not() {
        let before = allowed_cpus().unwrap();
        let last = before[before.len() - 1];
        let child = while_on_cpu(last, || std::thread::spawn(allowed_cpus));
        assert_eq!((child.join().unwrap(), allowed_cpus()), (Some(vec![last]), Some(before)));
    }
}
