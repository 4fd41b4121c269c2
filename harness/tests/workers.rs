//! What the harness measures, and how it ends a run that goes wrong.

use std::io::Write;
use std::time::Duration;

use clap::Parser;
use harness::{Failure, Params, Record, RecordFile, RunOptions, Team, Workload, measure};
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
}

impl Workload for Script {
    const NAME: &'static str = "script";
    type Outcome = ();

    fn params(&self) -> Params {
        Params::default()
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<()>, Failure> {
        let x = team.stm().var(0_u32);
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
        )?;
        Ok(attempts.map(drop))
    }

    fn verify(&self, (): &()) -> Result<(), String> {
        if *self == Self::GetItWrong { Err("two and two made five".into()) } else { Ok(()) }
    }

    fn print(&self, (): &(), _: &Record, _: &mut dyn Write) -> std::io::Result<()> {
        Ok(())
    }
}

fn run(script: Script, flags: &str) -> (Result<(), Failure>, Vec<Record>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let fixed = ["script", "--threads", "4", "--json", file.path().to_str().unwrap()];
    let outcome =
        measure(&script, &Flags::parse_from(fixed.into_iter().chain(flags.split_whitespace())).options);
    let text = std::fs::read_to_string(file.path()).unwrap();
    (outcome, text.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
}

#[test]
fn max_time_runs_from_the_first_attempt() {
    for backoff in ["none", "yield", "exponential"] {
        let (outcome, records) = run(Script::CommitOnThirdAttempt, &format!("--backoff {backoff}"));
        let stats = &records[0].stats;
        assert!(outcome.is_ok() && records[0].verified);
        assert_eq!((stats.commits, stats.aborts, stats.max_attempts), (5, 2, 3));
        assert_eq!(stats.aborts_by_cause["restart"], 2);
        assert_eq!(records[0].commits_by_thread, [2, 1, 1, 1]);
        assert!((29_900_000..=records[0].elapsed_ns).contains(&stats.max_time_ns));
    }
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
    let (outcome, records) = run(Script::GetItWrong, "--runs 2");
    assert_eq!(outcome.unwrap_err().to_string(), "verification failed in run 0: two and two made five");
    assert_eq!(records.iter().map(|record| record.verified).collect::<Vec<_>>(), [false, false]);
}

#[test]
fn appending_removes_a_torn_record_and_nothing_else() {
    let line = serde_json::to_string(&Record::default()).unwrap();
    let torn = (1..line.len()).map(|length| (format!("{line}\n{}", &line[..length]), format!("{line}\n")));
    let intact = [line.as_str(), "notes", "{\"other\": "].map(|text| (text.to_owned(), format!("{text}\n")));
    let file = tempfile::NamedTempFile::new().unwrap();
    for (before, kept) in torn.chain(intact) {
        std::fs::write(file.path(), &before).unwrap();
        RecordFile::append(file.path()).unwrap().write(&Record::default()).unwrap();
        assert_eq!(std::fs::read_to_string(file.path()).unwrap(), format!("{kept}{line}\n"));
    }
}
