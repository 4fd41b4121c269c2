//! The system's settings that sway a measurement. They are read, and never changed.

use std::collections::{BTreeMap, BTreeSet};

use super::topology::CPUS;
use super::{Sysroot, Topology};

/// The clock sources that are a counter of the processor which we can read ourselves.
const READ_DIRECTLY: [&str; 2] = ["tsc", "arch_sys_counter"];

/// As [`Host::settings`](crate::Host::settings).
pub fn settings(root: &Sysroot, topology: &Topology) -> BTreeMap<String, String> {
    let settings = [
        ("governor", governor(root, topology)),
        ("boost", boost(root)),
        ("numa_balancing", root.line("proc/sys/kernel/numa_balancing").map(|mode| on_or_off(mode != "0"))),
        ("clock_source", clock_source(root)),
        ("memory_policy", memory_policy(root)),
    ];
    settings.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
}

/// Whether NUMA balancing moves this process's pages. It does so only for threads that have no policy.
pub fn pages_may_move(nodes: usize, settings: &BTreeMap<String, String>) -> bool {
    nodes > 1
        && settings.get("numa_balancing").is_some_and(|balancing| balancing == "on")
        && settings.get("memory_policy").is_none_or(|policy| policy == "default")
}

/// The kernel checks that the CPUs' counters agree and keep their rate, which CPUID cannot promise.
pub fn kernel_trusts_cpu_counter(root: &Sysroot) -> bool {
    clock_source(root).is_some_and(|source| READ_DIRECTLY.contains(&source.as_str()))
}

/// Whether the kernel has passed over the processor's counter. POWER's is `timebase`, which the system's clock reads.
pub fn is_slow_clock_source(source: &str) -> bool {
    source != "timebase" && !READ_DIRECTLY.contains(&source)
}

fn clock_source(root: &Sysroot) -> Option<String> {
    root.line("sys/devices/system/clocksource/clocksource0/current_clocksource")
}

/// Of the allowed CPUs; several are joined by `+`.
fn governor(root: &Sysroot, topology: &Topology) -> Option<String> {
    let of_cpu = |id| root.line(&format!("{CPUS}/cpu{id}/cpufreq/scaling_governor"));
    let governors: BTreeSet<_> = topology.allowed.iter().filter_map(of_cpu).collect();
    (!governors.is_empty()).then(|| Vec::from_iter(governors).join("+"))
}

fn boost(root: &Sysroot) -> Option<String> {
    let intel = root.line(&format!("{CPUS}/intel_pstate/no_turbo")).map(|no_turbo| no_turbo == "0");
    intel.or_else(|| Some(root.line(&format!("{CPUS}/cpufreq/boost"))? != "0")).map(on_or_off)
}

fn on_or_off(is_on: bool) -> String {
    if is_on { "on" } else { "off" }.into()
}

/// Such as `default` or `interleave:0-1`. A mapping with no policy of its own shows the process's.
fn memory_policy(root: &Sysroot) -> Option<String> {
    let line = root.line("proc/self/numa_maps")?;
    let words: Vec<_> = line.split(' ').skip(1).collect();
    // Some policies have a blank in their name, as `prefer (many):0-1` does.
    let last = words.iter().position(|word| word.contains(':') || ["default", "local"].contains(word))?;
    Some(words[..=last].join(" "))
}
