//! `host`: measures this machine, in a few seconds.

use std::hint::{black_box, spin_loop};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::thread;
use std::time::{Duration, Instant};

use simulator::Machine;
use simulator::machine::{Coherence, Cycles, MAX_CPUS, Processor, Shape, System, Transfers};

use crate::machine::{Cpu, Topology, os};
use crate::primitives::{self, fit_coherence, gigahertz};
use crate::run::Clock;
use crate::{Failure, Host};

const SAMPLES: usize = 15;
/// A hypervisor moves its guest's CPUs about, so what takes two of them is sampled this often.
const REPEATS: u32 = 16;
/// Two that have just woken are often on one core, so they are kept busy for this long first.
const SETTLING: Duration = Duration::from_millis(50);
const SLEEP: Duration = Duration::from_micros(50);
/// A partner that does not answer by then has no CPU of its own.
const TIMEOUT: Duration = Duration::from_secs(2);
/// For a distance that this machine does not have.
const UNUSED_TRANSFER_NS: f64 = 50.0;

pub fn this_machine() -> Result<Machine, Failure> {
    let topology = Topology::detect();
    let cpus: Vec<Cpu> = topology.allowed_cpus().copied().collect();
    let transfers = [0, 1, 2, 3]
        .map(|distance| pair_at(&cpus, distance).map(|pair| over_time(|| Ok([transfer(pair)?]))).transpose());
    let [sibling, cache, socket, remote] =
        transfers.map(|measured| measured.map(|time| time.map(|[time]| time)));
    let (sibling, cache, socket, remote) = (sibling?, cache?, socket?, remote?);
    let cache = cache.or(socket).or(remote).unwrap_or(UNUSED_TRANSFER_NS);
    let socket = socket.unwrap_or(cache);
    let machine = Machine {
        description: description(&Host::describe(&topology)),
        shape: shape(&cpus),
        transfer_ns: Transfers {
            sibling: sibling.unwrap_or(cache),
            cache,
            socket,
            remote: remote.unwrap_or(socket),
        },
        coherence: Coherence::default(),
        processor: processor(),
        system_ns: system(&cpus)?,
        cycles: Cycles::default(),
    };
    Ok(Machine { coherence: fit_coherence(&machine)?, ..machine })
}

/// That of a machine that was measured on `host`.
pub fn description(host: &Host) -> String {
    format!("measured on {}", host.cpu_model)
}

/// An uneven machine is rounded up to an even one.
fn shape(cpus: &[Cpu]) -> Shape {
    let count = |part: fn(&Cpu) -> [usize; 2]| {
        cpus.iter().map(part).collect::<std::collections::HashSet<_>>().len().max(1)
    };
    let sockets = count(|cpu| [cpu.socket, 0]);
    let (caches, cores) = (count(|cpu| [cpu.socket, cpu.cache]), count(|cpu| [cpu.core, 0]));
    let mut shape = Shape {
        sockets,
        caches_per_socket: caches.div_ceil(sockets),
        cores_per_cache: cores.div_ceil(caches),
        threads_per_core: cpus.len().div_ceil(cores).max(1),
    };
    while shape.cpus() > MAX_CPUS && shape.sockets > 1 {
        shape.sockets -= 1;
    }
    shape
}

/// Two CPUs of one core, cache, socket or machine, for a `distance` from 0 to 3.
fn pair_at(cpus: &[Cpu], distance: usize) -> Option<[usize; 2]> {
    let (first, rest) = cpus.split_first()?;
    let apart = |cpu: &Cpu| {
        let differs = [cpu.core != first.core, cpu.cache != first.cache, cpu.socket != first.socket];
        differs.iter().rposition(|&differs| differs).map_or(0, |level| level + 1)
    };
    Some([first.id, rest.iter().find(|cpu| apart(cpu) == distance)?.id])
}

/// Two threads pass a line back and forth with compare-and-swap.
fn transfer(cpus: [usize; 2]) -> Result<f64, Failure> {
    const ROUNDS: u64 = 200;
    let (ball, start) = (crossbeam_utils::CachePadded::new(AtomicU64::new(0)), Instant::now());
    let play = |side: usize| {
        let mut turn = side as u64;
        let round_trip = || {
            let mut tries = 0_u32;
            while ball.compare_exchange(turn, turn + 1, AcqRel, Relaxed).is_err() {
                tries = tries.wrapping_add(1);
                if tries.is_multiple_of(4096) && start.elapsed() > TIMEOUT {
                    break;
                }
            }
            turn += 2;
        };
        time_of(ROUNDS, round_trip) / 2.0
    };
    let [time, _] = on_cpus(cpus, &play)?;
    if start.elapsed() > TIMEOUT {
        return Err(Failure::Error(format!("CPUs {} and {} are too busy to be measured", cpus[0], cpus[1])));
    }
    Ok(time)
}

fn processor() -> Processor {
    let (word, clock) = (AtomicU64::new(0), Clock::new());
    Processor {
        gigahertz: tidy(gigahertz()).clamp(0.1, 10.0),
        atomic_ns: tidy(time_of(10_000, || _ = black_box(&word).swap(1, AcqRel))),
        pause_ns: tidy(time_of(10_000, spin_loop)),
        clock_ns: tidy(time_of(10_000, || _ = black_box(clock.now()))),
        ..Processor::default()
    }
}

fn system(cpus: &[Cpu]) -> Result<System, Failure> {
    let [first, last] = [cpus[0].id, cpus[cpus.len() - 1].id];
    let call = time_of(200, thread::yield_now);
    // Each of two threads on one CPU waits out the other's yield and two switches.
    let [turn, _] = on_cpus([first; 2], &|_| time_of(200, thread::yield_now))?;
    let [wake, wake_delay] = over_time(|| waking([first, last]))?;
    Ok(System {
        call: tidy(call),
        switch: tidy(turn / 2.0 - call),
        wake,
        wake_delay,
        oversleep: tidy(time_of(4, || thread::sleep(SLEEP)) - SLEEP.as_nanos() as f64),
        ..System::default()
    })
}

/// What waking costs the waker, and how long it is until the sleeper runs.
fn waking(cpus: [usize; 2]) -> Result<[f64; 2], Failure> {
    let (origin, woken_at, sleeper) = (Instant::now(), AtomicU64::new(0), std::sync::OnceLock::new());
    let now = || origin.elapsed().as_nanos() as u64;
    let wake = || {
        let asleep = now() + 4 * SLEEP.as_nanos() as u64;
        while now() < asleep || woken_at.load(Acquire) != 0 {
            thread::yield_now();
        }
        let start = now();
        woken_at.store(start, Release);
        thread::Thread::unpark(sleeper.wait());
        (now() - start) as f64
    };
    let sleep = || {
        sleeper.get_or_init(thread::current);
        while woken_at.load(Acquire) == 0 {
            thread::park();
        }
        let delay = now() - woken_at.load(Acquire);
        woken_at.store(0, Release);
        delay as f64
    };
    on_cpus(cpus, &|side| if side == 0 { median(wake) } else { median(sleep) })
}

/// Runs `task` on two new threads, which are pinned where the system allows.
fn on_cpus(cpus: [usize; 2], task: &(dyn Fn(usize) -> f64 + Sync)) -> Result<[f64; 2], Failure> {
    let ready = AtomicU64::new(0);
    let side = |side: usize| {
        os::pin_current_thread(cpus[side]);
        let start = Instant::now();
        while start.elapsed() < SETTLING {}
        ready.fetch_add(1, Relaxed);
        while ready.load(Relaxed) < 2 {
            thread::yield_now();
        }
        task(side)
    };
    let both = || {
        thread::scope(|scope| {
            let partner = thread::Builder::new().spawn_scoped(scope, || side(1)).ok()?;
            Some([side(0), partner.join().ok()?])
        })
    };
    thread::scope(|scope| thread::Builder::new().spawn_scoped(scope, both).ok()?.join().ok()?)
        .ok_or(Failure::Error("a thread to measure this machine could not be started".into()))
}

/// The geometric means of figures that drift.
fn over_time<const N: usize>(visit: impl Fn() -> Result<[f64; N], Failure>) -> Result<[f64; N], Failure> {
    let mut logarithms = [0.0; N];
    for _ in 0..REPEATS {
        logarithms.iter_mut().zip(visit()?).for_each(|(sum, figure)| *sum += figure.max(1.0).ln());
    }
    Ok(logarithms.map(|sum| tidy((sum / f64::from(REPEATS)).exp())))
}

/// The nanoseconds of one `step`, timed `repeats` at a time.
fn time_of(repeats: u64, mut step: impl FnMut()) -> f64 {
    median(|| {
        let start = Instant::now();
        (0..repeats).for_each(|_| step());
        start.elapsed().as_nanos() as f64 / repeats as f64
    })
}

fn median(sample: impl FnMut() -> f64) -> f64 {
    primitives::median(std::iter::repeat_with(sample).take(SAMPLES).collect())
}

/// To three digits, and within what a file may hold.
fn tidy(figure: f64) -> f64 {
    format!("{:.2e}", figure.clamp(0.01, 1e8)).parse().unwrap_or(figure)
}
