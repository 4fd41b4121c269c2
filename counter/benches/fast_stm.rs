//! The counter program beside the same transactions on the `fast-stm` crate, alternately.
//!
//! Ours is the real program with all its measuring; the peer only counts its commits.

use std::hint::black_box;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use fast_stm::{TVar, atomically};
use harness::Record;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const ROUNDS: usize = 7;
const DURATION: Duration = Duration::from_millis(500);

#[derive(Clone, Copy)]
struct Case {
    objects: u32,
    reads: u32,
    threads: u64,
}

/// Commits a second.
fn peer(Case { objects, reads, threads }: Case) -> f64 {
    let vars: Vec<_> = (0..objects).map(|_| TVar::new(0_i64)).collect();
    let stop = AtomicBool::new(false);
    let work = |seed| {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut below = |bound: u32| ((u64::from(rng.next_u32()) * u64::from(bound)) >> 32) as u32;
        let mut commits = 0;
        while !stop.load(Relaxed) {
            let script: [_; 10] =
                std::array::from_fn(|_| (&vars[below(objects) as usize], below(100) < reads));
            atomically(|tx| {
                script.iter().try_for_each(|&(var, is_read)| match is_read {
                    true => var.read(tx).map(|value| _ = black_box(value)),
                    false => var.write(tx, commits),
                })
            });
            commits += 1;
        }
        commits
    };
    let start = Instant::now();
    let commits: i64 = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|seed| scope.spawn(move || work(seed))).collect();
        std::thread::sleep(DURATION);
        stop.store(true, Relaxed);
        workers.into_iter().map(|worker| worker.join().unwrap()).sum()
    });
    commits as f64 / start.elapsed().as_secs_f64()
}

fn ours(engine: &str, Case { objects, reads, threads }: Case) -> Record {
    let seconds = DURATION.as_secs_f64();
    let flags = format!(
        "--engine {engine} --objects {objects} --reads {reads} --threads {threads} --duration {seconds} --json -"
    );
    let output = Command::new(env!("CARGO_BIN_EXE_counter")).args(flags.split(' ')).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The lowest, the median and the highest.
fn spread(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    [values[0], values[values.len() / 2], values[values.len() - 1]]
}

fn main() {
    for (objects, reads, threads) in
        [(1000, 90, 1), (1000, 90, 2), (1000, 50, 1), (1000, 50, 2), (5, 50, 2), (5, 50, 8)]
    {
        let (case, engines) = (Case { objects, reads, threads }, ["ksftm", "ksftm-ff"]);
        let rounds: Vec<_> =
            (0..ROUNDS).map(|_| (peer(case), engines.map(|engine| ours(engine, case)))).collect();
        let [_, theirs, _] = spread(rounds.iter().map(|&(theirs, _)| theirs));
        println!(
            "{objects} objects, {reads}% reads, {threads} threads: fast-stm {:.2}M commits a second",
            theirs / 1e6
        );
        for (index, engine) in engines.into_iter().enumerate() {
            let records = || rounds.iter().map(|(theirs, records)| (theirs, &records[index]));
            let rate = |record: &Record| record.stats.commits as f64 * 1e9 / record.elapsed_ns as f64;
            let [low, median, high] = spread(records().map(|(theirs, record)| rate(record) / theirs));
            let [_, max_time, _] = spread(records().map(|(_, record)| record.stats.max_time_ns as f64));
            let [_, attempts, _] = spread(records().map(|(_, record)| record.stats.max_attempts as f64));
            let max_time = harness::format_time(max_time);
            println!(
                "  {engine:<8} {median:.2}x ({low:.2} to {high:.2}), max-time {max_time}, max attempts {attempts}"
            );
        }
    }
}
