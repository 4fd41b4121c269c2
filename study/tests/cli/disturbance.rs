//! Nothing but the engine is measured: no suspension, and none of our own threads.

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::sweep::records;
use crate::{TestDir, dir};

fn wait_until<T>(found: impl Fn() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = found() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn read(path: String) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The directory in `/proc` of a process's thread.
fn thread_of(process: &str, name: &str) -> Option<String> {
    let threads = std::fs::read_dir(format!("/proc/{process}/task")).ok()?;
    let mut threads = threads.flatten().map(|thread| thread.path().display().to_string());
    threads.find(|thread| read(format!("{thread}/comm")).trim() == name)
}

fn field(thread: &str, name: &str) -> String {
    let status = read(format!("{thread}/status"));
    status.lines().find_map(|line| line.strip_prefix(name)).unwrap_or_default().trim().to_owned()
}

/// A sweep of one run, and the id of that run's process once its worker is busy.
fn start(dir: &TestDir, flags: &str) -> (Child, String) {
    let sweep = format!("run --workload counter --runs 1 --engine tl2 --param warmup=0 {flags}");
    let sweep = dir.command(&sweep).env_remove("SLURM_JOB_ID").stderr(Stdio::piped()).spawn().unwrap();
    let run = wait_until(|| {
        let run = read(format!("/proc/{0}/task/{0}/children", sweep.id())).trim().to_owned();
        let times = read(format!("{}/schedstat", thread_of(&run, "worker 0")?));
        (times.split(' ').next()?.parse::<u64>().ok()? > 20_000_000).then_some(run)
    });
    (sweep, run)
}

#[test]
fn a_run_that_is_suspended_alone_or_with_its_sweep_is_made_again() {
    for with_sweep in [false, true] {
        let dir = dir();
        let (sweep, run) = start(&dir, "--param duration=1");
        let ids = if with_sweep { format!("{} {run}", sweep.id()) } else { run };
        Command::new("sh")
            .args(["-c", &format!("kill -STOP {ids}; sleep 2; kill -CONT {ids}")])
            .status()
            .unwrap();
        let said = String::from_utf8(sweep.wait_with_output().unwrap().stderr).unwrap();
        assert_eq!(said.matches("a run was suspended, so it is made again").count(), 1, "{said}");
        let [record] = &records(&dir)[..] else { panic!("not one record") };
        assert!(record.verified && record.elapsed_ns < 2_000_000_000, "{record:?}");
    }
}

#[test]
fn the_sweep_and_the_watcher_keep_off_the_measured_cpu() {
    let cpus = harness::Host::detect().allowed_cpus;
    let [first, _, ..] = cpus[..] else { return };
    let dir = dir();
    let (mut sweep, run) = start(&dir, &format!("--param duration=100 --pin {first}"));
    let is_aside = |thread: String| {
        let allowed = field(&thread, "Cpus_allowed_list:");
        allowed.split([',', '-']).all(|cpu| cpu.parse::<usize>().unwrap() != first).then_some(())
    };
    wait_until(|| is_aside(format!("/proc/{}", sweep.id())).and(is_aside(thread_of(&run, "watcher")?)));
    sweep.kill().and_then(|()| sweep.wait()).unwrap();
}
