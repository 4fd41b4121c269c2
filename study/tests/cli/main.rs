//! The `stm-study` program, as its users run it.

mod check;
mod generate;
mod replay;
mod simulate;
mod sweep;

use std::path::PathBuf;
use std::time::Duration;

const PROGRAM: &str = env!("CARGO_BIN_EXE_stm-study");

struct Ran {
    status: i32,
    stdout: String,
    stderr: String,
}

/// A scratch directory in which to run the program.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn run(&self, arguments: &str, stdin: &str) -> Ran {
        let mut command = assert_cmd::Command::new(PROGRAM);
        command.current_dir(&self.0).args(arguments.split_whitespace()).write_stdin(stdin);
        let output = command.timeout(Duration::from_secs(200)).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran {
            status: output.status.code().expect("it was killed"),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Standard output of a command that must succeed.
    fn ok(&self, arguments: &str, stdin: &str) -> String {
        let ran = self.run(arguments, stdin);
        assert_eq!(ran.status, 0, "{arguments}: {}{}", ran.stdout, ran.stderr);
        ran.stdout
    }

    fn fails(&self, arguments: &str, stdin: &str, status: i32, message: &str) {
        let ran = self.run(arguments, stdin);
        assert!(
            ran.status == status && ran.stderr.contains(message),
            "{arguments}: {}, {}",
            ran.status,
            ran.stderr
        );
    }
}

/// These files must open in every release, so they are never regenerated.
#[test]
fn stored_files_of_format_1_open_whole() {
    let (desk, records) = (Desk::new(), include_str!("../format-1/records.jsonl"));
    for line in records.lines() {
        let stored: serde_json::Value = serde_json::from_str(line).unwrap();
        let loaded = serde_json::to_value(serde_json::from_str::<harness::Record>(line).unwrap()).unwrap();
        assert!(stored.as_object().unwrap().iter().all(|(field, value)| loaded[field] == *value), "{line}");
    }
    desk.ok("report - --csv figures.csv", records);
    assert_eq!(desk.read("figures.csv").lines().count(), 1 + records.lines().count());
    assert!(desk.ok("check -", include_str!("../format-1/history.jsonl")).contains("6 committed"));
}

#[test]
fn all_eighteen_engines_are_listed_with_their_guarantees() {
    let listing = Desk::new().ok("engines", "");
    assert_eq!(listing.lines().count(), 1 + 18);
    assert!(
        listing.lines().any(|line| line.starts_with("sfkto ") && line.contains("breaks real-time order"))
    );
}
