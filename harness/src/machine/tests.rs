//! Machines laid out as the kernel's `/proc` and `/sys` would show them.

use std::collections::BTreeSet;

use super::memory::ensure_memory_under;
use super::topology::{CPUS, NODES};
use super::*;

struct Tree(tempfile::TempDir);

/// A CPU's package, node, last cache and core. CPUs with the same number share the part.
type Place = (i32, usize, usize, usize);

impl Tree {
    fn of(files: &[(&str, &str)]) -> Self {
        let tree = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(path, text)| tree.write(path, text));
        tree
    }

    /// Nodes and caches have only masks, as on old kernels.
    fn with_cpus(count: usize, place: impl Fn(usize) -> Place) -> Self {
        let tree = Self::of(&[("sys/devices/system/node/node99/cpumap", "00000000")]);
        let places: Vec<_> = (0..count).map(place).collect();
        for (id, own) in places.iter().enumerate() {
            let sharing = |part: fn(&Place) -> usize| {
                (0..count).filter(|&other| part(&places[other]) == part(own)).collect::<Vec<_>>()
            };
            let write = |file: &str, text: &str| tree.write(&format!("{CPUS}/cpu{id}/{file}"), text);
            write("topology/physical_package_id", &own.0.to_string());
            write("topology/thread_siblings_list", &id_list::spell(&sharing(|place| place.3)));
            write("cache/index0/level", "3");
            write("cache/index0/shared_cpu_map", &mask(&sharing(|place| place.2)));
            write("cache/index1/level", "1");
            tree.write(&format!("{NODES}/node{}/cpumap", own.1), &mask(&sharing(|place| place.1)));
        }
        tree
    }

    fn write(&self, path: &str, text: &str) {
        let path = self.0.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, format!("{text}\n")).unwrap();
    }

    fn root(&self) -> Sysroot {
        Sysroot::at(self.0.path())
    }

    fn topology(&self) -> Topology {
        Topology::read(&self.root(), None)
    }
}

fn mask(cpus: &[usize]) -> String {
    let mut words = vec![0_u32; cpus[cpus.len() - 1] / 32 + 1];
    cpus.iter().for_each(|cpu| words[cpu / 32] |= 1 << (cpu % 32));
    words.iter().rev().map(|word| format!("{word:08x}")).collect::<Vec<_>>().join(",")
}

fn place(pinning: &str, topology: &Topology, threads: usize) -> Vec<usize> {
    pinning.parse::<Pinning>().unwrap().place(topology, threads).unwrap()
}

fn landmarks(pinning: &str, topology: &Topology) -> [Option<usize>; 3] {
    let landmarks = pinning.parse::<Pinning>().unwrap().landmarks(topology);
    ["node", "socket", "siblings"].map(|name| landmarks.get(name).copied())
}

/// The paper's 2 × 14 × 2, given each CPU's socket and core.
fn papers_machine(place: fn(usize) -> (usize, usize)) -> Tree {
    Tree::with_cpus(56, |id| (place(id).0 as i32, place(id).0, place(id).0, place(id).1))
}

#[test]
fn the_papers_machine_however_its_cpus_are_numbered() {
    let by_socket = papers_machine(|id| (id % 28 / 14, id % 28)).topology();
    assert!(place("compact", &by_socket, 56).into_iter().eq(0..56));
    let scatter = place("scatter", &by_socket, 56);
    assert_eq!((&scatter[..4], &scatter[26..30]), (&[0, 14, 1, 15][..], &[13, 27, 28, 42][..]));

    let alternating = papers_machine(|id| (id % 2, id % 28)).topology();
    assert!(place("scatter", &alternating, 56).into_iter().eq(0..56));
    let compact = place("compact", &alternating, 56);
    assert_eq!((&compact[12..16], &compact[26..30]), (&[24, 26, 1, 3][..], &[25, 27, 28, 30][..]));

    let adjacent = papers_machine(|id| (id / 28, id / 2)).topology();
    assert_eq!(place("compact", &adjacent, 30)[26..], [52, 54, 1, 3]);
    assert_eq!(place("scatter", &adjacent, 4), [0, 28, 2, 30]);
}

#[test]
fn sub_numa_clusters_are_filled_one_by_one_and_scattered_over() {
    // Consecutive CPUs go round four nodes, two to a socket and its one cache.
    let topology = Tree::with_cpus(24, |id| (id as i32 % 2, id % 4, id % 2, id % 12)).topology();
    assert_eq!(place("compact", &topology, 13), [0, 4, 8, 2, 6, 10, 1, 5, 9, 3, 7, 11, 12]);
    assert_eq!(place("scatter", &topology, 5), [0, 1, 2, 3, 4]);
    assert_eq!(landmarks("compact", &topology), [Some(4), Some(7), Some(13)]);
    assert_eq!(landmarks("scatter", &topology), [Some(2), Some(2), Some(13)]);
    assert_eq!(landmarks("0,0,12", &topology), [None, None, Some(3)]);
    assert_eq!((topology.count(|cpu| cpu.node), topology.shape().as_str()), (4, "3+3 / 3+3"));
}

#[test]
fn chiplets_are_filled_one_by_one_and_scattered_over() {
    // Two sockets of two nodes, each with two caches whose cores alternate.
    let topology = Tree::with_cpus(16, |id| (id as i32 / 8, id / 4, id / 4 * 2 + id % 2, id)).topology();
    assert_eq!(place("compact", &topology, 6), [0, 2, 1, 3, 4, 6]);
    assert_eq!(place("scatter", &topology, 9), [0, 8, 4, 12, 1, 9, 5, 13, 2]);
}

#[test]
fn without_packages_scatter_still_takes_the_nodes_in_turn() {
    let topology = Tree::with_cpus(16, |id| (-1, id / 8 * 4, id / 4, id / 4)).topology();
    assert!(topology.known && !topology.knows_sockets);
    assert_eq!(place("scatter", &topology, 5), [0, 8, 4, 12, 1]);
}

#[test]
fn cpus_past_1024_are_seated_like_any_others() {
    let topology = Tree::with_cpus(1152, |id| (id as i32 / 576, id / 576, id / 576, id)).topology();
    assert_eq!(place("1100", &topology, 1), [1100]);
    assert_eq!(BTreeSet::from_iter(place("scatter", &topology, crate::MAX_THREADS)).len(), 1152);
}

#[test]
fn an_offline_cpu_is_left_out_and_every_cpus_governor_is_read() {
    let tree = Tree::with_cpus(4, |id| (0, 0, 0, id));
    tree.write("sys/devices/system/cpu/cpu2/online", "0");
    tree.write("sys/devices/system/cpu/cpu0/cpufreq/scaling_governor", "performance");
    tree.write("sys/devices/system/cpu/cpu3/cpufreq/scaling_governor", "powersave");
    assert_eq!(place("compact", &tree.topology(), 3), [0, 1, 3]);
    assert_eq!(super::tuning::settings(&tree.root(), &tree.topology())["governor"], "performance+powersave");
}

#[test]
fn a_restricted_set_is_respected_and_reused() {
    let tree = papers_machine(|id| (id % 28 / 14, id % 28));
    let allowing = |cpus: &[usize]| Topology::read(&tree.root(), Some(cpus.into()));
    // 29 is the only allowed thread of its core, so it counts as a whole core.
    let topology = allowing(&[0, 14, 15, 28, 29]);
    assert_eq!(place("compact", &topology, 7), [0, 29, 14, 15, 28, 0, 29]);
    assert_eq!(place("scatter", &topology, 5), [0, 14, 29, 15, 28]);
    assert_eq!(place("28,14-15", &topology, 4), [28, 14, 15, 28]);
    assert_eq!(place("none", &topology, 4), [0; 0]);
    let refusal = Pinning::List(vec![0, 1]).place(&topology, 1).unwrap_err();
    assert!(refusal.to_string().contains("CPU 1 is not"));
    let shapes = [&[0, 1, 14][..], &[5, 20, 21], &[0, 1, 2], &[0, 28, 14]].map(|cpus| allowing(cpus).shape());
    assert_eq!(shapes, ["2 / 1", "2 / 1", "3", "1 / 1"]);
}

#[test]
fn an_unknown_topology_is_taken_as_flat() {
    let topology = Topology::read(&Tree::of(&[]).root(), Some(vec![2, 3]));
    assert!(!topology.known);
    assert_eq!(place("scatter", &topology, 3), [2, 3, 2]);
}

#[test]
fn a_list_may_have_a_stride_as_taskset_writes_it() {
    assert_eq!("0-7:2,9".parse(), Ok(Pinning::List(vec![0, 2, 4, 6, 9])));
}

#[test]
fn fast_cores_come_first_and_favoured_ones_are_no_kind_of_their_own() {
    // Four slow cores, and then two fast ones with two threads each.
    let tree = Tree::with_cpus(8, |id| (0, 0, 0, if id < 4 { id } else { id / 2 * 2 }));
    let set = |file, speeds: [u32; 8]| {
        (0..8).for_each(|id| tree.write(&format!("{CPUS}/cpu{id}/{file}"), &speeds[id].to_string()));
        tree.topology()
    };
    let rates = |rates: [u32; 8]| set("cpufreq/cpuinfo_max_freq", rates.map(|rate| 100_000 * rate));
    let favoured = rates([49, 49, 49, 49, 50, 50, 52, 52]);
    assert!(favoured.kinds.is_empty() && place("compact", &favoured, 2) == [0, 1]);
    set("cpu_capacity", [1024; 8]);
    let hybrid = rates([39, 39, 39, 39, 50, 50, 52, 52]);
    for pinning in ["compact", "scatter"] {
        assert_eq!(place(pinning, &hybrid, 8), [4, 6, 0, 1, 2, 3, 5, 7]);
    }
    assert_eq!(Pinning::Compact.landmarks(&hybrid)["slower"], 3);
    assert_eq!(tuning::settings(&tree.root(), &hybrid)["core_kinds"], "4 of 5200 MHz + 4 of 3900 MHz");
    let arm = set("cpu_capacity", [400, 400, 1024, 800, 400, 400, 400, 400]);
    assert_eq!((place("compact", &arm, 3), &*arm.kinds[1]), (vec![2, 3, 0], "capacity 800"));
}

#[test]
fn a_watcher_takes_a_spare_core_or_else_a_sibling() {
    let topology = Tree::with_cpus(4, |id| (0, 0, 0, id / 2)).topology();
    let spare = |measured: &[usize]| spare_cpus::spare_cpus(&topology, &[0, 1, 2, 3], measured);
    assert_eq!([spare(&[0]), spare(&[0, 2]), spare(&[0, 1, 2, 3])], [vec![2, 3], vec![1, 3], vec![]]);
}

#[test]
fn each_tuning_changes_the_settings() {
    let tree = Tree::with_cpus(4, |id| (0, 0, 0, id));
    tree.write("sys/devices/system/cpu/nohz_full", "(null)");
    tree.write("proc/irq/default_smp_affinity", "ff");
    let on =
        |cpus: [usize; 2]| tuning::settings(&tree.root(), &Topology::read(&tree.root(), Some(cpus.into())));
    assert!(on([2, 3]).is_empty());
    for (file, text, name, expected) in [
        ("sys/devices/system/cpu/isolated", "2-3", "isolated", "2-3 (2 allowed)"),
        ("sys/devices/system/cpu/nohz_full", "1-3", "nohz_full", "1-3 (2 allowed)"),
        ("proc/irq/default_smp_affinity", "03", "irq_affinity", "0-1 (0 allowed)"),
        ("sys/kernel/mm/transparent_hugepage/enabled", "always [madvise] never", "huge_pages", "madvise"),
    ] {
        tree.write(file, text);
        assert_eq!(on([2, 3])[name], expected);
    }
    assert_ne!(on([0, 1]), on([2, 3]));
}

#[test]
fn bad_lists_are_refused() {
    for text in ["", "1,", "3-1", "0-99999999999", "fast", "-1", "0-7:0", "0-7:"] {
        assert!(text.parse::<Pinning>().is_err(), "{text}");
    }
}

#[test]
fn processors_of_each_family_have_a_name() {
    for (cpuinfo, name) in [
        ("cpu family\t: 6\nmodel name\t: Some Xeon", "Some Xeon"),
        ("CPU implementer\t: 0x41\nCPU part\t: 0xd0c", "Arm Neoverse N1"),
        ("CPU implementer\t: 0x99\nCPU part\t: 0x123", "ARM maker 0x99, core 0x123"),
        ("processor\t: 0\ncpu\t\t: POWER9 (raw), altivec supported", "POWER9 (raw)"),
        ("", "unknown CPU"),
    ] {
        assert_eq!(cpu_name::cpu_model(&Tree::of(&[("proc/cpuinfo", cpuinfo)]).root()), name);
    }
}

#[test]
fn the_cpus_counter_is_trusted_only_where_the_kernel_uses_it() {
    let trusts = |source| {
        let tree = Tree::of(&[("sys/devices/system/clocksource/clocksource0/current_clocksource", source)]);
        kernel_trusts_cpu_counter(&tree.root())
    };
    assert_eq!(["tsc", "hpet", "kvm-clock"].map(trusts), [true, false, false]);
    assert!(!kernel_trusts_cpu_counter(&Tree::of(&[]).root()));
}

#[test]
fn any_memory_policy_is_read() {
    for policy in ["default", "local", "interleave:0-3", "bind=static:1", "prefer (many):0,2"] {
        let tree = Tree::of(&[("proc/self/numa_maps", &format!("55d0 {policy} file=/a:b mapped=2 N0=2"))]);
        assert_eq!(tuning::settings(&tree.root(), &tree.topology())["memory_policy"], policy);
    }
}

#[test]
fn shared_variables_go_only_to_allowed_nodes_and_are_interleaved_over_those_with_cpus() {
    let tree = Tree::with_cpus(3, |id| (0, id, 0, id));
    tree.write("proc/self/status", "Mems_allowed_list:\t0-1,4");
    let beside = |text: &str, home| {
        let nodes = text.parse::<Placement>().unwrap().nodes(&tree.root(), &tree.topology(), home);
        nodes.map_err(|failure| failure.to_string())
    };
    assert_eq!(
        [Some(1), Some(2), None].map(|home| beside("default", home).unwrap()),
        [vec![1], vec![], vec![]]
    );
    let nodes = |text| beside(text, None);
    assert_eq!([nodes("interleave"), nodes("4")], [Ok(vec![0, 1]), Ok(vec![4])]);
    assert_eq!(nodes("2").unwrap_err(), "--place: node 2 is not among this process's memory nodes (0-1,4)");
}

#[test]
fn a_parents_limit_binds_under_both_versions_of_cgroup() {
    let version_2 = Tree::of(&[
        ("proc/self/cgroup", "0::/slurm/job_7/step"),
        ("proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw"),
        ("sys/fs/cgroup/slurm/job_7/step/memory.max", "max"),
        ("sys/fs/cgroup/slurm/job_7/step/memory.events", "oom 9\noom_kill 2"),
        ("sys/fs/cgroup/slurm/job_7/step/cpu.max", "max 100000"),
        ("sys/fs/cgroup/slurm/job_7/memory.max", "500000000"),
        ("sys/fs/cgroup/slurm/job_7/memory.stat", "anon 100000000\nfile 300000000"),
        ("sys/fs/cgroup/slurm/job_7/cpu.max", "150000 100000"),
    ]);
    // As in a container, whose mounts start at its own group.
    let version_1 = Tree::of(&[
        ("proc/self/cgroup", "5:cpu,cpuacct:/docker/ab\n4:memory:/docker/ab/inner\n0::/"),
        (
            "proc/self/mountinfo",
            "35 32 0:32 /docker/ab /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct\n\
             36 32 0:33 /docker/ab /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory",
        ),
        ("sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "9223372036854771712"),
        ("sys/fs/cgroup/memory/inner/memory.oom_control", "oom_kill_disable 0\noom_kill 2"),
        ("sys/fs/cgroup/memory/memory.limit_in_bytes", "500000000"),
        ("sys/fs/cgroup/memory/memory.stat", "rss 5\ntotal_rss 100000000"),
        ("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "150000"),
        ("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000"),
    ]);
    for root in [version_1.root(), version_2.root()] {
        assert_eq!((spare_memory(&root), Cgroup::of_memory(&root).memory_kills()), (Some(400_000_000), 2));
        assert_eq!(Cgroup::of(&root, "cpu").cpu_quota(), Some(1.5));
        assert!(ensure_memory_under(&root, 450_000_000, "it").is_ok());
        let refusal = ensure_memory_under(&root, 600_000_000, "it").unwrap_err().to_string();
        assert!(refusal.ends_with("under the control group's limit of 500 MB"), "{refusal}");
    }
}
