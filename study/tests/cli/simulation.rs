use harness::Record;
use ksftm::EngineInfo;
use serde_json::Value;

use crate::dir;

pub const SMALL: &str = "[shape]\nsockets = 2\ncaches_per_socket = 1\ncores_per_cache = 2\nthreads_per_core = 1\n\n\
                     [transfer_ns]\nsibling = 5\ncache = 20\nsocket = 20\nremote = 80\n";

pub fn simulate(flags: &str) -> Record {
    serde_json::from_str(&dir().ok(&format!("simulate {flags} --json -"), "")).unwrap()
}

fn throughput(flags: &str) -> f64 {
    let record = simulate(flags);
    record.stats.commits as f64 / record.elapsed_ns as f64
}

#[test]
fn invisible_readers_scale_and_visible_ones_do_not() {
    let gain = |engine| {
        let readers = format!("counter --reads 100 --transactions 200 --engine {engine}");
        throughput(&format!("{readers} --threads 28")) / throughput(&format!("{readers} --threads 7"))
    };
    assert!(gain("tl2") > 3.8);
    assert!(gain("ksftm") < 1.0 && gain("sv-sftm") < 1.0);
}

#[test]
fn one_lock_gives_no_speed_up_and_labyrinth_does_scale() {
    let speed_up = |engine| {
        let elapsed =
            |threads| simulate(&format!("labyrinth --engine {engine} --threads {threads}")).elapsed_ns;
        elapsed(1) as f64 / elapsed(14) as f64
    };
    assert!(speed_up("lock") < 1.0 && speed_up("ksftm") > 3.0 && speed_up("tl2") > 3.0);
    let counter = "counter --objects 10000 --transactions 200 --engine lock";
    assert!(throughput(&format!("{counter} --threads 14")) < throughput(counter));
}

#[test]
fn scatter_is_slower_than_compact_on_a_shared_variable() {
    for machine in ["paper", "chiplet"] {
        let flags = format!("counter --machine {machine} --objects 1 --ops 1 --threads 4 --transactions 500");
        assert!(
            throughput(&format!("{flags} --pin compact"))
                > 1.3 * throughput(&format!("{flags} --pin scatter"))
        );
    }
}

#[test]
fn transactions_that_never_conflict_run_side_by_side() {
    let elapsed = |threads| {
        simulate(&format!("counter --engine tl2 --reads 100 --objects 100000 --threads {threads}")).elapsed_ns
    };
    assert!(elapsed(28) < 6 * elapsed(1));
}

#[test]
fn a_seed_repeats_exactly_wherever_memory_lies() {
    let dir = dir();
    for engine in testing::safe_engines() {
        for workload in [
            "kmeans -t1 -m4 -n3 --stripe 64",
            "labyrinth",
            "counter --mode transfer --objects 50 --transactions 9",
        ] {
            let flags = format!(
                "simulate {workload} --engine {} --threads 5 --interruptions 999 --json -",
                engine.name
            );
            let first = dir.ok(&flags, "");
            // Glibc then maps each block by itself, at falling addresses.
            let moved = dir
                .command(&flags)
                .env("MALLOC_MMAP_THRESHOLD_", "0")
                .env("MALLOC_TOP_PAD_", "0")
                .output()
                .unwrap();
            assert_eq!(first.as_bytes(), moved.stdout, "{flags}");
        }
    }
    let flags = "labyrinth --threads 5";
    assert_ne!(simulate(flags).stats, simulate(&format!("{flags} --timing-seed 2")).stats);
    let second = dir.ok(&format!("simulate {flags} --runs 2 --json -"), "");
    let second: Record = serde_json::from_str(second.lines().nth(1).unwrap()).unwrap();
    assert_eq!(second.stats, simulate(&format!("{flags} --timing-seed 2")).stats);
}

#[test]
fn histories_are_correct_on_every_safe_engine_with_more_threads_than_cpus() {
    let dir = dir();
    dir.write("small.toml", SMALL);
    for engine in testing::safe_engines() {
        let flags = "--threads 6 --ops 3 --objects 8 --mode transfer --transactions 50 --policy exponential";
        dir.ok(
            &format!("simulate counter --machine small.toml {flags} --engine {} --history h", engine.name),
            "",
        );
        assert!(
            dir.ok("check h", "").contains("300 committed")
                && dir.read("h").contains("simulated on the machine small.toml")
        );
    }
    let unsafe_engine = "simulate counter --engine estm-elastic --mode transfer --reads 95 --ops 15";
    dir.fails(&format!("{unsafe_engine} --threads 8 --transactions 300"), "", 1, "saw a total of");
}

#[test]
fn all_that_a_run_leaves_says_on_what_it_was_simulated() {
    let dir = dir();
    let printed = dir.ok("simulate kmeans --threads 56 --pin scatter --trace t.json --json r.jsonl", "");
    assert!(printed.contains("Simulated on    = two Xeon") && printed.contains("1 verified"), "{printed}");
    let record: Record = serde_json::from_str(&dir.read("r.jsonl")).unwrap();
    let machine = record.virtual_machine.as_ref().unwrap();
    assert!(record.simulated && !record.is_oversubscribed());
    assert_eq!((&machine.pinned[..3], machine.landmarks["siblings"]), (&[0, 28, 2][..], 29));
    assert_eq!(machine.file["transfer_ns"]["remote"], 127.0);
    assert!(record.hot_spots[0].name.starts_with("cluster") && record.unplaced_aborts == Some(0));
    let worst = &record.slowest[0];
    assert_eq!((worst.time_ns, worst.cpu), (record.stats.max_time_ns, Some(machine.pinned[worst.thread])));
    let trace: Value = serde_json::from_str(&dir.read("t.json")).unwrap();
    assert_eq!(
        trace["traceEvents"][0]["args"]["name"],
        "kmeans (simulated on two Xeon E5-2690 v4) on ksftm, run 0"
    );
    assert_eq!(trace["otherData"]["attempts"], record.stats.commits + record.stats.aborts);
}

#[test]
fn each_simulated_thread_has_its_own_waits_and_absences() {
    let worst = simulate("counter --engine lock --threads 2 --think 10000").slowest;
    assert!(worst[0].waiting_ns > 9 * 8750 && worst[1].waiting_ns == 0, "{worst:?}");
    let worst =
        simulate("counter --transactions 9999 --interruptions 1000 --interruption-length 77000").slowest;
    assert!(worst[0].descheduled_ns == Some(77_000) && worst[0].time_ns < 79_000, "{worst:?}");
    let worst = simulate("counter --threads 2 --pin 0 --engine tl2 --reads 100 --think 500000").slowest;
    assert!(worst[0].descheduled_ns > Some(2_900_000), "{worst:?}");
}

#[test]
fn a_livelock_ends_at_the_limit_and_is_reported_as_starved() {
    let dir = dir();
    for length in ["--transactions 1", "--duration 9"] {
        let flags = format!(
            "simulate counter --engine estm --threads 250 {length} --max-events 300000 --json r.jsonl"
        );
        dir.fails(&flags, "", 3, "reached --max-events 300000");
    }
    for line in dir.read("r.jsonl").lines() {
        let record: Record = serde_json::from_str(line).unwrap();
        assert!(
            record.timed_out
                && record.stats.unfinished > 50
                && record.stats.max_time_ns > record.elapsed_ns / 2
        );
    }
    assert!(dir.ok("report r.jsonl", "").contains("starved in 1 of 1"));
    let thinking = dir.fails(
        "simulate counter --threads 56 --think 9000000000 --duration 99999 --max-events 300000 --json -",
        "",
        3,
        "",
    );
    assert!(serde_json::from_str::<Record>(&thinking).unwrap().virtual_machine.unwrap().events < 400_000);
    dir.fails("simulate labyrinth --threads 3 --timeout 0.0002", "", 3, "1 of 1 runs timed out");
}

#[test]
fn a_sweep_follows_the_simulated_cpus_and_notices_a_changed_machine() {
    let dir = dir();
    dir.write("small.toml", SMALL);
    let sweep =
        "run --workload labyrinth --machine small.toml --engine ksftm,lock --threads machine --runs 4";
    dir.fails(sweep, "", 0, "32 runs, 32 still to do");
    dir.fails(sweep, "", 0, "0 still to do");
    let report = dir.ok("report records.jsonl --html r.html --csv r.csv", "");
    for expected in [
        "(simulated on the machine small.toml)",
        "4 rounds, each on a new input.",
        "8 > CPUs",
        "not measured",
        "2 sockets × 2 cores",
    ] {
        assert!(report.contains(expected), "{expected}: {report}");
    }
    let page = dir.read("r.html");
    let charts: Vec<_> = page.split("<svg ").skip(1).collect();
    assert!(
        charts.len() == 4
            && charts.iter().all(|chart| chart
                .split("</svg>")
                .next()
                .unwrap()
                .contains("Simulated on the machine small.toml"))
    );
    assert!(page.contains(">second socket<"));
    assert!(
        dir.read("r.csv")
            .lines()
            .skip(1)
            .all(|row| row.contains(",ns,") && row.contains(",true,small.toml,3,"))
    );

    dir.write("small.toml", SMALL.replace("80", "200"));
    dir.fails(sweep, "", 0, "32 still to do");
    dir.ok("report records.jsonl --csv r.csv", "");
    assert_eq!(dir.read("r.csv").lines().count(), 1 + 2 * 8, "the two machines are kept apart");
}

#[test]
fn only_a_difference_beyond_the_models_error_is_called_better_or_worse() {
    let dir = dir();
    dir.ok("run --workload counter --machine paper --engine ksftm,pkto,tl2 --threads 8 --runs 6 --param reads=100", "");
    let report = dir.ok("report records.jsonl", "");
    assert!(
        report.matches("  better  ").count() == 1
            && report.contains("Against tl2, ksftm's worst case is lower at 0 settings, higher at 1,")
            && report.contains("too low for TL2's worst case"),
        "{report}"
    );
}

#[test]
fn records_of_the_first_model_open_stay_apart_and_are_made_again() {
    let (dir, sweep) = (dir(), "run --workload counter --machine paper --runs 2");
    dir.ok(sweep, "");
    let current = dir.read("records.jsonl");
    dir.write("records.jsonl", current.replace(",\"model\":3", "").replace("\"build\":\"", "\"build\":\"0"));
    dir.fails(sweep, "", 0, "runs of another build");
    dir.fails(sweep, "", 0, "0 still to do");
    let report = dir.ok("report records.jsonl --csv r.csv", "");
    assert!(report.contains("(simulated on two Xeon E5-2690 v4, by model 1)"), "{report}");
    assert!(report.contains("(simulated on two Xeon E5-2690 v4)"), "{report}");
    assert!([",paper,1,", ",paper,3,"].iter().all(|model| dir.read("r.csv").matches(model).count() == 1));
}

/// These files must open in every release, so they are never regenerated.
#[test]
fn a_stored_machine_file_and_its_record_open_and_still_match() {
    let (dir, stored) = (dir(), include_str!("../format-1/simulated.jsonl"));
    dir.write("machine.toml", include_str!("../format-1/machine.toml"));
    let new: Value = dir.ok("simulate counter --machine machine.toml --json -", "").parse().unwrap();
    let params = stored.parse::<Value>().unwrap()["params"].take();
    let is_kept =
        |(name, value): (&String, &Value)| new["params"][name.replace("backoff", "policy")] == *value;
    assert!(params.as_object().unwrap().iter().all(is_kept), "{new}");
    assert!(dir.ok("report -", stored).contains("by model 1"));
}

#[test]
fn the_host_is_measured_once_and_set_beside_its_own_runs() {
    let (dir, sweep) = (dir(), "run --workload labyrinth --engine norec --runs 1");
    dir.ok(sweep, "");
    dir.ok(&format!("{sweep} --machine paper"), "");
    assert!(!dir.ok("report records.jsonl", "").contains("beside this machine"));
    dir.ok(&format!("{sweep} --machine host"), "");
    dir.fails(&format!("{sweep} --machine host"), "", 0, "0 still to do");
    assert_eq!(dir.ok("machine --save - --from records.host.toml", ""), dir.read("records.host.toml"));
    let report = dir.ok("report records.jsonl", "");
    assert!(report.contains("beside this machine") && report.contains("throughput: median error"));
}

#[test]
fn a_saved_machine_is_the_same_machine() {
    let dir = dir();
    dir.ok("machine --save mine.toml --from chiplet", "");
    let stats = |machine| {
        let line = dir.ok(&format!("simulate labyrinth --threads 192 --machine {machine} --json -"), "");
        serde_json::from_str::<Record>(&line).unwrap().stats
    };
    assert_eq!(stats("mine.toml"), stats("chiplet"));
}

#[test]
fn mistakes_are_named() {
    let dir = dir();
    for (from, to, expected) in [
        ("remote = 80", "remote = 0", "m.toml: line 11: expected from 0.01"),
        ("remote = 80", "remote = nan", "line 11: expected from"),
        ("remote = 80", "remote = 80\n[processor]\ngigahertz = 2600", "line 13: expected from 0.1 to 10"),
        ("remote", "remot", "line 11: unknown field `remot`"),
        ("cache = 20\n", "", "line 7: missing field `cache`"),
        ("sockets = 2", "sockets = 0", "line 2: expected from 1"),
        ("sockets = 2", "sockets = 2000", "line 1: the shape has more than the limit of 2048 CPUs"),
    ] {
        dir.write("m.toml", SMALL.replace(from, to));
        dir.fails("simulate counter --machine m.toml", "", 1, expected);
    }
    dir.fails("run --workload counter --machine m.toml", "", 1, "m.toml: line 1");
    dir.fails("simulate counter --machine m.toml --trace m.toml", "", 2, "named twice");
    dir.fails("simulate counter --machine pepper", "", 1, "a machine is paper, chiplet, host or a file");
    dir.fails("simulate counter --pin 56", "", 2, "CPU 56 is not among the allowed CPUs (0-55)");
    dir.fails("simulate counter --place 0", "", 2, "--place cannot be simulated");
    dir.fails("simulate counter --interruptions 99999", "", 2, "over half of the time");
    dir.beside("counter").fails("--interruptions 5", "", 2, "add --machine");
}

#[test]
fn an_unsafe_engine_fails_verification() {
    let (dir, flags) = (dir(), "simulate counter --threads 8 --transactions 250");
    let elastic = "--engine estm-elastic --mode transfer --reads 95 --ops 15";
    dir.fails(&format!("{flags} {elastic}"), "", 1, "saw a total of");
    dir.fails(&format!("{flags} --engine sfmvto --drift 5 --runs 20"), "", 1, "last committed write");
}

#[test]
fn every_engine_blames_the_skewed_object_most() {
    for engine in EngineInfo::all().iter().filter(|engine| engine.names_culprits && engine.safety.is_safe()) {
        let flags = "--threads 4 --ops 3 --objects 30 --zipf 2 --transactions 125";
        let record = simulate(&format!("counter --engine {} {flags}", engine.name));
        let names: Vec<_> = record.hot_spots.iter().take(2).map(|spot| spot.name.as_str()).collect();
        assert_eq!(
            (names, record.unplaced_aborts),
            (vec!["object 0", "object 1"], Some(0)),
            "{}",
            engine.name
        );
    }
}

#[test]
fn it_goes_to_2048_threads() {
    assert_eq!(simulate("counter --threads 2048 --objects 1000").commits_by_thread, [1; 2048]);
}
