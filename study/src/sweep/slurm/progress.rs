//! How far a job has come.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Seek, SeekFrom};
use std::path::Path;

use super::commands::Listed;

/// Such as "120 of 400 runs; tasks: 2 pending, 2 running".
pub fn progress(tasks: &[Listed], runs: usize, expected_runs: Option<usize>) -> String {
    let mut states = BTreeMap::<String, usize>::new();
    tasks.iter().for_each(|task| *states.entry(task.state.to_lowercase()).or_default() += 1);
    let states: Vec<_> = states.iter().map(|(state, count)| format!("{count} {state}")).collect();
    let out_of = expected_runs.map(|expected| format!(" of {expected}")).unwrap_or_default();
    format!("{runs}{out_of} runs; tasks: {}", states.join(", "))
}

/// The lines of a growing file, each read once.
#[derive(Clone, Default)]
pub struct LineCount {
    lines: usize,
    offset: u64,
}

impl LineCount {
    pub fn update(&mut self, path: &Path) -> usize {
        let Ok(mut file) = File::open(path).map(BufReader::new) else { return self.lines };
        let (mut line, is_placed) = (Vec::new(), file.seek(SeekFrom::Start(self.offset)).is_ok());
        while is_placed && file.read_until(b'\n', &mut line).is_ok() && line.ends_with(b"\n") {
            (self.lines, self.offset) = (self.lines + 1, self.offset + line.len() as u64);
            line.clear();
        }
        self.lines
    }
}
