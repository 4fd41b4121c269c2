//! The history file: JSON Lines, with a heading, the attempts and an end mark for each run.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ksftm::{Attempt, Config, EngineInfo, HistorySink, Operation};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::file::cannot_write;
use super::replacement::Replacement;
use super::{Contents, OutputFile};
use crate::Failure;
use crate::machine::{Sysroot, spare_memory};

/// The first line of a run's history.
#[derive(Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HistoryHeading {
    /// [`HistoryHeading::FORMAT`] when it was written.
    pub format: u32,
    /// What was run, in words.
    pub history: String,
}

impl HistoryHeading {
    /// The version of the format that this build writes.
    pub const FORMAT: u32 = 1;
}

/// A line after the heading.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum HistoryLine {
    /// A [`ksftm::Attempt`].
    Attempt {
        /// A time before it began, and its id.
        begin: u64,
        /// A time after its last operation and before its commit.
        closing: u64,
        /// A time after it ended.
        end: u64,
        /// The place of its versions if it committed, or `null`.
        order: Option<[u64; 2]>,
        /// Its reads and writes.
        ops: Vec<HistoryOp>,
    },
    /// The number of attempts. It shows that the history is whole.
    End(u64),
}

/// A [`ksftm::Operation`].
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum HistoryOp {
    /// Object, value, writer and time.
    #[serde(rename = "r")]
    Read(u64, u64, u64, u64),
    /// Object and value.
    #[serde(rename = "w")]
    Write(u64, u64),
}

/// Where `--history` goes, if anywhere. Attempts are written as they end, so memory stays flat.
#[derive(Default)]
pub struct HistoryFile(Option<(PathBuf, Arc<Mutex<Output>>)>);

struct Output {
    file: BufWriter<Replacement>,
    attempts: u64,
    /// The first failure, kept for the end of the run.
    outcome: io::Result<()>,
}

impl Output {
    fn write(&mut self, line: &[u8]) {
        if self.outcome.is_ok() {
            self.outcome = self.file.write_all(line);
        }
    }
}

impl HistoryFile {
    /// Starts a history, if there is a path. It replaces an earlier one when its first run is written.
    ///
    /// # Errors
    ///
    /// If it cannot be written, or holds records, a study or a machine file.
    pub fn create(path: Option<&Path>) -> Result<Self, Failure> {
        let Some(path) = path else { return Ok(Self(None)) };
        let file = BufWriter::with_capacity(1 << 20, Self::claim(path)?.begin()?);
        Ok(Self(Some((path.to_owned(), Arc::new(Mutex::new(Output { file, attempts: 0, outcome: Ok(()) }))))))
    }

    pub(crate) fn claim(path: &Path) -> Result<OutputFile, Failure> {
        OutputFile::claim_for(Some(Contents::History), path)
    }

    /// Adds under `title` the history of the engine that `run` builds. Its versions may take most of the memory that is
    /// left.
    ///
    /// # Errors
    ///
    /// If the history could not be written.
    pub fn record<T>(
        &self,
        title: &str,
        engine: &EngineInfo,
        config: Config,
        run: impl FnOnce(Config, Option<HistorySink>) -> T,
    ) -> Result<T, Failure> {
        let sink = self.0.as_ref().map(|(_, output)| {
            let history = format!("{title} on {}", engine.name);
            output.lock().write(&to_line(&HistoryHeading { format: HistoryHeading::FORMAT, history }));
            let output = output.clone();
            Arc::new(move |attempt: &Attempt| {
                let line = to_line(&describe(attempt));
                let mut output = output.lock();
                output.attempts += 1;
                output.write(&line);
            }) as _
        });
        // The rest is for the allocator's waste, and for ending the run in good order.
        let allowance = spare_memory(&Sysroot::live()).and_then(|bytes| usize::try_from(bytes / 4 * 3).ok());
        let config = allowance.map_or(config, |bytes| config.with_version_memory(bytes));
        let result = run(config, sink);
        if let Some((path, output)) = &self.0 {
            let mut output = output.lock();
            let end = HistoryLine::End(std::mem::take(&mut output.attempts));
            output.write(&to_line(&end));
            let outcome = std::mem::replace(&mut output.outcome, Ok(()));
            let flushed = outcome.and_then(|()| output.file.flush());
            flushed
                .and_then(|()| output.file.get_mut().install())
                .map_err(|error| cannot_write(path, &error))?;
        }
        Ok(result)
    }
}

fn describe(attempt: &Attempt) -> HistoryLine {
    let ops = attempt.operations.iter().map(|&operation| match operation {
        Operation::Read { object, value, writer, time } => HistoryOp::Read(object, value, writer, time),
        Operation::Write { object, value } => HistoryOp::Write(object, value),
    });
    let Attempt { begin, closing, end, order, .. } = *attempt;
    HistoryLine::Attempt { begin, closing, end, order, ops: ops.collect() }
}

fn to_line(value: &impl Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(value).expect("a history has no maps");
    line.push(b'\n');
    line
}
