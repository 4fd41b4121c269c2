//! Runs one cell in a child process, under its limits on time and memory.

use std::io::{self, Read};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use harness::{Record, own_program, resident_bytes};

use super::experiment::Cell;

/// Each look at the child may preempt one of its workers, so they are rare.
const POLL: Duration = Duration::from_millis(200);

/// The run's record, and the limit that killed it if one did. `say` gets the child's warnings.
pub fn run(cell: &Cell<'_>, say: &mut impl FnMut(String)) -> Result<(Record, Option<&'static str>), String> {
    let mut child = spawn(cell).map_err(|error| format!("its process could not be started: {error}"))?;
    let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
    let (killed, printed, messages) = std::thread::scope(|scope| {
        let (alive, ended) = mpsc::channel::<()>();
        let printed = scope.spawn(move || (read_all(stdout), drop(alive)).0);
        let messages = scope.spawn(|| read_all(stderr));
        let killed = watch(cell, &child, &ended, say);
        if killed.is_some() {
            let _ = child.kill();
        }
        (killed, printed.join().unwrap_or_default(), messages.join().unwrap_or_default())
    });
    // `wait` would close the tether first, and a child that is still exiting would take that as an order.
    let _tether = child.stdin.take();
    let status = child.wait().map_err(|error| error.to_string())?;
    messages
        .lines()
        .filter_map(|line| line.strip_prefix("warning: "))
        .for_each(|warning| say(warning.to_owned()));

    let mut records = printed.lines().filter_map(|line| serde_json::from_str::<Record>(line).ok());
    match (records.next(), records.next(), killed) {
        (_, Some(finished), _) if !is_over_memory(cell, finished.peak_memory_bytes) => Ok((finished, None)),
        (Some(announced), Some(_), _) => Ok((announced, Some("memory"))),
        (Some(announced), None, None) if messages.contains(&ksftm::Error::OutOfMemory.to_string()) => {
            Ok((announced, Some("memory")))
        }
        (Some(mut announced), None, Some(limit)) => {
            announced.timed_out = limit == "time";
            Ok((announced, killed))
        }
        (None, _, Some(limit)) => Err(format!("it passed the {limit} limit while loading its input")),
        _ => Err(messages
            .lines()
            .find_map(|line| line.strip_prefix("error: "))
            .map_or(status.to_string(), str::to_owned)),
    }
}

fn spawn(cell: &Cell<'_>) -> io::Result<Child> {
    Command::new(own_program()?)
        .args(["cell", "--tethered"])
        .args(&cell.arguments)
        .args(["--announce", "--json=-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
}

/// Waits until the child closes its output or passes a limit.
fn watch(
    cell: &Cell<'_>,
    child: &Child,
    ended: &mpsc::Receiver<()>,
    say: &mut impl FnMut(String),
) -> Option<&'static str> {
    if resident_bytes(std::process::id()).is_none() {
        say("this system does not tell a process's memory, so there is no memory limit".into());
    }
    let start = Instant::now();
    while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
        if is_over_memory(cell, resident_bytes(child.id())) {
            return Some("memory");
        }
        if start.elapsed() > cell.patience {
            return Some("time");
        }
    }
    None
}

fn is_over_memory(cell: &Cell<'_>, bytes: Option<u64>) -> bool {
    bytes.is_some_and(|bytes| bytes > cell.experiment.memory_mb.saturating_mul(1_000_000))
}

fn read_all(pipe: Option<impl Read>) -> String {
    let mut bytes = Vec::new();
    let _ = pipe.map(|mut pipe| pipe.read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into_owned()
}
