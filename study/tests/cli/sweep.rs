use std::collections::HashMap;
use std::process::Stdio;
use std::time::{Duration, Instant};

use harness::Record;

use crate::programs::with_scripts;
use crate::{TestDir, dir};

pub fn records(dir: &TestDir) -> Vec<Record> {
    dir.read("records.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_killed_sweep_resumes_past_a_torn_line_and_repeats_nothing() {
    let dir = dir();
    let sweep = "run --workload counter --engine ksftm,tl2 --threads 1,2 --param duration=0.05 --runs 3";
    let mut child = dir.command(sweep).stderr(Stdio::null()).spawn().unwrap();
    let start = Instant::now();
    while std::fs::read_to_string(dir.path("records.jsonl")).unwrap_or_default().matches('\n').count() < 3 {
        assert!(start.elapsed() < Duration::from_secs(100), "the sweep makes no progress");
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    // A child caught between fork and exec holds the sweep's lock for a moment.
    std::fs::File::open(dir.path("records.jsonl.lock")).unwrap().lock().unwrap();

    let written = dir.read("records.jsonl");
    let torn = &written[..written.len() - 20];
    std::fs::write(dir.path("records.jsonl"), torn).unwrap();
    dir.ok(sweep, "");
    let finished = dir.read("records.jsonl");
    assert!(finished.starts_with(torn.rsplit_once('\n').unwrap().0));
    let describe = |record: Record| format!("sweep, run {}: {}\n", record.run, record.study.unwrap().cell);
    assert_eq!(
        records(&dir).into_iter().map(describe).collect::<String>(),
        dir.ok(&format!("{sweep} --dry-run"), "")
    );

    dir.ok(sweep, "");
    assert_eq!(dir.read("records.jsonl"), finished);
}

#[test]
#[ignore = "slow"]
fn every_built_in_study_is_valid_and_can_be_used_as_a_file() {
    // For when the real ones are not built beside it.
    let dir = with_scripts(dir(), &["vacation", "intruder", "genome", "ssca2", "yada", "bayes"], "true");
    let listing = dir.ok("run --list", "");
    assert!(listing.contains("\nquick "), "{listing}");
    for name in listing.lines().skip(1).map(|line| line.split(' ').next().unwrap()) {
        let plan = dir.ok(&format!("run {name} --dry-run --runs 1"), "");
        assert!(
            !plan.is_empty()
                && plan == dir.ok("run - --dry-run --runs 1", &dir.ok(&format!("run --show {name}"), ""))
        );
    }
}

#[test]
fn a_sweep_of_every_workload_becomes_a_report() {
    let dir = dir();
    dir.ok("run --workload kmeans,labyrinth,counter --engine pkto,ksftm --threads 1,2 --runs 2", "");
    let flags = "--metric mean-max-time --html r.html --csv r.csv --markdown r.md";
    let report =
        Vec::from_iter(dir.ok(&format!("report records.jsonl {flags}"), "").split_whitespace()).join(" ");
    assert!(report.contains("ratio to ksftm") && report.contains("pkto the paper 1.14"), "{report}");
    assert_eq!(dir.read("r.csv").lines().count(), 1 + 3 * 2 * 2);
    assert_eq!(dir.read("r.md").matches("| threads | engine |").count(), 3);
    assert_eq!(dir.read("r.html").matches("<svg").count(), 3);
}

/// A simulation gives the same figures every time, so the number of rounds is exact.
const NOISY: &str = "run --workload counter --machine paper --engine ksftm,norec --threads 1,8 --runs 6";

#[test]
fn rounds_are_added_until_the_intervals_are_narrow_and_resume_like_any_others() {
    let (dir, sweep) = (dir(), format!("{NOISY} --precision 8"));
    assert!(dir.run(&sweep, "").stderr.contains("the precision is reached; the widest interval is ±7."));
    let runs = |dir: &TestDir| {
        let mut runs = Vec::from_iter(records(dir).into_iter().map(|run| (run.threads, run.run, run.engine)));
        // Simulations run side by side, and end in any order.
        runs.sort();
        runs
    };
    let finished = runs(&dir);
    let count = |threads| finished.iter().filter(|run| run.0 == threads).count();
    assert!(count(1) == 14 && count(8) > 20 && count(8) % 2 == 0, "{finished:?}");

    let width = |records: &str| {
        dir.ok("report - --csv r.csv", records);
        let rows =
            csv::Reader::from_path(dir.path("r.csv")).unwrap().into_deserialize::<HashMap<String, String>>();
        let row = rows.last().unwrap().unwrap();
        (row["metric_ratio_high"].parse::<f64>().unwrap() / row["metric_ratio_low"].parse::<f64>().unwrap())
            .sqrt()
    };
    let text = dir.read("records.jsonl");
    let without_last = |count| text.split_inclusive('\n').take(finished.len() - count).collect::<String>();
    assert!(width(&text) <= 1.08 && width(&without_last(2)) > 1.08);

    for cut in [0, 3] {
        dir.write("records.jsonl", without_last(cut));
        dir.ok(&sweep, "");
        assert_eq!(runs(&dir), finished);
    }
}

#[test]
fn a_budget_ends_the_rounds_and_stays_spent() {
    let dir = dir();
    let study = "[[experiment]]\nname = 'a'\nworkload = 'counter'\nruns = 1\nprecision = 0.0001\nbudget = 1\n\
                 [experiment.sweep]\nengine = ['ksftm', 'tl2']\nduration = 0.02\n";
    let spent_but_last = |runs| {
        let costs: Vec<_> =
            records(&dir).into_iter().map(|record| record.study.unwrap().wall_ns.unwrap()).collect();
        Duration::from_nanos(costs[..costs.len() - runs].iter().sum()).as_secs()
    };
    dir.fails("run -", study, 0, "the budget is spent");
    assert!(spent_but_last(0) >= 1 && spent_but_last(2) < 1);
    let finished = dir.read("records.jsonl");
    dir.ok("run -", study);
    assert_eq!(dir.read("records.jsonl"), finished);
    dir.ok("run - --budget 2", study);
    assert!(spent_but_last(0) >= 2);

    let before = records(&dir).len();
    dir.fails("run - --engine ksftm,tl2,lock --budget 0.001", study, 0, "some engines are run apart");
    assert_eq!(records(&dir).len(), before + 1);
}

#[test]
fn a_setting_that_is_given_twice_keeps_both_values() {
    let plan = |flags: &str| dir().ok(&format!("run --workload counter --runs 1 --dry-run {flags}"), "");
    assert_eq!(plan("--param reads=10 --param reads=90,10"), plan("--param reads=10,90"));
    assert_eq!(
        plan("--threads 2 --param threads=3 --param long-threads=0 --param long_threads=1").lines().count(),
        4
    );
}

#[test]
fn a_number_is_one_value_however_it_is_spelled() {
    let (dir, sweep) = (dir(), "run --workload counter --runs 1");
    dir.fails(
        &format!("{sweep} --param zipf=0.5,0.50,.5,5e-1,1,1.0 --threads 2,02"),
        "",
        0,
        "2 runs, 2 still",
    );
    dir.fails(&format!("{sweep} --param zipf=.50,01 --threads 2"), "", 0, "2 runs, 0 still");
    let points = |flags: &str| {
        dir.ok(&format!("run --workload kmeans --runs 1 --dry-run {flags}"), "").lines().count()
    };
    assert_eq!(points("--param input=633.2,633.20 --param seed=9007199254740992,9007199254740993"), 4);
}

#[test]
fn a_dash_sends_one_export_to_standard_output() {
    let (dir, records) = (dir(), include_str!("../format-1/records.jsonl"));
    for format in ["csv", "markdown", "html"] {
        dir.ok(&format!("report - --{format} file"), records);
        assert_eq!(dir.ok(&format!("report - --{format} -"), records), dir.read("file"));
    }
    dir.fails("report - --csv - --markdown -", records, 2, "only one of");
    assert!(!dir.path("-").exists());
}

#[test]
fn mistakes_are_reported_before_anything_runs() {
    let dir = dir();
    dir.fails("run --workload counter --engine ksftm,nope", "", 2, "no such engine");
    dir.fails("run quick --precision -5", "", 2, "expected per cent");
    dir.fails("run no-such-study", "", 1, "--list shows the built-in studies");
    dir.fails("run quick --json no/such/file", "", 1, "cannot be written");
    assert!(!dir.path("records.jsonl").exists());
    dir.fails("run --workload kmeans --param input=missing.txt --precision 1", "", 1, "missing.txt");
    dir.fails("report records.jsonl", "", 1, "it has no records");
    dir.fails("report records.jsonl --csv records.jsonl", "", 2, "named twice");
}

#[cfg(unix)]
#[test]
fn an_input_that_can_be_read_only_once_is_refused_before_any_run() {
    let dir = dir();
    dir.write("points", "1 0.5\n2 1.5\n");
    assert_eq!(dir.shell("mkfifo pipe && ln -s /dev/stdin link").status, 0);
    for (flags, what) in [
        ("--param input=-", "standard input"),
        ("--param input=/dev/stdin", "standard input"),
        ("--param input=link < points", "standard input"),
        ("--param columns=/dev/fd/0", "standard input"),
        ("--param input=pipe", "a pipe"),
        ("--machine pipe", "a pipe"),
        ("--param input=/dev/zero", "a pipe or a device"),
    ] {
        let ran = dir.shell(&format!("\"$0\" run --workload kmeans {flags}"));
        assert!(
            ran.status == 2 && ran.stderr.contains(&format!("cannot read {what}")),
            "{flags}: {}",
            ran.stderr
        );
    }
    assert_eq!(
        dir.shell("\"$0\" run --workload kmeans --runs 1 --param clusters=1 --param input=points < points")
            .status,
        0
    );
}

#[test]
fn a_new_axis_for_a_finished_sweep_is_not_ignored() {
    let (dir, sweep) =
        (dir(), "run --workload counter --machine paper --threads 2,4 --param reads=10,90 --runs 1");
    assert!(!dir.run(sweep, "").stderr.contains("axis"));
    dir.fails(
        &format!("{sweep} --axis reads --report"),
        "",
        0,
        "keep their axis, threads; `stm-study report --axis reads`",
    );
    assert_eq!((records(&dir).len(), dir.read("records.csv").matches(",reads,").count()), (4, 4));
}

#[cfg(target_os = "linux")]
#[test]
fn records_that_cannot_fit_are_refused_in_words() {
    let (dir, stored) = (dir(), include_str!("../format-1/simulated.jsonl"));
    let record: Record = serde_json::from_str(stored).unwrap();
    let of = |number: u32| {
        let mut own = record.clone();
        own.params = own.params.with("objects", number);
        serde_json::to_string(&own).unwrap() + "\n"
    };
    dir.write("many.jsonl", (0..8000).map(of).collect::<String>());
    let ran = dir.shell("ulimit -v 100000; exec \"$0\" report many.jsonl");
    assert!(ran.status == 1 && ran.stderr.contains("000: reading on needs about"), "{}", ran.stderr);
}

#[test]
fn each_round_draws_a_new_input_unless_a_file_or_a_seed_is_given() {
    let dir = dir();
    dir.write("maze.txt", "d 4 4 1\np 0 0 0 3 3 0\n");
    for (flags, inputs, words) in [
        ("kmeans", 3, "3 rounds, each on a new input"),
        ("labyrinth", 3, "3 rounds, each on a new input"),
        ("labyrinth --param seed=5", 1, "3 rounds, on one input"),
        ("labyrinth --param seed=5,6", 2, "6 rounds, on 2 inputs"),
        ("labyrinth --param input=maze.txt", 1, "3 rounds, on one input"),
    ] {
        let answer =
            dir.ok(&format!("run --engine tl2,lock --runs 3 --afresh --report --workload {flags}"), "");
        let of_engine = |engine: &str| {
            let own = records(&dir).into_iter().filter(|record| record.engine == engine);
            Vec::from_iter(own.map(|record| (record.run, record.params["input_sha256"].to_string())))
        };
        let distinct =
            std::collections::HashSet::<_>::from_iter(of_engine("tl2").into_iter().map(|(_, hash)| hash));
        assert!(of_engine("tl2") == of_engine("lock") && distinct.len() == inputs, "{flags}");
        assert!(answer.contains(words), "{answer}");
        assert!(dir.read("records.html").contains("\nstm-study run --engine"));
    }
}
