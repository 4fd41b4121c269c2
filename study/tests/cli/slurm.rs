//! `--slurm` beside a mock of sbatch and squeue. `.ci/slurm-sweep` uses the real ones.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use crate::programs::own_workload;
use crate::sweep::records;
use crate::{Desk, desk};

const SWEEP: &str = "run --workload counter --engine ksftm,tl2 --threads 1,cpus --runs 3 --param reads=10,90 \
                     --param transactions=5";

fn cluster() -> Desk {
    desk().with_programs(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mock-slurm"))
}

fn submissions(desk: &Desk) -> usize {
    desk.read("submissions").matches("--array").count()
}

/// The pipe must stay open while the child lives.
fn start_until_pending(desk: &Desk, sweep: &str) -> (Child, impl Sized + use<>) {
    let mut command = desk.command(sweep);
    let mut child = command.env("SQUEUE_PARTITION", "other").stderr(Stdio::piped()).spawn().unwrap();
    let mut news = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(news.any(|line| line.unwrap().contains("1 pending")));
    (child, news)
}

fn stop(desk: &Desk, child: &mut Child) {
    child.kill().and_then(|()| child.wait()).unwrap();
    // Its own child holds the sweep's lock between fork and exec.
    std::fs::File::open(desk.path("records.jsonl.lock")).unwrap().lock().unwrap();
}

/// Every run once, and every turn on one node.
fn assert_complete(desk: &Desk) {
    let (mut made, mut nodes) = (Vec::new(), BTreeMap::<_, BTreeSet<_>>::new());
    for record in records(desk) {
        let cell = record.study.unwrap().cell;
        made.push(format!("sweep, run {}: {cell}", record.run));
        nodes.entry((record.run, cell.replace(&record.engine, ""))).or_default().insert(record.host.name);
    }
    let mut planned: Vec<_> = desk.ok(&format!("{SWEEP} --dry-run"), "").lines().map(str::to_owned).collect();
    planned.sort();
    made.sort();
    assert_eq!(made, planned);
    assert!(nodes.values().all(|nodes| nodes.len() == 1), "{nodes:?}");
    assert!(!desk.path("records.jsonl.slurm").exists());
}

#[test]
fn a_cancelled_task_is_made_up_for_and_a_requeued_one_repeats_nothing() {
    let (desk, sweep) = (cluster(), format!("{SWEEP} --slurm --jobs 3 --sbatch --time=5 --sbatch=-pall"));
    desk.write("cancel-1", "");
    desk.write("requeue-2", "");
    desk.fails(&sweep, "", 1, "task 1_1 ended as CANCELLED");
    let nodes: BTreeSet<_> = records(&desk).into_iter().map(|record| record.host.name).collect();
    assert_eq!(Vec::from_iter(nodes), ["first-try", "node0"]);
    assert!(desk.read("submissions").starts_with("--time=5 -pall --parsable --job-name=stm-study-"));

    desk.ok(&sweep, "");
    assert_complete(&desk);
    desk.ok(&sweep, "");
    assert_eq!(submissions(&desk), 2);
    assert!(desk.ok("report records.jsonl", "").contains("Machine: first-try, node0, node1: "));
}

#[test]
fn a_job_outlives_its_terminal_and_is_not_submitted_twice() {
    let (desk, sweep) = (cluster(), format!("{SWEEP} --slurm"));
    desk.write("hold", "");
    for _ in 0..2 {
        let (mut child, _news) = start_until_pending(&desk, &sweep);
        desk.fails(&sweep, "", 1, "another program is writing");
        stop(&desk, &mut child);
    }
    std::fs::remove_file(desk.path("hold")).unwrap();
    desk.write("silent", "");
    desk.fails(&sweep, "", 0, "no answer; asking again");
    assert_complete(&desk);
    assert_eq!(submissions(&desk), 1);
}

#[test]
fn a_job_that_is_cancelled_while_it_is_followed_does_not_come_back() {
    let (desk, sweep) = (cluster(), format!("{SWEEP} --slurm"));
    desk.write("hold", "");
    let (mut first, _news) = start_until_pending(&desk, &sweep);
    stop(&desk, &mut first);
    let (mut second, _news) = start_until_pending(&desk, &sweep);
    desk.write("cancel-0", "");
    std::fs::remove_file(desk.path("hold")).unwrap();
    assert_eq!((second.wait().unwrap().code(), submissions(&desk)), (Some(1), 1));
}

#[cfg(unix)]
#[test]
fn a_job_that_sbatch_took_but_did_not_confirm_is_followed_through_a_new_link() {
    let desk = cluster();
    std::os::unix::fs::symlink("elsewhere.jsonl", desk.path("records.jsonl")).unwrap();
    desk.fails(&format!("{SWEEP} --slurm --sbatch=--comment=no-reply"), "", 0, "has the job all the same");
    assert_complete(&desk);
    assert_eq!(submissions(&desk), 1);
}

#[test]
fn a_silent_controller_hangs_nothing_and_loses_no_job() {
    let (desk, sweep) = (cluster(), "run --workload counter --runs 1 --slurm");
    desk.write("hold", "");
    let (mut child, _news) =
        start_until_pending(&desk, &format!("{sweep} --sbatch=--comment=hang --slurm-timeout 2"));
    stop(&desk, &mut child);
    desk.write("hang", "");
    desk.fails(&format!("{sweep} --slurm-timeout 0.2"), "", 1, "error: squeue gave no answer in 0.2 s");
    ["hang", "hold"].iter().for_each(|name| std::fs::remove_file(desk.path(name)).unwrap());
    desk.ok(sweep, "");
    assert_eq!((records(&desk).len(), submissions(&desk)), (1, 1));
}

#[test]
fn a_task_that_slurm_has_forgotten_is_named_with_its_end() {
    let (desk, sweep) = (cluster(), format!("{SWEEP} --slurm"));
    desk.write("hold", "1_1 TIMEOUT\n1_2 PREEMPTED\n");
    let (mut child, _news) = start_until_pending(&desk, &sweep);
    stop(&desk, &mut child);
    desk.write("forget-1", "");
    std::fs::remove_file(desk.path("hold")).unwrap();
    let news = desk.run(&sweep, "").stderr;
    assert!(news.contains("task 1_1 ended as TIMEOUT") && !news.contains("PREEMPTED"), "{news}");
}

#[test]
fn a_directive_that_the_users_options_exclude_is_left_out() {
    let (desk, sweep) = (cluster(), "run --workload counter --slurm --dry-run");
    let kept = |script: &str| {
        ["--exclusive", "--mem=0"].map(|directive| script.contains(&format!("#SBATCH {directive}")))
    };
    for (flags, expected) in [
        ("--sbatch=--mem-bind=local --sbatch=--overcommit", [true, true]),
        ("--sbatch=--mem-per-cpu=100M", [true, false]),
        ("--sbatch=--mem-per-g --sbatch=1G", [true, false]),
        ("--sbatch=-s", [false, true]),
    ] {
        assert_eq!(kept(&desk.ok(&format!("{sweep} {flags}"), "")), expected, "{flags}");
    }
    let script = desk.command(sweep).env("SBATCH_MEM_PER_CPU", "1G").output().unwrap().stdout;
    assert_eq!(kept(&String::from_utf8(script).unwrap()), [true, false]);
}

#[test]
fn a_damaged_file_is_set_aside_and_its_runs_are_made_again() {
    let (desk, sweep) = (cluster(), format!("{SWEEP} --slurm"));
    std::fs::create_dir(desk.path("records.jsonl.slurm")).unwrap();
    desk.write("records.jsonl.slurm/job-name", "old");
    desk.write("records.jsonl.slurm/task-0.jsonl", [0; 99]);
    desk.fails(&sweep, "", 0, "the file is kept as");
    std::fs::remove_file(desk.path("records.jsonl.slurm/task-0.jsonl.old.damaged")).unwrap();
    std::fs::remove_dir(desk.path("records.jsonl.slurm")).unwrap();
    assert_complete(&desk);
}

#[test]
fn a_merge_that_was_stopped_is_finished_without_repeats() {
    let (desk, sweep) = (cluster(), format!("{SWEEP} --slurm"));
    desk.ok(&sweep, "");
    let all = desk.read("records.jsonl");
    std::fs::create_dir(desk.path("records.jsonl.slurm")).unwrap();
    desk.write("records.jsonl.slurm/job-name", "stm-study-1");
    desk.write("records.jsonl.slurm/task-0.jsonl", &all);
    desk.write("records.jsonl", &all[..all.len() / 2]);
    desk.ok(&sweep, "");
    assert_complete(&desk);
    assert_eq!(submissions(&desk), 1);
}

#[test]
fn precision_is_pursued_in_a_few_further_jobs() {
    let desk = cluster();
    let sweep = "run --workload counter --simulate --engine ksftm,norec --threads 1,8 --runs 1 --precision 12 --slurm";
    desk.fails(sweep, "", 0, "the precision is reached");
    let (jobs, runs) = (submissions(&desk), records(&desk));
    let count = |threads| runs.iter().filter(|record| record.threads == threads).count();
    assert!((2..=5).contains(&jobs) && count(1) < count(8), "{jobs} jobs, {} runs", runs.len());
    desk.ok(sweep, "");
    assert_eq!(submissions(&desk), jobs);
}

#[test]
fn paths_and_names_stay_text() {
    let (desk, name) = (cluster(), "a'$(touch${IFS}hacked)`touch${IFS}hacked`;%j\"*.jsonl");
    let study =
        "[[experiment]]\nname = \"x\\n#SBATCH --hold\\ntouch hacked\"\nworkload = 'counter'\nruns = 1\n";
    let sweep = format!("run - --slurm --json {name}");
    let script = desk.ok(&format!("{sweep} --dry-run"), study);
    assert!(script.contains("\n#SBATCH --exclusive\n") && !script.contains("\n#SBATCH --hold"), "{script}");
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 0);
    desk.ok(&sweep, study);
    assert!(desk.read(name).lines().count() == 1 && !desk.path("hacked").exists());
}

#[test]
fn failures_reach_the_user() {
    let (desk, sweep) = (cluster(), "run --workload kmeans --runs 1 --slurm");
    desk.fails(&format!("{sweep} --sbatch=--partition=none"), "", 1, "invalid partition");
    assert!(!desk.path("records.jsonl.slurm").exists());
    desk.fails(&format!("{sweep} --param input=missing.txt"), "", 1, "could not run: missing.txt");
    for flags in [
        "--sbatch=--array=1-9",
        "--sbatch=-Jmine",
        "--sbatch=--wait",
        "--sbatch=other.sh",
        "--json -",
        "--jobs 0",
    ] {
        desk.fails(&format!("{sweep} {flags}"), "", 2, "error");
    }
    desk.fails("run best-k best-k --slurm", "", 2, "list it once");
    desk.ok("run paper --slurm --dry-run", "");
    desk.fails("run quick --jobs 2", "", 2, "--slurm");
    assert_eq!(submissions(&desk), 2);
}

#[test]
fn a_workloads_own_program_goes_with_the_job() {
    let (desk, sweep) = (own_workload(cluster(), ""), "run --workload mine --runs 2 --slurm --jobs 1");
    desk.write("hold", "");
    let (mut child, _news) = start_until_pending(&desk, sweep);
    stop(&desk, &mut child);
    assert_eq!(desk.read("records.jsonl.slurm/mine"), desk.read("mine"));
    std::fs::remove_file(desk.path("hold")).unwrap();
    desk.ok(sweep, "");
    assert_eq!(records(&desk).len(), 2);
    assert!(!desk.path("records.jsonl.slurm").exists());
}
