//! What begin, read, write and commit cost on each engine, on one thread.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, Throughput};
use ksftm::{Config, Engine, EngineInfo, Error, Stm, TArray, Transaction, Visitor};

/// Enough for the two readings of the clock not to matter.
const OBJECTS: usize = 256;

/// The time of each phase of a transaction that reads every object, then writes every object.
fn phases<'e, E: Engine>(
    tx: &mut Transaction<'e, E>,
    objects: &'e TArray<u64, E>,
) -> Result<[Duration; 3], Error> {
    tx.begin()?;
    let start = Instant::now();
    objects.iter().try_for_each(|object| tx.read(object).map(|value| _ = black_box(value)))?;
    let read = Instant::now();
    objects.iter().try_for_each(|object| tx.write(object, black_box(1)))?;
    let written = Instant::now();
    tx.commit()?;
    Ok([read - start, written - read, written.elapsed()])
}

enum Measure {
    Begin,
    Empty,
    Phase(usize),
}

struct Batch<'m>(&'m Measure, u64);

impl Visitor for Batch<'_> {
    type Output = Result<Duration, Error>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output {
        let Self(measure, iterations) = self;
        let objects = stm.array([0; OBJECTS]);
        let mut tx = stm.transaction()?;
        tx.reserve(OBJECTS);
        let start = Instant::now();
        match *measure {
            Measure::Begin => (0..iterations).try_for_each(|_| black_box(&mut tx).begin())?,
            Measure::Empty => (0..iterations).try_for_each(|_| black_box(&mut tx).atomically(|_| Ok(())))?,
            Measure::Phase(phase) => {
                return (0..iterations).map(|_| Ok(phases(&mut tx, &objects)?[phase])).sum();
            }
        }
        Ok(start.elapsed())
    }
}

fn main() {
    let short = Criterion::default()
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400));
    let mut criterion = short.sample_size(20).configure_from_args();
    for (name, measure, elements) in [
        ("begin and abort", Measure::Begin, 1),
        ("begin and commit", Measure::Empty, 1),
        ("read", Measure::Phase(0), OBJECTS),
        ("write", Measure::Phase(1), OBJECTS),
        ("commit", Measure::Phase(2), OBJECTS),
    ] {
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(elements as u64));
        // A fresh engine for each batch keeps those that never drop a version within memory.
        for engine in EngineInfo::all() {
            group.bench_function(engine.name, |bencher| {
                bencher.iter_custom(|iterations| {
                    engine.build(Config::default(), Batch(&measure, iterations)).unwrap()
                });
            });
        }
        group.finish();
    }
    criterion.final_summary();
}
