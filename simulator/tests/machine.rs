//! The simulator's costs, on the paper's machine with free instructions.

use std::cell::RefCell;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use simulator::machine::BUILT_IN;
use simulator::sync::{AtomicU64, FairMutex, Spin};
use simulator::{Hooks, Interruptions, Machine, Settings, Simulator, memory, thread};

fn settings(seats: &[usize]) -> Settings {
    let mut machine: Machine = toml::from_str(BUILT_IN[0].1).unwrap();
    (machine.cycles.load, machine.cycles.store, machine.cycles.update) = (0.01, 0.01, 0.01);
    (machine.processor.atomic_ns, machine.processor.clock_ns, machine.processor.gigahertz) =
        (0.01, 0.01, 1.0);
    Settings { machine, seats: seats.to_vec(), seed: 1, interruptions: None, max_events: u64::MAX }
}

/// Runs `task` with two variables on lines of their own. Gives each thread's result, and the events.
fn run(settings: &Settings, task: impl Fn(usize, &[AtomicU64; 2]) -> u64) -> (Vec<u64>, u64) {
    let simulator = Simulator::boot(settings);
    let (words, results) =
        ([(); 2].map(|()| memory::apart(AtomicU64::default)), RefCell::new(vec![0; settings.seats.len()]));
    let life = |index: usize| {
        let result = task(index, &words);
        results.borrow_mut()[index] = result;
    };
    simulator.run(&life, Hooks::default()).unwrap();
    (results.into_inner(), simulator.events())
}

fn time_of(act: impl FnOnce()) -> u64 {
    let start = thread::now();
    act();
    thread::now() - start
}

fn is_near(found: u64, expected: u64) -> bool {
    found.abs_diff(expected) <= expected / 8 + 1
}

fn wait_until(word: &AtomicU64, value: u64) {
    let mut spin = Spin::endless();
    while word.load(Relaxed) != value && spin.pause() {}
}

#[test]
fn a_line_costs_by_where_it_is() {
    for (cpu, expected) in [(1, 8), (2, 45), (27, 45), (28, 127)] {
        let (times, _) = run(&settings(&[0, cpu]), |index, [word, _]| {
            thread::work(1000.0 * index as f64);
            let first = time_of(|| word.store(1, Relaxed));
            assert!(time_of(|| word.store(2, Relaxed)) <= 1, "it has the line now");
            first
        });
        assert!(is_near(times[1], expected), "CPU {cpu}: {times:?}");
    }
}

#[test]
fn readers_keep_their_copies_and_a_writer_must_reach_the_farthest() {
    let (times, _) = run(&settings(&[0, 2, 28]), |index, [word, _]| {
        word.load(Relaxed);
        thread::work(1000.0);
        assert!(time_of(|| (0..10).for_each(|_| _ = word.load(Relaxed))) <= 1);
        thread::work(1000.0);
        if index == 0 { time_of(|| word.store(1, Relaxed)) } else { 0 }
    });
    assert!(is_near(times[0], 127), "{times:?}");
}

#[test]
fn a_line_serves_one_write_at_a_time_and_two_lines_serve_two() {
    let cores: Vec<_> = (0..14).map(|core| 2 * core).collect();
    for (lines, expected) in [(1, 14 * 45), (2, 7 * 45)] {
        let (ends, _) = run(&settings(&cores), |index, words| {
            words[index % lines].fetch_add(1, Relaxed);
            thread::now()
        });
        assert!(is_near(*ends.iter().max().unwrap(), expected), "{ends:?}");
    }
}

#[test]
fn reads_overlap_and_a_write_waits_for_them_all() {
    let cores: Vec<_> = (0..14).map(|core| 2 * core).collect();
    let (ends, _) = run(&settings(&cores), |index, [word, _]| {
        thread::work(index as f64);
        if index < 13 {
            _ = word.load(Relaxed)
        } else {
            word.store(1, Relaxed)
        }
        thread::now()
    });
    assert!(is_near(ends[12], 12 * 12 + 45) && is_near(ends[13], ends[12] + 45), "{ends:?}");
}

#[test]
fn a_holder_loses_the_line_after_its_share_of_the_transfer() {
    for (share, expected) in [(0.0, 0), (0.3, 38), (1.0, 127)] {
        let kept = |seed| {
            let mut settings = Settings { seed, ..settings(&[0, 28]) };
            settings.machine.coherence.holder_share = share;
            let task = |index, [word, _]: &[AtomicU64; 2]| {
                thread::work(1000.0 * index as f64);
                word.store(1, Relaxed);
                thread::work(1000.0_f64 - thread::now().min(1000) as f64);
                let hits =
                    std::iter::repeat_with(|| (thread::work(1.0), time_of(|| _ = word.load(Relaxed))).1);
                hits.take(500).take_while(|&time| time <= 1).count() as u64
            };
            run(&settings, task).0[0]
        };
        let mean = (0..200).map(kept).sum::<u64>() / 200;
        assert!(is_near(mean, expected), "{share}: {mean}");
    }
}

#[test]
fn a_sibling_shares_a_miss_and_so_passes_the_queue() {
    let (ends, _) = run(&settings(&[0, 2, 4, 1]), |index, [word, _]| {
        thread::work(index as f64);
        word.fetch_add(1, Relaxed);
        thread::now()
    });
    assert!(is_near(ends[3], ends[0] + 8) && ends[3] < ends[1], "{ends:?}");
}

#[test]
fn neighbours_share_a_line() {
    let simulator = Simulator::boot(&settings(&[0, 28]));
    let words: [AtomicU64; 9] = memory::apart(Default::default);
    let life = |index: usize| {
        thread::work(1000.0 * index as f64);
        let time = time_of(|| words[7 * index].store(1, Relaxed));
        assert!(index == 0 || (is_near(time, 127) && is_near(time_of(|| words[8].store(1, Relaxed)), 45)));
    };
    simulator.run(&life, Hooks::default()).unwrap();
}

#[test]
fn a_spinner_sees_a_change_within_one_look_and_skips_the_looks_before() {
    let (ends, events) = run(&settings(&[0, 2]), |index, [word, _]| {
        if index == 0 {
            thread::work(1e9);
            word.store(1, Relaxed);
        }
        wait_until(word, 1);
        thread::now()
    });
    assert!((40..400).contains(&(ends[1] - ends[0])) && events < 30, "{ends:?}, {events}");
}

#[test]
fn a_bounded_spin_lasts_as_long_as_its_pauses() {
    let (times, _) = run(&settings(&[0]), |_, [word, _]| {
        word.load(Relaxed);
        let mut spin = Spin::at_most(228);
        time_of(|| while word.load(Relaxed) == 0 && spin.pause() {})
    });
    assert!(times[0].abs_diff(128 * 4 + 100 * 300) <= 3, "{times:?}");
}

#[test]
fn a_busy_sibling_slows_work() {
    let times = |seats: &[usize]| run(&settings(seats), |_, _| time_of(|| thread::work(1000.0))).0;
    assert_eq!([times(&[0, 2]), times(&[0, 1])], [[1000; 2], [1500; 2]]);
    let (times, _) = run(&settings(&[0, 1]), |index, [word, _]| {
        if index == 1 {
            return time_of(|| wait_until(word, 1));
        }
        thread::work(10_000.0);
        (time_of(|| thread::work(1000.0)), word.store(1, Relaxed)).0
    });
    assert_eq!(times[0], 1000, "one that only waits does not");
}

#[test]
fn threads_on_one_cpu_take_turns_of_a_time_slice() {
    let (absences, _) = run(&settings(&[0, 0]), |_, _| {
        thread::work(4e6);
        thread::time_off_cpu()
    });
    assert!(absences[0].abs_diff(3_000_000) < 5000 && absences[1].abs_diff(4_000_000) < 5000, "{absences:?}");
}

#[test]
fn a_spinner_yields_its_cpu_to_the_thread_that_it_waits_for() {
    let (ends, _) = run(&settings(&[0, 0]), |index, [word, _]| {
        if index == 0 {
            wait_until(word, 1)
        } else {
            word.store(1, Relaxed)
        }
        thread::now()
    });
    assert!(ends[0] < 5000, "{ends:?}");
}

#[test]
fn a_sleeper_oversleeps_and_then_preempts() {
    let (times, _) = run(&settings(&[0, 0]), |index, _| {
        time_of(|| if index == 0 { thread::sleep(Duration::from_micros(50)) } else { thread::work(1e6) })
    });
    assert!(is_near(times[0] - 51_000, 55_000), "{times:?}");
}

#[test]
fn a_wait_is_one_event_and_varies_by_an_eighth() {
    let spin: fn(Duration) = |span| thread::spin(span, Duration::MAX);
    for (wait, fixed, varying) in [(spin, 0, 800_000), (thread::sleep, 800_000, 55_000)] {
        let seats = Vec::from_iter((0..28).map(|core| 2 * core));
        let (times, events) =
            run(&settings(&seats), |_, _| time_of(|| wait(Duration::from_micros(800))) - fixed);
        assert_eq!(events, 3 * 28, "the other two read the clock");
        assert!(times.iter().all(|&time| is_near(time, varying)), "{times:?}");
        assert!(times.iter().max().unwrap() - times.iter().min().unwrap() > varying / 8, "{times:?}");
    }
}

#[test]
fn a_busy_wait_goes_by_the_clock_and_the_limit_ends_any_wait() {
    let spin = |_, _: &_| time_of(|| thread::spin(Duration::from_millis(80), Duration::MAX));
    let interruptions = Some(Interruptions { per_second: 5000.0, length_ns: 100_000.0 });
    for settings in [Settings { interruptions, ..settings(&[0, 1]) }, settings(&[0, 0])] {
        let (times, _) = run(&settings, spin);
        assert!(times.iter().all(|time| (70_000_000..94_000_000).contains(time)), "{times:?}");
        let (_, events) = run(&Settings { max_events: 1000, ..settings }, |_, _| {
            time_of(|| thread::spin(Duration::MAX, Duration::MAX))
        });
        assert!((1000..1010).contains(&events), "{events}");
    }
}

#[test]
fn the_fair_mutex_goes_to_sleepers_in_order_at_the_cost_of_a_wake() {
    let simulator = Simulator::boot(&settings(&[0, 2, 4, 6]));
    let (mutex, entries) = (FairMutex::<()>::default(), RefCell::new(Vec::new()));
    let life = |index: usize| {
        thread::work(10_000.0 * index as f64);
        let _guard = mutex.lock();
        let now = thread::now();
        entries.borrow_mut().push((index, now));
        thread::work(100_000.0);
    };
    simulator.run(&life, Hooks::default()).unwrap();
    let entries = entries.into_inner();
    assert!(entries.iter().map(|&(index, _)| index).eq(0..4));
    assert!(
        entries.windows(2).all(|pair| (105_000..105_200).contains(&(pair[1].1 - pair[0].1))),
        "{entries:?}"
    );
}

#[test]
fn interruptions_take_their_share_and_follow_the_seed() {
    let absence = |seed| {
        let interruptions = Some(Interruptions { per_second: 1000.0, length_ns: 100_000.0 });
        let task = |_, _: &_| (thread::work(0.9e9), thread::time_off_cpu()).1;
        run(&Settings { interruptions, seed, ..settings(&[0]) }, task).0[0]
    };
    assert!(is_near(absence(1), 100_000_000) && absence(1) == absence(1) && absence(1) != absence(2));
}

#[test]
fn a_deadlock_is_a_panic_and_no_hang() {
    let (panics, _) = run(&settings(&[0, 2]), |index, [word, _]| {
        let wait = || if index == 0 { thread::park() } else { wait_until(word, 1) };
        u64::from(std::panic::catch_unwind(wait).is_err())
    });
    assert_eq!(panics, [1, 1]);
}
