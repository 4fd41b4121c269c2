//! Slurm's own programs: sbatch and squeue.

use std::path::Path;
use std::process::Command;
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
    /// From a line for each, with its id and its state. Other lines, such as a site's greeting, are passed over.
    pub fn parse(lines: &str) -> Vec<Self> {
        let is_task = |&(id, state): &(&str, &str)| {
            is_number(id.split_once('_').map_or(id, |(job, _)| job))
                && state.chars().all(|mark| mark.is_ascii_uppercase() || mark == '_')
        };
        let tasks = lines.lines().filter_map(|line| line.trim().split_once(' ')).filter(is_task);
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
    /// Gives the job's number, if sbatch leaves no doubt of it.
    pub fn submit(self, plan: &Plan, script: &Path, arguments: &[String]) -> Result<Option<String>, String> {
        let printed = self.output(command("sbatch").args(sbatch_arguments(plan, arguments)).arg(script))?;
        Ok(job_number(&printed).map(str::to_owned))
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
        let ended = process::run_within(command, self.timeout).map_err(|error| {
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

/// A site's wrapper may print lines of its own around sbatch's `NUMBER` or `NUMBER;CLUSTER`, or drop `--parsable`.
fn job_number(printed: &str) -> Option<&str> {
    let mut numbers = printed.lines().map(str::trim).filter_map(|line| {
        let number = match line.strip_prefix("Submitted batch job ") {
            Some(rest) => rest.split(' ').next(),
            None => line.split(';').next().filter(|_| !line.contains(' ')),
        };
        number.filter(|number| is_number(number))
    });
    let first = numbers.next()?;
    numbers.all(|other| other == first).then_some(first)
}

fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// Without the variables by which squeue would pass over the job, which would then seem to have ended, and without
/// those by which sbatch would overrule the script.
fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    let overruling = ["SBATCH_CLUSTERS", "SBATCH_WAIT", "SBATCH_EXCLUSIVE", "SBATCH_OVERSUBSCRIBE"];
    let interferes = |name: &str| name.starts_with("SQUEUE_") || overruling.contains(&name);
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_str().is_some_and(interferes)) {
        command.env_remove(name);
    }
    command
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_job_number_is_taken_only_from_a_line_of_sbatchs_own() {
        for (printed, expected) in [
            ("70412\n", Some("70412")),
            ("This is the Example 5 cluster\n70412;example5\n3 days left; 40 hours used\n", Some("70412")),
            ("5; see the wiki\nSubmitted batch job 70412 on cluster 5\n", Some("70412")),
            ("Hours left:\n5\n70412\n", None),
            ("Example 5\n", None),
        ] {
            assert_eq!(super::job_number(printed), expected, "{printed}");
        }
    }
}
