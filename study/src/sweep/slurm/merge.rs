//! Moves the tasks' records into the sweep's file.

use std::collections::HashSet;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};

use harness::{Failure, Input, Record, RecordFile};

use super::folder::Folder;
use crate::records;
use crate::sweep::runner::is_wrong_though_safe;

/// Gives how many are wrong though safe.
///
/// It may be stopped and done again: a record that is there already is passed over.
pub fn merge(
    folder: &Folder,
    job_name: &str,
    file: &mut RecordFile,
    say: &mut impl FnMut(String),
) -> Result<usize, Failure> {
    let (hasher, mut present, mut wrong) = (RandomState::new(), HashSet::new(), 0);
    let mut is_new = |record: &Record| present.insert(hasher.hash_one(serde_json::to_vec(record).ok()));
    let merged = &folder.records;
    records::read(Input::open(merged)?, |record| Ok(_ = is_new(&record)))?;
    for path in folder.tasks().map(|task| folder.task_records(task)).filter(|path| path.exists()) {
        let mut records = Vec::new();
        let damage = Input::open(&path).and_then(|input| records::load(input, &mut records)).err();
        wrong += records.iter().filter(|record| is_wrong_though_safe(record)).count();
        records.retain(&mut is_new);
        let kept = |_| {
            Failure::in_file(
                merged,
                format_args!("cannot be written; its records wait in {}", path.display()),
            )
        };
        file.write(&records).map_err(kept)?;
        // A node that crashed may leave anything, which must not hold up the other tasks' records.
        if let Some(damage) = damage {
            let aside = path.with_added_extension(format!("{job_name}.damaged"));
            fs::rename(&path, &aside).map_err(|error| Failure::in_file(&path, error))?;
            say(format!(
                "{damage}; the file is kept as {}, and its later runs are still to do",
                aside.display()
            ));
        }
    }
    // The tasks' files are about to go.
    File::open(merged).and_then(|file| file.sync_all()).map_err(|error| Failure::in_file(merged, error))?;
    Ok(wrong)
}
