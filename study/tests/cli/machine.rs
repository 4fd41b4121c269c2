use serde_json::{Value, json};

use crate::{Desk, desk};

fn record(desk: &Desk, files: &[(&str, &str)]) {
    for (name, text) in files {
        std::fs::create_dir_all(desk.path(name).parent().unwrap()).unwrap();
        desk.write(name, format!("{text}\n"));
    }
}

/// Two sockets, each a node of two cores, numbered alternately.
fn server() -> Desk {
    let desk = desk();
    for cpu in 0..4 {
        let file = |name| format!("sys/devices/system/cpu/cpu{cpu}/topology/{name}");
        let (id, socket) = (cpu.to_string(), (cpu % 2).to_string());
        record(&desk, &[(&file("physical_package_id"), &socket), (&file("core_id"), &id)]);
        record(&desk, &[(&file("thread_siblings_list"), &id)]);
    }
    record(
        &desk,
        &[
            ("sys/devices/system/node/node0/cpulist", "0,2"),
            ("sys/devices/system/node/node1/cpulist", "1,3"),
            ("proc/cpuinfo", "model name\t: Made-up 4"),
        ],
    );
    desk
}

fn findings(desk: &Desk, flags: &str) -> Value {
    serde_json::from_str(&desk.ok(&format!("machine --json - {flags}"), "")).unwrap()
}

#[test]
fn a_recording_gives_its_counts_and_orders() {
    let desk = server();
    let found = findings(&desk, "--sysroot .");
    assert_eq!(
        json!(["cpu_model", "sockets", "nodes", "cores", "compact", "scatter"].map(|field| &found[field])),
        json!(["Made-up 4", 2, 2, 4, [0, 2, 1, 3], [0, 1, 2, 3]])
    );
    assert!(
        desk.ok("machine --sysroot . --json found.json", "").contains("Nothing that is told speaks against")
    );
    assert_eq!(serde_json::from_str::<Value>(&desk.read("found.json")).unwrap(), found);
    desk.fails("machine --sysroot proc", "", 1, "proc: not a recording");
}

#[test]
fn each_bad_setting_raises_its_own_doubt_with_a_remedy() {
    let cgroup =
        [("proc/self/cgroup", "0::/"), ("proc/self/mountinfo", "1 0 0:1 / /cg rw - cgroup2 none rw")];
    for (topic, file, good, bad) in [
        ("governor", "sys/devices/system/cpu/cpu0/cpufreq/scaling_governor", "performance", "powersave"),
        ("boost", "sys/devices/system/cpu/intel_pstate/no_turbo", "1", "0"),
        ("numa_balancing", "proc/sys/kernel/numa_balancing", "0", "1"),
        ("clock_source", "sys/devices/system/clocksource/clocksource0/current_clocksource", "tsc", "hpet"),
        ("load", "proc/loadavg", "0.03 9.00 9.00 1/9 9", "3.50 0.00 0.00 1/9 9"),
        ("cpu_quota", "cg/cpu.max", "max 100000", "150000 100000"),
        ("memory_limit", "cg/memory.max", "max", "500000000"),
        ("virtual", "proc/cpuinfo", "flags : fpu", "flags : fpu hypervisor"),
    ] {
        let desk = server();
        record(&desk, &cgroup);
        let doubts = |setting| {
            record(&desk, &[(file, setting)]);
            findings(&desk, "--sysroot .")["doubts"].as_array().unwrap().clone()
        };
        assert!(doubts(good).is_empty(), "{topic}");
        let [doubt] = &doubts(bad)[..] else { panic!("{topic}") };
        assert_eq!(doubt["topic"], topic);
        assert!(desk.ok("machine --sysroot .", "").contains(doubt["remedy"].as_str().unwrap()));
    }
}

#[test]
fn this_machine_is_watched_for_interruptions() {
    let found = findings(&desk(), "");
    assert!(
        found["interruptions"]["watched_ns"].as_u64() > Some(0) && found["compact"][0].is_u64(),
        "{found}"
    );
}
