//! What the harness measures, and how it ends a run that goes wrong.

use std::io::Write;
use std::time::Duration;

use clap::Parser;
use harness::{Failure, Params, Record, RecordFile, RunOptions, Team, Workload, charge, measure};
use ksftm::{Cause, Engine};

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: RunOptions,
}

/// What worker 0 does, while the others wait for it at a barrier.
#[derive(Clone, Copy, PartialEq)]
enum Script {
    CommitOnThirdAttempt,
    Starve,
    PanicInTransaction,
    PanicInPreparation,
    GetItWrong,
    NestAndRetry,
    CommitEarly,
}

impl Workload for Script {
    const NAME: &'static str = "script";
    type Outcome = ();

    fn params(&self) -> Params {
        Params::default()
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<()>, Failure> {
        let x = team.stm().var(0_u32);
        charge::<E>(|| unreachable!("only a simulated thread counts its work"));
        let attempts = team.run(
            |worker| {
                assert!(worker.index() > 0 || *self != Self::PanicInPreparation, "no buffers");
                0
            },
            |worker, attempts| {
                if worker.index() == 0 {
                    worker.atomically(|tx| {
                        tx.write(&x, 1)?;
                        assert!(*self != Self::PanicInTransaction, "out of luck");
                        std::thread::sleep(Duration::from_millis(10));
                        *attempts += 1;
                        match self {
                            Self::NestAndRetry if *attempts < 3 => tx.retry()?,
                            Self::NestAndRetry => tx.atomically(|tx| tx.update(&x, |x| x + 1))?,
                            Self::CommitEarly => _ = tx.commit(),
                            _ => {}
                        }
                        if *attempts < 3 || *self == Self::Starve {
                            Err(Cause::Restart.into())
                        } else {
                            Ok(())
                        }
                    })?;
                }
                worker.meet(|| ())?;
                worker.atomically(|tx| tx.read(&x)).map(drop)
            },
        );
        match self {
            Self::NestAndRetry => assert_eq!(team.stm().load(&x), Ok(2)),
            Self::CommitEarly => assert_eq!(team.stm().load(&x), Ok(0)),
            _ => {}
        }
        Ok(attempts?.map(drop))
    }

    fn verify(&self, (): &()) -> Result<(), String> {
        if *self == Self::GetItWrong { Err("two and two made five".into()) } else { Ok(()) }
    }

    fn print(&self, (): &(), _: &Record, _: &mut dyn Write) -> std::io::Result<()> {
        Ok(())
    }
}

fn run(script: impl Workload, flags: &str) -> (Result<(), Failure>, Vec<Record>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let fixed = ["script", "--threads", "4", "--json", file.path().to_str().unwrap()];
    let outcome =
        measure(&script, &Flags::parse_from(fixed.into_iter().chain(flags.split_whitespace())).options);
    let text = std::fs::read_to_string(file.path()).unwrap();
    (outcome, text.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
}

#[test]
fn max_time_runs_from_the_first_attempt() {
    for policy in ["none", "yield", "exponential"] {
        let (outcome, records) = run(Script::CommitOnThirdAttempt, &format!("--policy {policy}"));
        let stats = &records[0].stats;
        assert!(outcome.is_ok() && records[0].verified);
        assert_eq!((stats.commits, stats.aborts, stats.max_attempts), (5, 2, 3));
        assert_eq!(stats.aborts_by_cause["restart"], 2);
        assert_eq!(records[0].commits_by_thread, [2, 1, 1, 1]);
        assert!((29_900_000..=records[0].elapsed_ns).contains(&stats.max_time_ns));
    }
}

#[test]
fn a_body_takes_effect_whole_or_not_at_all() {
    let (outcome, records) = run(Script::NestAndRetry, "");
    assert!(outcome.is_ok());
    assert_eq!((records[0].stats.commits, records[0].stats.aborts_by_cause["restart"]), (5, 2));
    let (outcome, records) = run(Script::CommitEarly, "");
    assert!(outcome.unwrap_err().to_string().ends_with("called `begin` or `commit`") && records.is_empty());
}

#[test]
fn a_starved_transaction_counts_with_its_age() {
    let (outcome, records) = run(Script::Starve, "--timeout 0.5");
    let stats = &records[0].stats;
    assert!(matches!(outcome, Err(Failure::TimedOut(_))) && records[0].timed_out && !records[0].verified);
    assert_eq!((stats.commits, stats.unfinished), (0, 1));
    assert!(stats.max_time_ns >= stats.max_attempts * 9_900_000 && stats.max_attempts > 0);
}

#[test]
fn a_panic_ends_the_run_with_its_message_on_every_engine() {
    for engine in ksftm::EngineInfo::all() {
        for (script, message) in
            [(Script::PanicInTransaction, "out of luck"), (Script::PanicInPreparation, "no buffers")]
        {
            let (outcome, records) = run(script, &format!("--engine {}", engine.name));
            assert_eq!(outcome.unwrap_err().to_string(), format!("worker 0 panicked: {message}"));
            assert!(records.is_empty());
        }
    }
}

#[test]
fn a_wrong_result_is_recorded_and_fails() {
    let (outcome, records) = run(Script::GetItWrong, "--runs 2 --warmup 0");
    assert!(run(Script::GetItWrong, "").0.unwrap_err().to_string().contains("failed in a warm-up run"));
    assert_eq!(outcome.unwrap_err().to_string(), "verification failed in run 0: two and two made five");
    assert_eq!(records.iter().map(|record| record.verified).collect::<Vec<_>>(), [false, false]);
}

#[test]
fn appending_removes_a_torn_record_and_nothing_else() {
    let line = serde_json::to_string(&Record::default()).unwrap();
    let torn = (1..line.len()).map(|length| (format!("{line}\n{}", &line[..length]), format!("{line}\n")));
    let torn = torn.chain((1..line.len()).map(|length| (line[..length].to_owned(), String::new())));
    let intact = [line.as_str(), "notes", "{\"other\": "]
        .map(|text| (format!("{line}\n{text}"), format!("{line}\n{text}\n")));
    let file = tempfile::NamedTempFile::new().unwrap();
    for (before, kept) in torn.chain(intact) {
        std::fs::write(file.path(), &before).unwrap();
        RecordFile::append(file.path()).unwrap().write(&[Record::default()]).unwrap();
        assert_eq!(std::fs::read_to_string(file.path()).unwrap(), format!("{kept}{line}\n"));
    }
}

#[test]
fn many_writers_and_one_sweep_share_a_file_and_lose_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("shared.jsonl");
    let sweep = RecordFile::append_alone(path).unwrap();
    assert!(RecordFile::append_alone(path).err().unwrap().to_string().contains("another program"));
    let write = |writer: u64| {
        let mut record = Record::default();
        record.commits_by_thread = vec![writer; 20_000];
        (0..20).for_each(|_| RecordFile::append(path).unwrap().write(std::slice::from_ref(&record)).unwrap());
    };
    std::thread::scope(|scope| (0..6).for_each(|writer| _ = scope.spawn(move || write(writer))));
    drop(sweep);
    let text = std::fs::read_to_string(path).unwrap();
    assert_eq!(text.lines().filter(|line| serde_json::from_str::<Record>(line).is_ok()).count(), 120);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_line_that_another_writer_is_still_writing_is_waited_for() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let (line, mut records) =
        (serde_json::to_string(&Record::default()).unwrap() + "\n", RecordFile::append(file.path()).unwrap());
    let mut other = std::fs::File::options().append(true).open(file.path()).unwrap();
    other.lock().and_then(|()| other.write_all(&line.as_bytes()[..30])).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| records.write(&[Record::default()]).unwrap());
        std::thread::sleep(Duration::from_millis(100));
        other.write_all(&line.as_bytes()[30..]).and_then(|()| other.unlock()).unwrap();
    });
    assert_eq!(std::fs::read_to_string(file.path()).unwrap(), line.repeat(2));
}

/// Notes, for each worker of each run, its thread and the memory policy of that thread. Then the same for
/// the thread that makes the variables.
#[derive(Default)]
struct Whereabouts(std::cell::RefCell<Vec<(std::thread::ThreadId, String)>>);

impl Workload for Whereabouts {
    const NAME: &'static str = "whereabouts";
    type Outcome = ();

    fn params(&self) -> Params {
        Params::default()
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<()>, Failure> {
        let here = || {
            let maps = std::fs::read_to_string("/proc/thread-self/numa_maps").unwrap_or_default();
            (std::thread::current().id(), maps.split(' ').nth(1).unwrap_or_default().to_owned())
        };
        let workers = team.run(|_| here(), |_, _| Ok(()))?.unwrap();
        self.0.borrow_mut().extend(workers.into_iter().chain([here()]));
        Ok(Some(()))
    }

    fn verify(&self, (): &()) -> Result<(), String> {
        Ok(())
    }

    fn print(&self, (): &(), _: &Record, _: &mut dyn Write) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_worker_is_the_same_thread_in_every_run_and_only_the_variables_are_placed() {
    let seen = |flags: &str| {
        let (workload, line) = (Whereabouts::default(), format!("w --threads 3 --pin compact {flags}"));
        measure(&workload, &Flags::parse_from(line.split_whitespace()).options)
            .map(|()| workload.0.into_inner())
    };
    let plain = seen("").unwrap();
    assert!(plain[..4] == plain[4..] && plain[0].0 != plain[1].0, "{plain:?}");
    match seen("--place 0") {
        Ok(placed) => assert_eq!([&placed[4].1, &placed[7].1], [&plain[0].1, "bind:0"]),
        // A container may forbid it, and a kernel may lack it.
        Err(refusal) => {
            let excuses = ["(os error 1)", "(os error 38)", "does not tell its NUMA nodes"];
            assert!(excuses.iter().any(|excuse| refusal.to_string().contains(excuse)), "{refusal}");
        }
    }
}

/// Each worker commits one transaction, in which it waits for this long.
struct Waits {
    sleeps: bool,
    span: Duration,
}

impl Workload for Waits {
    const NAME: &'static str = "waits";
    type Outcome = ();

    fn params(&self) -> Params {
        Params::default()
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<()>, Failure> {
        let finished = team.run(
            |worker| (worker.sleep(self.span), worker.delay(self.span)),
            |worker, (sleep, delay)| {
                worker.atomically(|_| {
                    if self.sleeps {
                        sleep()
                    } else {
                        delay()
                    }
                    Ok(())
                })
            },
        );
        Ok(finished?.map(drop))
    }

    fn verify(&self, (): &()) -> Result<(), String> {
        Ok(())
    }

    fn print(&self, (): &(), _: &Record, _: &mut dyn Write) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_wait_is_the_transactions_own_time_and_ends_with_the_run() {
    for (sleeps, machine) in [(true, ""), (true, "--machine paper"), (false, "--machine paper")] {
        let record = run(Waits { sleeps, span: Duration::from_millis(240) }, machine).1.remove(0);
        let slowest = &record.slowest[0];
        assert!(record.verified && slowest.time_ns >= if sleeps { 239_000_000 } else { 210_000_000 });
        assert!(slowest.descheduled_ns.unwrap_or(0) < slowest.time_ns - 200_000_000, "{slowest:?}");
        assert!(record.virtual_machine.is_none_or(|machine| machine.events < 1000));

        let (_, records) = run(Waits { sleeps, span: Duration::MAX }, &format!("{machine} --timeout 0.05"));
        assert!(records[0].timed_out && records[0].stats.unfinished == 4);
    }
    // With no timeout, the simulator's own limit ends it.
    assert!(run(Waits { sleeps: true, span: Duration::MAX }, "--machine paper").1[0].timed_out);
}

/// Notes whether each of its runs was finished.
#[derive(Default)]
struct Endings(std::sync::Mutex<Vec<bool>>);

impl Workload for Endings {
    const NAME: &'static str = "endings";
    type Outcome = ();

    fn params(&self) -> Params {
        Params::default()
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<()>, Failure> {
        let ending = Waits { sleeps: true, span: Duration::from_millis(300) }.run(team)?;
        self.0.lock().unwrap().push(ending.is_some());
        Ok(ending)
    }

    fn verify(&self, (): &()) -> Result<(), String> {
        Ok(())
    }

    fn print(&self, (): &(), _: &Record, _: &mut dyn Write) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_measured_run_follows_a_warm_up_that_is_cut_short() {
    for (flags, expected) in
        [("w", &[false, true][..]), ("w --warmup 0", &[true]), ("w --machine paper", &[true])]
    {
        let workload = Endings::default();
        measure(&workload, &Flags::parse_from(flags.split(' ')).options).unwrap();
        assert_eq!(workload.0.into_inner().unwrap(), expected, "{flags}");
    }
}
