//! `stm-study check`: decides from a recorded history whether an engine was correct.

mod graph;
mod history;
mod opacity;
mod read;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::path::PathBuf;

use harness::{Failure, Input};

use self::history::History;
use self::opacity::Verdict;

const EXAMPLES: &str = "\
Example:
  counter --threads 4 --transactions 10000 --history history.jsonl
  stm-study check history.jsonl

Exit status: 0 if every history in the file passes, 1 otherwise.";

/// Say whether a recorded history is strictly serializable and locally opaque
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// A file written by --history; `-` is standard input
    file: PathBuf,
}

impl Options {
    pub fn run(&self) -> Result<(), Failure> {
        let input = Input::open(&self.file)?;
        let origin = input.origin();
        let (mut histories, mut failed, mut printed) = (0, 0, Ok(()));
        read::each_history(input, |history| {
            let verdict = opacity::judge(&history);
            histories += 1;
            failed += usize::from(!matches!(verdict, Verdict::Correct));
            // The exit status must not depend on whether anyone reads the output.
            if printed.is_ok() {
                printed = print(&history, &verdict);
            }
        })?;
        if failed > 0 {
            return Err(origin.fault(format_args!("{failed} of {histories} histories failed the check")));
        }
        Ok(printed?)
    }
}

fn print(history: &History, verdict: &Verdict) -> io::Result<()> {
    let mut out = io::stdout().lock();
    let committed = history.attempts.iter().filter(|attempt| attempt.order.is_some()).count();
    let aborted = history.attempts.len() - committed;
    writeln!(out, "{}: {committed} committed, {aborted} aborted", history.title.escape_debug())?;
    let (serializable, opaque, evidence) = match verdict {
        Verdict::Correct => ("yes", "yes", &[][..]),
        Verdict::NotLocallyOpaque(evidence) => ("yes", "no", &evidence[..]),
        Verdict::NotStrictlySerializable(evidence) => ("no", "no", &evidence[..]),
    };
    writeln!(out, "  strictly serializable: {serializable}\n  locally opaque: {opaque}")?;
    evidence.iter().try_for_each(|line| writeln!(out, "  {line}"))
}
