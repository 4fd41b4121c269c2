//! The batch script.

use std::path::Path;

use harness::Failure;

use super::commands;
use super::folder::Folder;
use super::plan::Plan;

/// `--exclusive` gives a node's CPUs, and only `--mem=0` its memory. Slurm expands `%` in
/// `--output`, so the script opens its own log.
const DIRECTIVES: &str = "\
#!/bin/sh
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --output=/dev/null
set -eu
";

/// sbatch reads directives only up to the first command, and all text from outside comes after it.
pub fn write(plan: &Plan, folder: &Folder, arguments: &[String]) -> Result<Vec<u8>, Failure> {
    let here = std::env::current_dir().map_err(|error| Failure::in_file(Path::new("."), error))?;
    let names: Vec<_> = plan.experiments.iter().map(|experiment| &experiment.name).collect();
    // The debug form escapes line breaks, so a comment stays one.
    let comments = format!(
        "# Experiments: {names:?}\n# Arguments of sbatch: {:?}\n",
        commands::sbatch_arguments(plan, arguments)
    );
    let task = format!(" {} \"$SLURM_ARRAY_JOB_ID\" \"$SLURM_ARRAY_TASK_ID\"\n", plan.job_name);
    let parts: [&[u8]; 11] = [
        DIRECTIVES.as_bytes(),
        comments.as_bytes(),
        b"exec >>",
        &quoted(&folder.path)?,
        b"/task-\"$SLURM_ARRAY_TASK_ID\".log 2>&1\ncd ",
        &quoted(&here)?,
        b"\nexec ",
        &quoted(&folder.program())?,
        b" task ",
        &quoted(&folder.records)?,
        task.as_bytes(),
    ];
    Ok(parts.concat())
}

fn quoted(path: &Path) -> Result<Vec<u8>, Failure> {
    let word = shlex::bytes::try_quote(path.as_os_str().as_encoded_bytes());
    Ok(word.map_err(|error| Failure::in_file(path, error))?.into_owned())
}
