//! What speaks against measuring on a machine, and what to do about it.

use harness::format_time;
use harness::system::{Survey, is_slow_clock_source};
use serde::Serialize;

use super::interruptions::Interruptions;
use crate::settings::DEFAULT_MEMORY_MB;

/// Half a CPU's worth of other work.
const BUSY_LOAD: f64 = 0.5;
/// About the worst case of a short transaction.
const LONG_PAUSE_NS: u64 = 50_000;

#[derive(Serialize)]
pub struct Warning {
    pub topic: &'static str,
    pub finding: String,
    pub remedy: &'static str,
}

pub fn about(survey: &Survey, interruptions: Option<&Interruptions>) -> Vec<Warning> {
    let setting = |name: &str| survey.settings.get(name).map(String::as_str);
    let when = |holds: bool, finding: &str| holds.then(|| finding.to_owned());
    let candidates = [
        (
            "governor",
            setting("governor")
                .filter(|governor| governor.split('+').any(|own| !["performance", "userspace"].contains(&own)))
                .filter(|_| setting("fixed_rate").is_none())
                .map(|governor| format!("The governor is {governor}, so the clock rate follows the load.")),
            "As root: cpupower frequency-set --governor performance",
        ),
        (
            "boost",
            when(
                setting("boost") == Some("on"),
                "Boost is on, so few threads run at a higher rate than many.",
            ),
            "As root, under /sys/devices/system/cpu: write 1 to intel_pstate/no_turbo, or 0 to cpufreq/boost.",
        ),
        (
            "core_kinds",
            survey.landmarks.get("slower").map(|threads| {
                format!("The cores are unequal: from {threads} threads on, some run on slower ones and hold up the rest.")
            }),
            "Pin the threads, which takes the fastest cores first. For equal threads, start under taskset -c with one kind.",
        ),
        (
            "clock_source",
            setting("clock_source").filter(|source| is_slow_clock_source(source)).map(|source| {
                format!("The kernel keeps time by {source}, so each reading of the clock may cost more.")
            }),
            "Look in dmesg for why it passed over the processor's counter. Compare only runs with one clock source.",
        ),
        (
            "load",
            survey.load.filter(|&load| load >= BUSY_LOAD).map(|load| {
                format!("The load of the last minute is {load:.2}, so other work may preempt the workers.")
            }),
            "Stop it, or wait a minute if it has just ended. On a cluster, use `stm-study run --slurm`.",
        ),
        (
            "cpu_quota",
            survey.cpu_quota.filter(|&quota| quota < survey.compact.len() as f64).map(|quota| {
                format!("A quota of {quota:.2} CPUs stops all threads whenever they have used it up.")
            }),
            "Limit which CPUs are used, as docker's --cpuset-cpus does, and lift the quota.",
        ),
        (
            "memory_limit",
            survey
                .memory_limit_bytes
                .map(|bytes| bytes / 1_000_000)
                .filter(|&mb| mb < DEFAULT_MEMORY_MB)
                .map(|mb| {
                    format!(
                        "A control group allows {mb} MB, less than a sweep's default {DEFAULT_MEMORY_MB}."
                    )
                }),
            "Raise it (sbatch --mem, docker --memory), or larger runs are recorded as killed.",
        ),
        (
            "sockets",
            when(
                survey.sockets.is_none(),
                "The system does not tell the sockets, so pinning goes by nodes and caches alone.",
            ),
            "If that is wrong, give --pin a list of CPUs.",
        ),
        (
            "isolated",
            when(
                survey.isolated.iter().any(|cpu| !survey.compact.contains(cpu)),
                "Some CPUs are isolated, and --pin compact and scatter use only the others, which are noisier.",
            ),
            "Start under taskset -c with the isolated CPUs, and pin the threads; or list those CPUs in --pin.",
        ),
        (
            "virtual",
            when(
                survey.is_virtual,
                "This is a virtual machine: its host may pause it, and may hide the topology.",
            ),
            "Measure on bare metal for figures that you will publish.",
        ),
        (
            "interruptions",
            interruptions.filter(|found| found.longest_ns >= LONG_PAUSE_NS).map(|found| {
                let longest = format_time(found.longest_ns as f64);
                format!(
                    "A busy thread was paused for {longest}, so a max-time up to that may be the machine's."
                )
            }),
            "Include 1 in --threads to see this floor. Lower it with the kernel's isolcpus, nohz_full and \
             irqaffinity, and then measure under taskset -c with the isolated CPUs.",
        ),
    ];
    let found =
        |(topic, finding, remedy): (_, Option<String>, _)| Some(Warning { topic, finding: finding?, remedy });
    candidates.into_iter().filter_map(found).collect()
}
