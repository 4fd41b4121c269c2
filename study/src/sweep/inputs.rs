//! Refuses an input that can be read only once, since each run of a sweep reads it again.

use std::path::Path;

use harness::Failure;
use harness::system::links_from;

use super::experiment::{Experiment, fault};

/// The settings that are known to name a file to read.
const FILES: [&str; 2] = ["input", "machine"];

pub fn ensure_repeatable(experiment: &Experiment) -> Result<(), Failure> {
    for (name, setting) in &experiment.settings {
        let is_read = FILES.contains(&name.as_str());
        for value in &setting.values {
            let path = Path::new(value);
            let what = if (is_read && value == "-") || is_standard_input(path) {
                "standard input"
            } else if is_read && path.exists() && !path.is_file() && !path.is_dir() {
                "a pipe or a device"
            } else {
                continue;
            };
            let cause = format!(
                "a sweep cannot read {what}, since each run needs {name}={value} anew; save it to a file"
            );
            return Err(fault(&setting.place, cause));
        }
    }
    Ok(())
}

/// By its name and not by its file, since a run has another standard input than the sweep.
fn is_standard_input(path: &Path) -> bool {
    links_from(path).any(|step| step.ends_with("fd/0") && step.is_absolute())
}
