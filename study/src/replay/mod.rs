//! `stm-study replay`: runs written interleavings, step by step, on the real engines.

mod schedule;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use harness::{Failure, HistoryFile, Input, OutputFile};
use ksftm::{Engine, Error, Stm, Visitor};

use self::schedule::{Action, Schedule};

const EXAMPLES: &str = "\
A line is `ENGINE k=K c=C : STEP STEP ...`. The steps are b1 (begin, or retry after an abort),
r1(x), w1(x,5), c1 (commit) and a1 (abort). Objects start at 0.

Example:
  echo 'ksftm k=5 c=0.1 : b1 b2 r2(x) w1(x,5) c1 c2' | stm-study replay -";

/// Run written interleavings and print the outcome of every read and commit
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// The schedules, one a line; `-` is standard input
    file: PathBuf,

    /// Record every schedule, for `stm-study check`
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
}

impl Options {
    pub fn run(&self) -> Result<(), Failure> {
        OutputFile::ensure_distinct(self.history.iter().chain([&Input::file_behind(&self.file)]))?;
        let mut lines = Input::open(&self.file)?.lines()?.without_comments();
        let history = HistoryFile::create(self.history.as_deref())?;
        let mut out = BufWriter::new(io::stdout().lock());
        while let Some(line) = lines.next_line()? {
            let schedule = Schedule::parse(line.text).map_err(|cause| line.fault(cause))?;
            let title = format!("the schedule on line {}", line.number);
            let replayed = history.record(&title, schedule.engine, schedule.config, |config, sink| {
                schedule.engine.build_indirect(config, sink, &schedule)
            })?;
            writeln!(out, "{}", replayed.map_err(|cause| line.fault(cause))?)?;
        }
        Ok(out.flush()?)
    }
}

impl Visitor for &Schedule<'_> {
    /// The schedule with its outcomes.
    type Output = Result<String, String>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output {
        let objects = stm.sparse_array(std::iter::repeat_n(0_i64, self.objects));
        let handles: Result<Vec<_>, _> = (0..self.labels).map(|_| stm.nonblocking_transaction()).collect();
        let mut handles = handles.map_err(|error| error.to_string())?;
        let mut live = vec![false; self.labels];
        let mut printed = self.heading.join(" ") + " :";
        for (number, step) in (1..).zip(&self.steps) {
            let refuse = |cause: &str| format!("step {number}, {}: {cause}", step.text);
            let (tx, live) = (&mut handles[step.label], &mut live[step.label]);
            if *live == (step.action == Action::Begin) {
                return Err(refuse(if *live {
                    "the transaction is already live"
                } else {
                    "the transaction is not live"
                }));
            }
            let outcome = match step.action {
                Action::Begin => tx.retry().map(|()| String::new()),
                Action::Read(object) => tx.read(objects.at(object)).map(|value| format!("={value}")),
                Action::Write(object, value) => tx.write(objects.at(object), value).map(|()| String::new()),
                Action::Commit => tx.commit().map(|()| "=ok".into()),
                Action::Abort => {
                    tx.abort();
                    Ok(String::new())
                }
            };
            *live = outcome.is_ok() && !matches!(step.action, Action::Commit | Action::Abort);
            let outcome = match outcome {
                Ok(outcome) => outcome,
                Err(Error::Aborted(_)) => "=abort".into(),
                Err(Error::WouldBlock) => {
                    return Err(refuse(&format!(
                        "{} would block here, waiting for another transaction",
                        self.engine.name
                    )));
                }
                Err(error) => return Err(refuse(&error.to_string())),
            };
            printed.extend([" ", step.text, &outcome]);
        }
        Ok(printed)
    }
}
