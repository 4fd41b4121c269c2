//! The batch script.

use std::path::Path;

use harness::Failure;

use super::commands;
use super::folder::Folder;
use super::plan::Plan;

/// An option of sbatch, in the ways that a user can give it.
struct UserOption {
    name: &'static str,
    /// sbatch takes any start of a name that is no other's.
    shortest: &'static str,
    letter: Option<&'static str>,
    variable: Option<&'static str>,
}

const OVERSUBSCRIBE: UserOption =
    UserOption { name: "--oversubscribe", shortest: "--overs", letter: Some("-s"), variable: None };
const MEMORY: [UserOption; 3] = [
    UserOption { name: "--mem", shortest: "--mem", letter: None, variable: Some("SBATCH_MEM_PER_NODE") },
    UserOption {
        name: "--mem-per-cpu",
        shortest: "--mem-per-c",
        letter: None,
        variable: Some("SBATCH_MEM_PER_CPU"),
    },
    UserOption {
        name: "--mem-per-gpu",
        shortest: "--mem-per-g",
        letter: None,
        variable: Some("SBATCH_MEM_PER_GPU"),
    },
];

/// Each with the options beside which sbatch would refuse it. `--exclusive` gives a node's CPUs, and
/// only `--mem=0` its memory. Slurm expands `%` in `--output`, so the script opens its own log.
const DIRECTIVES: [(&str, &[UserOption]); 5] = [
    ("--nodes=1", &[]),
    ("--ntasks=1", &[]),
    ("--exclusive", &[OVERSUBSCRIBE]),
    ("--mem=0", &MEMORY),
    ("--output=/dev/null", &[]),
];

impl UserOption {
    fn is_given(&self, arguments: &[String]) -> bool {
        let is_it = |name: &str| {
            (name.starts_with(self.shortest) && self.name.starts_with(name)) || Some(name) == self.letter
        };
        arguments.iter().filter_map(|argument| argument.split('=').next()).any(is_it)
            || self.variable.and_then(std::env::var_os).is_some()
    }
}

pub fn shares_nodes(arguments: &[String]) -> bool {
    // Such as --exclusive=user, which keeps out only other users' jobs.
    let is_partly_exclusive = |argument: &String| argument.starts_with("--exclus") && argument.contains('=');
    OVERSUBSCRIBE.is_given(arguments) || arguments.iter().any(is_partly_exclusive)
}

fn heading(arguments: &[String]) -> String {
    let kept = DIRECTIVES.iter().filter(|(_, rivals)| !rivals.iter().any(|rival| rival.is_given(arguments)));
    let directives: String = kept.map(|(directive, _)| format!("#SBATCH {directive}\n")).collect();
    format!("#!/bin/sh\n{directives}set -eu\n")
}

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
    let heading = heading(arguments);
    let parts: [&[u8]; 11] = [
        heading.as_bytes(),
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
