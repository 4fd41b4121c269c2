//! Runs a child process to its end or to a limit, whatever it does with its pipes.

use std::io::{self, BufRead, BufReader, Read};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

/// Between two looks at a child, where they disturb nothing.
pub const POLL: Duration = Duration::from_millis(200);
/// For whatever a killed child has started, to see its input end and exit.
const GRACE: Duration = Duration::from_secs(2);
/// Of each pipe, which is then closed.
const MAX_BYTES: u64 = 256 << 20;

#[derive(Clone, Copy)]
pub enum Pipe {
    Stdout,
    Stderr,
}

/// Gets each line as it comes.
type Hear<'h> = &'h mut dyn FnMut(Pipe, &str);

pub struct Ended<Limit> {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
    pub killed_at: Option<Limit>,
    /// Something that it started has outlived it.
    pub left_a_process: bool,
}

/// After each `pause`, `passed` gets the child's id and age, and names any limit at which to kill it.
pub fn supervise<Limit>(
    command: &mut Command,
    pause: Duration,
    passed: impl Fn(u32, Duration) -> Option<Limit>,
    hear: Hear<'_>,
) -> io::Result<Ended<Limit>> {
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (start, mut output) = (Instant::now(), Output::of(child.stdout.take(), child.stderr.take()));
    let (status, killed_at) = loop {
        // `wait` would close the child's input, at which a sweep's child fails, even if it was about to succeed.
        if output.read_for(pause, hear) {
            match child.try_wait()? {
                Some(status) => break (status, None),
                None => std::thread::sleep(Duration::from_millis(1)),
            }
        }
        if let Some(limit) = passed(child.id(), start.elapsed()) {
            let _ = child.kill();
            break (child.wait()?, Some(limit));
        }
    };
    let left_a_process = !output.read_for(GRACE, hear);
    let [stdout, stderr] = output.texts;
    Ok(Ended { status, stdout, stderr, killed_at, left_a_process })
}

/// For a child that need only end in time.
pub fn run_within(command: &mut Command, timeout: Duration) -> io::Result<Ended<()>> {
    supervise(command.stdin(Stdio::null()), POLL, |_, age| (age > timeout).then_some(()), &mut |_, _| ())
}

/// A child's two pipes. Their threads are never joined, since a grandchild can hold a pipe for ever.
struct Output {
    lines: Receiver<(Pipe, Vec<u8>)>,
    texts: [String; 2],
}

impl Output {
    fn of(stdout: Option<impl Read + Send + 'static>, stderr: Option<impl Read + Send + 'static>) -> Self {
        let (sender, lines) = mpsc::channel();
        forward(stdout, Pipe::Stdout, sender.clone());
        forward(stderr, Pipe::Stderr, sender);
        Self { lines, texts: Default::default() }
    }

    /// True as soon as both pipes are closed.
    fn read_for(&mut self, span: Duration, hear: Hear<'_>) -> bool {
        let end = Instant::now() + span;
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            match self.lines.recv_timeout(left) {
                Ok((pipe, line)) => {
                    let line = String::from_utf8_lossy(&line);
                    hear(pipe, &line);
                    self.texts[pipe as usize].extend([&line, "\n"]);
                }
                Err(error) => return error == RecvTimeoutError::Disconnected,
            }
        }
        false
    }
}

fn forward(pipe: Option<impl Read + Send + 'static>, name: Pipe, sender: Sender<(Pipe, Vec<u8>)>) {
    let Some(pipe) = pipe else { return };
    let lines = BufReader::new(pipe.take(MAX_BYTES)).split(b'\n').map_while(Result::ok);
    std::thread::spawn(move || lines.map(|line| (name, line)).try_for_each(|line| sender.send(line)));
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// Kills the script once it has made the file `ready`.
    fn ending_of(script: &str) -> Ended<()> {
        let dir = testing::TestDir::new("sh");
        let mut shell = dir.command("-c");
        shell.arg(script).stdin(Stdio::piped());
        supervise(&mut shell, POLL, |_, _| dir.path("ready").exists().then_some(()), &mut |_, _| ()).unwrap()
    }

    #[test]
    fn a_child_that_ends_by_itself_is_heard_out() {
        let ended = ending_of("echo one; echo two >&2; printf three; exit 4");
        assert_eq!((&*ended.stdout, &*ended.stderr), ("one\nthree\n", "two\n"));
        assert_eq!((ended.status.code(), ended.killed_at, ended.left_a_process), (Some(4), None, false));
    }

    #[test]
    fn a_limit_ends_a_child_that_is_silent_talkative_or_behind_a_wrapper() {
        for rest in [
            "exec >&- 2>&-; : >ready; read never",
            ": >ready; while echo more; do :; done",
            "sh -c ': >ready; read never'; true",
        ] {
            let ended = ending_of(&format!("echo first; {rest}"));
            assert!(ended.stdout.starts_with("first\n") && ended.killed_at.is_some(), "{rest}");
            assert!(!ended.left_a_process, "{rest}");
        }
    }

    #[test]
    fn a_grandchild_that_lives_on_is_reported_and_not_waited_for() {
        // It ends with the folder.
        let ended = ending_of("echo first; sh -c ': >ready; while [ -e ready ]; do sleep 1; done'; true");
        assert!(ended.stdout == "first\n" && ended.left_a_process);
    }
}
