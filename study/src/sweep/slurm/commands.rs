//! Slurm's own programs: sbatch and squeue.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use harness::Failure;

use super::plan::Plan;
use crate::process;

/// Options that the sweep sets itself, or that would hide the job from it.
const RESERVED: [&str; 13] = [
    "--array",
    "-a",
    "--job-name",
    "-J",
    "--clusters",
    "--cluster",
    "-M",
    "--wrap",
    "--wait",
    "-W",
    "--quiet",
    "-Q",
    "--",
];
/// The states from which a task does not come back.
const FINAL: [&str; 9] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];

/// A task, as squeue lists it.
pub struct Listed {
    /// Such as `1234_5`.
    pub id: String,
    pub state: String,
}

impl Listed {
    /// From a line for each, with its id and its state.
    pub fn parse(lines: &str) -> Vec<Self> {
        let tasks = lines.lines().filter_map(|line| line.trim().split_once(' '));
        tasks.map(|(id, state)| Self { id: id.into(), state: state.into() }).collect()
    }

    pub fn has_ended(&self) -> bool {
        FINAL.contains(&self.state.as_str())
    }
}

pub fn check_arguments(arguments: &[String]) -> Result<(), Failure> {
    let mut may_be_a_value = false;
    for argument in arguments {
        let option = if argument.starts_with("--") { argument.split('=').next() } else { argument.get(..2) };
        if option.is_some_and(|option| RESERVED.contains(&option)) {
            return Err(Failure::Usage(format!(
                "--sbatch {argument}: the sweep itself names the job, sets its array and script, and follows it on this cluster"
            )));
        }
        if !argument.starts_with('-') && !may_be_a_value {
            return Err(Failure::Usage(format!(
                "--sbatch {argument}: expected an option, such as --time=60"
            )));
        }
        may_be_a_value = argument.starts_with('-') && option == Some(argument);
    }
    Ok(())
}

/// Ours come last, where they outrank the user's and the environment's.
pub fn sbatch_arguments(plan: &Plan, arguments: &[String]) -> Vec<String> {
    let last_task = plan.tasks.len().saturating_sub(1);
    let ours =
        ["--parsable".into(), format!("--job-name={}", plan.job_name), format!("--array=0-{last_task}")];
    [arguments, &ours].concat()
}

/// The cluster's controller, as sbatch and squeue reach it.
#[derive(Clone, Copy)]
pub struct Controller {
    /// How long either may take before it is killed.
    pub timeout: Duration,
}

impl Controller {
    /// Gives the job's number.
    pub fn submit(self, plan: &Plan, script: &Path, arguments: &[String]) -> Result<String, String> {
        let printed = self.output(command("sbatch").args(sbatch_arguments(plan, arguments)).arg(script))?;
        let number = printed.split([' ', ';', '\n']).find(|word| word.parse::<u64>().is_ok());
        number.map(str::to_owned).ok_or_else(|| "sbatch gave no job number".into())
    }

    /// Slurm forgets a task some minutes after its end.
    pub fn list(self, job_name: &str) -> Result<Vec<Listed>, String> {
        // squeue itself picks by name. Without `--me` the controller would send it everyone's jobs.
        let flags = ["--me", "--all", "--array", "--states=all", "--noheader", "--format=%i %T"];
        let printed = self.output(command("squeue").args(flags).arg(format!("--name={job_name}")))?;
        Ok(Listed::parse(&printed))
    }

    fn output(self, command: &mut Command) -> Result<String, String> {
        let program = command.get_program().display().to_string();
        let ended =
            process::supervise(command.stdin(Stdio::null()), |_, age| (age > self.timeout).then_some(()))
                .map_err(|error| {
                    format!("{program} could not be started ({error}); is this a Slurm login node?")
                })?;
        if ended.killed_at.is_some() {
            let seconds = self.timeout.as_secs_f64();
            return Err(format!("{program} gave no answer in {seconds} s, the limit of --slurm-timeout"));
        }
        if !ended.status.success() {
            return Err(format!("{program} failed ({}): {}", ended.status, ended.stderr.trim()));
        }
        if program == "sbatch" {
            ended.stderr.lines().for_each(super::tell);
        }
        Ok(ended.stdout)
    }
}

/// Without the variables by which squeue would pass over the job, which would then seem to have ended.
fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    let hides_jobs =
        |name: &str| name.starts_with("SQUEUE_") || ["SBATCH_CLUSTERS", "SBATCH_WAIT"].contains(&name);
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_str().is_some_and(hides_jobs)) {
        command.env_remove(name);
    }
    command
}
