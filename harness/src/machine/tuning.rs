//! The system's settings that sway a measurement. They are read, and never changed.

use std::collections::{BTreeMap, BTreeSet};

use super::topology::CPUS;
use super::{Sysroot, Topology, id_list};

/// The clock sources that are a counter of the processor which we can read ourselves.
const READ_DIRECTLY: [&str; 2] = ["tsc", "arch_sys_counter"];

/// As [`Host::settings`](crate::Host::settings).
pub fn settings(root: &Sysroot, topology: &Topology) -> BTreeMap<String, String> {
    let settings = [
        ("governor", governor(root, topology)),
        ("fixed_rate", fixed_rate(root, topology)),
        ("boost", boost(root)),
        ("core_kinds", core_kinds(topology)),
        ("isolated", cpus_set_apart(root, "isolated", topology)),
        ("nohz_full", cpus_set_apart(root, "nohz_full", topology)),
        ("irq_affinity", irq_affinity(root, topology)),
        ("huge_pages", huge_pages(root)),
        ("numa_balancing", root.line("proc/sys/kernel/numa_balancing").map(|mode| on_or_off(mode != "0"))),
        ("clock_source", clock_source(root)),
        ("memory_policy", memory_policy(root)),
    ];
    settings.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
}

/// The CPUs that the kernel keeps free of other work.
pub fn isolated_cpus(root: &Sysroot) -> Vec<usize> {
    listed_cpus(root, "isolated").unwrap_or_default()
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

/// If every allowed CPU is held at one rate, whatever its load.
fn fixed_rate(root: &Sysroot, topology: &Topology) -> Option<String> {
    let of_cpu = |id| {
        let kilohertz = |file| root.line(&format!("{CPUS}/cpu{id}/cpufreq/{file}"))?.parse::<u64>().ok();
        // Only the governor `userspace` has a number in the first.
        kilohertz("scaling_setspeed").or_else(|| {
            kilohertz("scaling_min_freq").filter(|&least| Some(least) == kilohertz("scaling_max_freq"))
        })
    };
    let rates: BTreeSet<_> = topology.allowed.iter().map(of_cpu).collect::<Option<_>>()?;
    Some(Vec::from_iter(rates.iter().map(|rate| format!("{} MHz", rate / 1000))).join("+"))
}

/// How many CPUs of each kind are allowed, such as `16 of 5200 MHz + 8 of 3900 MHz`.
fn core_kinds(topology: &Topology) -> Option<String> {
    let count = |kind| topology.allowed_cpus().filter(|cpu| cpu.kind == kind).count();
    let kinds = topology.kinds.iter().enumerate().map(|(kind, name)| format!("{} of {name}", count(kind)));
    kinds.reduce(|faster, slower| faster + " + " + &slower)
}

fn listed_cpus(root: &Sysroot, file: &str) -> Option<Vec<usize>> {
    id_list::parse(&root.line(&format!("{CPUS}/{file}"))?)
}

fn cpus_set_apart(root: &Sysroot, file: &str, topology: &Topology) -> Option<String> {
    listed_cpus(root, file).map(|cpus| with_allowed(&cpus, topology))
}

/// The CPUs that take interrupts, if those are not all.
fn irq_affinity(root: &Sysroot, topology: &Topology) -> Option<String> {
    let cpus = id_list::parse_mask(&root.line("proc/irq/default_smp_affinity")?)?;
    topology.cpus.iter().any(|cpu| !cpus.contains(&cpu.id)).then(|| with_allowed(&cpus, topology))
}

/// Such as `2-27 (26 allowed)`, since it matters whether a run is on those CPUs or beside them.
fn with_allowed(cpus: &[usize], topology: &Topology) -> String {
    let allowed = cpus.iter().filter(|cpu| topology.allowed.contains(cpu)).count();
    format!("{} ({allowed} allowed)", id_list::spell(cpus))
}

/// The choice in brackets, from a line such as `always [madvise] never`.
fn huge_pages(root: &Sysroot) -> Option<String> {
    Some(root.line("sys/kernel/mm/transparent_hugepage/enabled")?.split(['[', ']']).nth(1)?.to_owned())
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
