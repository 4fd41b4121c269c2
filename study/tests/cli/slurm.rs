//! `--slurm` beside a mock of sbatch and squeue. `.ci/slurm-sweep` uses the real ones.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use crate::programs::own_workload;
use crate::sweep::records;
use crate::{TestDir, dir};

const SWEEP: &str = "run --workload counter --engine ksftm,tl2 --threads 1,cpus --runs 3 --param reads=10,90 \
                     --param transactions=5";

fn cluster() -> TestDir {
    dir().with_programs(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mock-slurm"))
}

fn submissions(dir: &TestDir) -> usize {
    dir.read("submissions").matches("--array").count()
}

/// The pipe must stay open while the child lives.
fn start_until_pending(dir: &TestDir, sweep: &str) -> (Child, impl Sized + use<>) {
    let mut command = dir.command(sweep);
    let mut child = command.env("SQUEUE_PARTITION", "other").stderr(Stdio::piped()).spawn().unwrap();
    let mut news = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(news.any(|line| line.unwrap().contains("1 pending")));
    (child, news)
}

fn stop(dir: &TestDir, child: &mut Child) {
    child.kill().and_then(|()| child.wait()).unwrap();
    // Its own child holds the sweep's lock between fork and exec.
    std::fs::File::open(dir.path("records.jsonl.lock")).unwrap().lock().unwrap();
}

/// Every run once, and every round on one node.
fn assert_complete(dir: &TestDir) {
    let (mut made, mut nodes) = (Vec::new(), BTreeMap::<_, BTreeSet<_>>::new());
    for record in records(dir) {
        let cell = record.study.unwrap().cell;
        made.push(format!("sweep, run {}: {cell}", record.run));
        nodes.entry((record.run, cell.replace(&record.engine, ""))).or_default().insert(record.host.name);
    }
    let mut planned: Vec<_> = dir.ok(&format!("{SWEEP} --dry-run"), "").lines().map(str::to_owned).collect();
    planned.sort();
    made.sort();
    assert_eq!(made, planned);
    assert!(nodes.values().all(|nodes| nodes.len() == 1), "{nodes:?}");
    assert!(!dir.path("records.jsonl.slurm").exists());
}

#[test]
fn a_cancelled_task_is_made_up_for_and_a_requeued_one_repeats_nothing() {
    let (dir, sweep) = (cluster(), format!("{SWEEP} --slurm --jobs 3 --sbatch --time=5 --sbatch=-pall"));
    dir.write("cancel-1", "");
    dir.write("requeue-2", "");
    dir.fails(&sweep, "", 1, "task 1_1 ended as CANCELLED");
    let nodes: BTreeSet<_> = records(&dir).into_iter().map(|record| record.host.name).collect();
    assert_eq!(Vec::from_iter(nodes), ["first-try", "node0"]);
    assert!(dir.read("submissions").starts_with("--time=5 -pall --parsable --job-name=stm-study-"));

    dir.ok(&sweep, "");
    assert_complete(&dir);
    dir.ok(&sweep, "");
    assert_eq!(submissions(&dir), 2);
    assert!(dir.ok("report records.jsonl", "").contains("Machine: first-try, node0, node1: "));
}

#[test]
fn a_job_outlives_its_terminal_and_is_not_submitted_twice() {
    let (dir, sweep) = (cluster(), format!("{SWEEP} --slurm"));
    dir.write("hold", "");
    for _ in 0..2 {
        let (mut child, _news) = start_until_pending(&dir, &sweep);
        dir.fails(&sweep, "", 1, "another program is writing");
        stop(&dir, &mut child);
    }
    std::fs::remove_file(dir.path("hold")).unwrap();
    dir.write("silent", "");
    dir.fails(&sweep, "", 0, "no answer; asking again");
    assert_complete(&dir);
    assert_eq!(submissions(&dir), 1);
}

#[test]
fn a_job_that_is_cancelled_while_it_is_followed_does_not_come_back() {
    let (dir, sweep) = (cluster(), format!("{SWEEP} --slurm"));
    dir.write("hold", "");
    let (mut first, _news) = start_until_pending(&dir, &sweep);
    stop(&dir, &mut first);
    let (mut second, _news) = start_until_pending(&dir, &sweep);
    dir.write("cancel-0", "");
    std::fs::remove_file(dir.path("hold")).unwrap();
    assert_eq!((second.wait().unwrap().code(), submissions(&dir)), (Some(1), 1));
}

#[cfg(unix)]
#[test]
fn a_job_that_sbatch_took_but_did_not_confirm_is_followed_through_a_new_link() {
    let dir = cluster();
    std::os::unix::fs::symlink("elsewhere.jsonl", dir.path("records.jsonl")).unwrap();
    dir.fails(&format!("{SWEEP} --slurm --sbatch=--comment=no-reply"), "", 0, "has the job all the same");
    assert_complete(&dir);
    assert_eq!(submissions(&dir), 1);
}

#[test]
fn a_silent_controller_hangs_nothing_and_loses_no_job() {
    let (dir, sweep) = (cluster(), "run --workload counter --runs 1 --slurm");
    dir.write("hold", "");
    let (mut child, _news) =
        start_until_pending(&dir, &format!("{sweep} --sbatch=--comment=hang --slurm-timeout 2"));
    stop(&dir, &mut child);
    dir.write("hang", "");
    dir.fails(&format!("{sweep} --slurm-timeout 0.2"), "", 1, "error: squeue gave no answer in 0.2 s");
    ["hang", "hold"].iter().for_each(|name| std::fs::remove_file(dir.path(name)).unwrap());
    dir.ok(sweep, "");
    assert_eq!((records(&dir).len(), submissions(&dir)), (1, 1));
}

#[test]
fn a_task_that_slurm_has_forgotten_is_named_with_its_end() {
    let (dir, sweep) = (cluster(), format!("{SWEEP} --slurm"));
    dir.write("hold", "1_1 TIMEOUT\n1_2 PREEMPTED\n");
    let (mut child, _news) = start_until_pending(&dir, &sweep);
    stop(&dir, &mut child);
    dir.write("forget-1", "");
    std::fs::remove_file(dir.path("hold")).unwrap();
    let news = dir.run(&sweep, "").stderr;
    assert!(news.contains("task 1_1 ended as TIMEOUT") && !news.contains("PREEMPTED"), "{news}");
}

#[test]
fn a_directive_that_the_users_options_exclude_is_left_out() {
    let (dir, sweep) = (cluster(), "run --workload counter --slurm --dry-run");
    let kept = |script: &str| {
        ["--exclusive", "--mem=0"].map(|directive| script.contains(&format!("#SBATCH {directive}")))
    };
    for (flags, expected) in [
        ("--sbatch=--mem-bind=local --sbatch=--overcommit", [true, true]),
        ("--sbatch=--mem-per-cpu=100M", [true, false]),
        ("--sbatch=--mem-per-g --sbatch=1G", [true, false]),
        ("--sbatch=-s", [false, true]),
    ] {
        assert_eq!(kept(&dir.ok(&format!("{sweep} {flags}"), "")), expected, "{flags}");
    }
    let script = dir.command(sweep).env("SBATCH_MEM_PER_CPU", "1G").output().unwrap().stdout;
    assert_eq!(kept(&String::from_utf8(script).unwrap()), [true, false]);
}

#[test]
fn the_environment_cannot_share_a_node_and_an_argument_that_does_is_told() {
    let dir = cluster();
    assert_eq!(dir.shell(&format!("SBATCH_EXCLUSIVE=user \"$0\" {SWEEP} --slurm")).status, 0);
    assert_eq!(dir.read("overruled"), "");
    dir.fails(&format!("{SWEEP} --slurm --dry-run --sbatch=--exclusive=user"), "", 0, "may share a node");
}

#[test]
fn a_damaged_file_is_set_aside_and_its_runs_are_made_again() {
    let (dir, sweep) = (cluster(), format!("{SWEEP} --slurm"));
    std::fs::create_dir(dir.path("records.jsonl.slurm")).unwrap();
    dir.write("records.jsonl.slurm/job-name", "old");
    dir.write("records.jsonl.slurm/task-0.jsonl", [0; 99]);
    dir.fails(&sweep, "", 0, "the file is kept as");
    std::fs::remove_file(dir.path("records.jsonl.slurm/task-0.jsonl.old.damaged")).unwrap();
    std::fs::remove_dir(dir.path("records.jsonl.slurm")).unwrap();
    assert_complete(&dir);
}

#[test]
fn a_merge_that_was_stopped_is_finished_without_repeats() {
    let (dir, sweep) = (cluster(), format!("{SWEEP} --slurm"));
    dir.ok(&sweep, "");
    let all = dir.read("records.jsonl");
    std::fs::create_dir(dir.path("records.jsonl.slurm")).unwrap();
    dir.write("records.jsonl.slurm/job-name", "stm-study-1");
    dir.write("records.jsonl.slurm/task-0.jsonl", &all);
    dir.write("records.jsonl", &all[..all.len() / 2]);
    dir.ok(&sweep, "");
    assert_complete(&dir);
    assert_eq!(submissions(&dir), 1);
}

#[test]
fn precision_is_pursued_in_a_few_further_jobs() {
    let dir = cluster();
    let sweep = "run --workload counter --machine paper --engine ksftm,norec --threads 1,8 --runs 1 --precision 12 --slurm";
    dir.fails(sweep, "", 0, "the precision is reached");
    let (jobs, runs) = (submissions(&dir), records(&dir));
    let count = |threads| runs.iter().filter(|record| record.threads == threads).count();
    assert!((2..=5).contains(&jobs) && count(1) < count(8), "{jobs} jobs, {} runs", runs.len());
    dir.ok(sweep, "");
    assert_eq!(submissions(&dir), jobs);
}

#[test]
fn paths_and_names_stay_text() {
    let (dir, name) = (cluster(), "a'$(touch${IFS}hacked)`touch${IFS}hacked`;%j\"*.jsonl");
    let study =
        "[[experiment]]\nname = \"x\\n#SBATCH --hold\\ntouch hacked\"\nworkload = 'counter'\nruns = 1\n";
    let sweep = format!("run - --slurm --json {name}");
    let script = dir.ok(&format!("{sweep} --dry-run"), study);
    assert!(script.contains("\n#SBATCH --exclusive\n") && !script.contains("\n#SBATCH --hold"), "{script}");
    assert_eq!(std::fs::read_dir(dir.path("")).unwrap().count(), 0);
    dir.ok(&sweep, study);
    assert!(dir.read(name).lines().count() == 1 && !dir.path("hacked").exists());
}

#[test]
fn failures_reach_the_user() {
    let (dir, sweep) = (cluster(), "run --workload kmeans --runs 1 --slurm");
    dir.fails(&format!("{sweep} --sbatch=--partition=none"), "", 1, "invalid partition");
    assert!(!dir.path("records.jsonl.slurm").exists());
    dir.fails(&format!("{sweep} --param input=missing.txt"), "", 1, "could not run: missing.txt");
    for flags in [
        "--sbatch=--array=1-9",
        "--sbatch=-Jmine",
        "--sbatch=--wait",
        "--sbatch=other.sh",
        "--json -",
        "--jobs 0",
    ] {
        dir.fails(&format!("{sweep} {flags}"), "", 2, "error");
    }
    dir.fails("run best-k best-k --slurm", "", 2, "list it once");
    dir.ok("run paper --slurm --dry-run", "");
    dir.fails("run quick --jobs 2", "", 2, "--slurm");
    assert_eq!(submissions(&dir), 2);
}

#[test]
fn a_workloads_own_program_goes_with_the_job() {
    let (dir, sweep) = (own_workload(cluster(), ""), "run --workload mine --runs 2 --slurm --jobs 1");
    dir.write("hold", "");
    let (mut child, _news) = start_until_pending(&dir, sweep);
    stop(&dir, &mut child);
    assert_eq!(dir.read("records.jsonl.slurm/mine"), dir.read("mine"));
    std::fs::remove_file(dir.path("hold")).unwrap();
    dir.ok(sweep, "");
    assert_eq!(records(&dir).len(), 2);
    assert!(!dir.path("records.jsonl.slurm").exists());
}

#[test]
fn a_sites_greeting_is_taken_neither_for_the_jobs_number_nor_for_a_task() {
    for (greeting, advice) in
        [("This is the Example 5 cluster\n", "`scancel 1`"), ("5\n", "`scancel --name=stm-study-")]
    {
        let dir = cluster();
        dir.write("greeting", greeting);
        dir.fails("run --workload counter --runs 1 --slurm", "", 0, advice);
        assert_eq!(records(&dir).len(), 1);
    }
}
