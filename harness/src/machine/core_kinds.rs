//! Tells the fast cores of a processor from its slow ones, as on Intel's hybrid processors and on Arm's.

use std::collections::BTreeSet;

use super::Sysroot;
use super::topology::{CPUS, Cpu};

/// A core of less than this share of another's speed is of another kind. The favoured cores of one kind differ by less.
const ALIKE: f64 = 0.9;

/// Gives each CPU its kind, and names the kinds, fastest first. There are no names if all are alike.
pub fn sort_into_kinds(root: &Sysroot, cpus: &mut [Cpu]) -> Vec<String> {
    let speeds_in = |file: &str| {
        let speed = |cpu: &Cpu| root.line(&format!("{CPUS}/cpu{}/{file}", cpu.id))?.parse().ok();
        let speeds: Vec<u64> = cpus.iter().map(speed).collect::<Option<_>>()?;
        Some((fastest_of_each_kind(&speeds), speeds)).filter(|(kinds, _)| kinds.len() > 1)
    };
    let by_capacity = speeds_in("cpu_capacity");
    let name: fn(&u64) -> String = match by_capacity {
        Some(_) => |capacity| format!("capacity {capacity}"),
        None => |kilohertz| format!("{} MHz", kilohertz / 1000),
    };
    let Some((kinds, speeds)) = by_capacity.or_else(|| speeds_in("cpufreq/cpuinfo_max_freq")) else {
        return Vec::new();
    };
    for (cpu, speed) in cpus.iter_mut().zip(speeds) {
        cpu.kind = kinds.partition_point(|&fastest| fastest >= speed) - 1;
    }
    kinds.iter().map(name).collect()
}

fn fastest_of_each_kind(speeds: &[u64]) -> Vec<u64> {
    let mut kinds: Vec<_> = BTreeSet::from_iter(speeds).into_iter().rev().copied().collect();
    kinds.dedup_by(|slower, fastest| *slower as f64 >= ALIKE * *fastest as f64);
    kinds
}
