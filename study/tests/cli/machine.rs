use serde_json::{Value, json};

use crate::{TestDir, dir};

pub fn record(dir: &TestDir, files: &[(&str, &str)]) {
    for (name, text) in files {
        std::fs::create_dir_all(dir.path(name).parent().unwrap()).unwrap();
        dir.write(name, format!("{text}\n"));
    }
}

/// Two sockets, each a node of two cores, numbered alternately.
fn server() -> TestDir {
    let dir = dir();
    for cpu in 0..4 {
        let file = |name| format!("sys/devices/system/cpu/cpu{cpu}/topology/{name}");
        let (id, socket) = (cpu.to_string(), (cpu % 2).to_string());
        record(&dir, &[(&file("physical_package_id"), &socket), (&file("core_id"), &id)]);
        record(&dir, &[(&file("thread_siblings_list"), &id)]);
    }
    record(
        &dir,
        &[
            ("sys/devices/system/node/node0/cpulist", "0,2"),
            ("sys/devices/system/node/node1/cpulist", "1,3"),
            ("proc/cpuinfo", "model name\t: Made-up 4"),
        ],
    );
    dir
}

fn findings(dir: &TestDir, flags: &str) -> Value {
    serde_json::from_str(&dir.ok(&format!("machine --json - {flags}"), "")).unwrap()
}

#[test]
fn a_recording_gives_its_counts_and_orders() {
    let dir = server();
    let found = findings(&dir, "--sysroot .");
    assert_eq!(
        json!(["cpu_model", "sockets", "nodes", "cores", "compact", "scatter"].map(|field| &found[field])),
        json!(["Made-up 4", 2, 2, 4, [0, 2, 1, 3], [0, 1, 2, 3]])
    );
    assert!(
        dir.ok("machine --sysroot . --json found.json", "").contains("Nothing that is told speaks against")
    );
    assert_eq!(serde_json::from_str::<Value>(&dir.read("found.json")).unwrap(), found);
    dir.fails("machine --sysroot proc", "", 1, "proc: not a recording");
}

#[test]
fn each_bad_setting_raises_its_own_doubt_with_a_remedy() {
    let cgroup =
        [("proc/self/cgroup", "0::/"), ("proc/self/mountinfo", "1 0 0:1 / /cg rw - cgroup2 none rw")];
    for (topic, file, good, bad) in [
        ("governor", "sys/devices/system/cpu/cpu0/cpufreq/scaling_governor", "performance", "powersave"),
        ("boost", "sys/devices/system/cpu/intel_pstate/no_turbo", "1", "0"),
        ("governor", "sys/devices/system/cpu/cpu0/cpufreq/scaling_governor", "userspace", "ondemand"),
        ("clock_source", "sys/devices/system/clocksource/clocksource0/current_clocksource", "tsc", "hpet"),
        (
            "clock_source",
            "sys/devices/system/clocksource/clocksource0/current_clocksource",
            "timebase",
            "jiffies",
        ),
        ("load", "proc/loadavg", "0.03 9.00 9.00 1/9 9", "3.50 0.00 0.00 1/9 9"),
        ("cpu_quota", "cg/cpu.max", "max 100000", "150000 100000"),
        ("memory_limit", "cg/memory.max", "max", "500000000"),
        ("virtual", "proc/cpuinfo", "flags : fpu", "flags : fpu hypervisor"),
    ] {
        let dir = server();
        record(&dir, &cgroup);
        let doubts = |setting| {
            record(&dir, &[(file, setting)]);
            findings(&dir, "--sysroot .")["doubts"].as_array().unwrap().clone()
        };
        assert!(doubts(good).is_empty(), "{topic}");
        let [doubt] = &doubts(bad)[..] else { panic!("{topic}") };
        assert_eq!(doubt["topic"], topic);
        assert!(dir.ok("machine --sysroot .", "").contains(doubt["remedy"].as_str().unwrap()));
    }
}

#[test]
fn a_rate_that_is_fixed_is_recorded_and_no_doubt_and_unequal_cores_are_named() {
    let dir = server();
    let set = |file: &str, values: [&str; 4]| {
        (0..4).for_each(|cpu| {
            record(&dir, &[(&format!("sys/devices/system/cpu/cpu{cpu}/{file}"), values[cpu])])
        });
        findings(&dir, "--sysroot .")
    };
    set("cpufreq/scaling_governor", ["powersave"; 4]);
    set("cpufreq/scaling_min_freq", ["2000000"; 4]);
    assert_eq!(set("cpufreq/scaling_max_freq", ["3000000"; 4])["doubts"][0]["topic"], "governor");
    let fixed = set("cpufreq/scaling_max_freq", ["2000000"; 4]);
    assert_eq!((&fixed["doubts"], &fixed["settings"]["fixed_rate"]), (&json!([]), &json!("2000 MHz")));

    let unequal = set("cpu_capacity", ["446", "446", "446", "1024"]);
    assert_eq!(
        (&unequal["compact"], &unequal["doubts"][0]["topic"]),
        (&json!([3, 0, 2, 1]), &json!("core_kinds"))
    );
    let text = dir.ok("machine --sysroot .", "");
    assert!(
        text.contains("capacity 1024 on CPUs 3; capacity 446 on CPUs 0-2")
            && text.contains("slower at 2 threads")
    );
}

#[test]
fn a_plan_for_a_recording_keeps_to_its_quota() {
    let dir = server();
    let cgroup = "1 0 0:1 / /cg rw - cgroup2 none rw";
    record(
        &dir,
        &[("proc/self/cgroup", "0::/"), ("proc/self/mountinfo", cgroup), ("cg/cpu.max", "350000 100000")],
    );
    assert!(
        dir.ok("run --workload counter --threads cpus --dry-run --sysroot .", "").contains("--threads=3 ")
    );
}

#[test]
fn this_machine_is_watched_for_interruptions() {
    let found = findings(&dir(), "");
    assert!(
        found["interruptions"]["watched_ns"].as_u64() > Some(0) && found["compact"][0].is_u64(),
        "{found}"
    );
    assert!(found["clock_step_ns"].as_u64() > Some(0));
}

#[test]
fn isolated_cpus_are_shown() {
    let dir = server();
    assert!(dir.ok("machine --sysroot .", "").contains("\nisolated        none\n"));
    record(&dir, &[("sys/devices/system/cpu/isolated", "1,3")]);
    assert!(dir.ok("machine --sysroot .", "").contains("\nisolated        1,3\n"));
}

/// A process starts without isolated CPUs, as it does here without those that `taskset` leaves out.
#[cfg(target_os = "linux")]
#[test]
fn a_list_may_name_cpus_that_the_process_did_not_start_on_but_not_in_a_slurm_job() {
    let dir = dir();
    let [first, .., last] = &findings(&dir, "")["compact"].as_array().unwrap().clone()[..] else { return };
    let sweep =
        format!("taskset -c {first} \"$0\" run --workload counter --runs 1 --threads 2 --pin {last},{first}");
    for left in ["1 still", "0 still"] {
        let ran = dir.shell(&format!("env -u SLURM_JOB_ID {sweep}"));
        assert!(
            ran.status == 0 && ran.stderr.contains(left) && !ran.stderr.contains("more threads"),
            "{}",
            ran.stderr
        );
    }
    let host = &serde_json::from_str::<Value>(&dir.read("records.jsonl")).unwrap()["host"];
    assert!(host["pinned"] == json!([last, first]) && host["clock_step_ns"].as_u64() > Some(0), "{host}");
    let in_job = dir.shell(&format!("SLURM_JOB_ID=1 {sweep} --json job.jsonl"));
    assert!(
        in_job.status == 1 && in_job.stderr.contains("is not among the allowed CPUs"),
        "{}",
        in_job.stderr
    );
}
