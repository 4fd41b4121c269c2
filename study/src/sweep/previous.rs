//! `--afresh`: puts a sweep's earlier records aside. None is ever deleted.

use std::fs;
use std::path::Path;

use harness::{Failure, RecordFile};

use crate::records;

/// The records of `NAME.jsonl` go to `NAME.previous.jsonl`, and those to the first free `NAME.previous-N.jsonl`.
pub fn set_aside(file: &mut RecordFile, path: &Path) -> Result<(), Failure> {
    if !records::exist_in(path) {
        return Ok(());
    }
    // A link stays, and goes on leading to the live records.
    let path = fs::canonicalize(path).map_err(|error| Failure::in_file(path, error))?;
    let marked =
        |mark: &str| path.with_extension(mark).with_added_extension(path.extension().unwrap_or_default());
    let previous = marked("previous");
    if previous.exists() {
        let mut numbered = (1_u64..).map(|number| marked(&format!("previous-{number}")));
        let free = numbered.find(|path| !path.exists()).expect("the numbers never end");
        fs::rename(&previous, free).map_err(|error| Failure::in_file(&previous, error))?;
    }
    file.move_records(&previous)
}
