//! Runs one planned run in a child process, under its limits on time and memory.

use std::io;
use std::process::{Command, Stdio};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;
use std::time::Duration;

use harness::system::{Cgroup, OnSpareCpus, ROUND, Sysroot, TETHER, spare_memory, unsuspended};
use harness::{Record, resident_bytes};

use super::experiment::PlannedRun;
use crate::process::{self, Ended, Pipe};
use crate::programs;
use crate::settings::Limit;

/// Between two looks at a measured run. Without a spare CPU a look may preempt a worker, so a short run gets none.
const MEASURED_POLL: Duration = Duration::from_secs(2);

/// The run's record and the limit that killed it if one did, or why it could not be carried out.
pub type Outcome = Result<(Record, Option<&'static str>), String>;

/// Gets each warning as it comes.
type Say<'s> = &'s (dyn Fn(String) + Sync);

/// Runs `planned_runs` on up to `parallel_runs` CPUs, and passes on each outcome as it comes. An error from `take`
/// starts no more.
pub fn run_all<'c, 'e, E>(
    planned_runs: &[&'c PlannedRun<'e>],
    parallel_runs: usize,
    say: Say<'_>,
    mut take: impl FnMut(&'c PlannedRun<'e>, Outcome) -> Result<(), E>,
) -> Result<(), E> {
    if parallel_runs <= 1 {
        return planned_runs.iter().try_for_each(|planned| take(planned, run(planned, say)));
    }
    let (next, (ended, endings)) = (AtomicUsize::new(0), mpsc::channel());
    std::thread::scope(|scope| {
        for ended in std::iter::repeat_n(ended, parallel_runs.min(planned_runs.len())) {
            let mut unclaimed = std::iter::from_fn(|| planned_runs.get(next.fetch_add(1, Relaxed)).copied());
            scope.spawn(move || {
                unclaimed.try_for_each(|planned| ended.send((planned, run(planned, say))).ok())
            });
        }
        endings.into_iter().try_for_each(|(planned, outcome)| take(planned, outcome))
    })
}

fn run(planned: &PlannedRun<'_>, say: Say<'_>) -> Outcome {
    let again = || say("a run was suspended, so it is made again".into());
    unsuspended(|was_suspended| try_once(planned, say, was_suspended), again)?
}

fn try_once(planned: &PlannedRun<'_>, say: Say<'_>, was_suspended: &dyn Fn() -> bool) -> Outcome {
    let cgroup = Cgroup::of_memory(&Sysroot::live());
    let (memory_limit, earlier_kills) = (memory_limit(planned, &cgroup), cgroup.memory_kills());
    // Now, since the program may be rebuilt while it runs.
    let build = programs::build(&planned.flags.program);
    if resident_bytes(std::process::id()).is_none() {
        say("this system does not tell a process's memory, so there is no memory limit".into());
    }
    let passed = |id, age| {
        let is_too_large = resident_bytes(id) > Some(memory_limit);
        is_too_large.then_some("memory").or((age > planned.kill_after || was_suspended()).then_some("time"))
    };
    let (is_measured, mut aside) = (!planned.experiment.names_a_machine(), None);
    let mut hear = |pipe, line: &str| match pipe {
        Pipe::Stderr => line.strip_prefix("warning: ").into_iter().for_each(|warning| say(warning.into())),
        // The announcement tells where it runs.
        Pipe::Stdout if is_measured && aside.is_none() => {
            aside = serde_json::from_str(line).ok().map(|record: Record| OnSpareCpus::beside(&record.host));
        }
        Pipe::Stdout => {}
    };
    let pause = if is_measured { MEASURED_POLL } else { process::POLL };
    let Ended { status, stdout: printed, stderr: messages, killed_at: killed, left_a_process } =
        command(planned)
            .and_then(|mut command| process::supervise(&mut command, pause, passed, &mut hear))
            .map_err(|error| format!("its process could not be started: {error}"))?;
    if left_a_process {
        say(format!("{} has left a process running, which may disturb later runs", planned.flags.program));
    }

    let complaint = messages.lines().find_map(|line| line.strip_prefix("error: "));
    // A run can outgrow its control group between two looks, and then the kernel is first.
    let was_killed_by_kernel = status.code().is_none() && cgroup.memory_kills() > earlier_kills;
    let killed = killed.or(was_killed_by_kernel.then_some("memory"));

    let mut records =
        printed.lines().filter_map(|line| serde_json::from_str::<Record>(line).ok()).map(|mut record| {
            record.host.build.clone_from(&build);
            record
        });
    let (announced, finished) = (records.next(), records.next());
    let lacked_memory = finished.as_ref().and_then(Limit::that_cut) == Some(Limit::Memory);
    if let Some(complaint) = complaint.filter(|_| lacked_memory) {
        say(format!("{}: {complaint}", planned.experiment.name));
    }
    match (announced, finished, killed) {
        (Some(announced), ..) if lacked_memory => Ok((announced, Some("memory"))),
        (_, Some(finished), _) if finished.peak_memory_bytes <= Some(own_limit(planned)) => {
            Ok((finished, None))
        }
        (Some(announced), Some(_), _) => Ok((announced, Some("memory"))),
        (Some(mut announced), None, Some(limit)) => {
            announced.timed_out = limit == "time";
            Ok((announced, killed))
        }
        (None, _, Some(limit)) => Err(format!("it passed the {limit} limit while loading its input")),
        _ if status.success() => Err("it did not print an announcement and then a record".into()),
        _ => Err(complaint.map_or(status.to_string(), str::to_owned)),
    }
}

/// How many runs like this one may go at once. Those on a simulated machine disturb nothing, so
/// they take as many CPUs as memory allows.
pub fn parallel_runs(planned: &PlannedRun<'_>, cpus: usize) -> usize {
    let fitting = spare_memory(&Sysroot::live()).map_or(u64::MAX, |spare| spare / own_limit(planned));
    if planned.experiment.names_a_machine() { (cpus as u64).min(fitting) as usize } else { 1 }
}

fn own_limit(planned: &PlannedRun<'_>) -> u64 {
    planned.experiment.memory_mb.saturating_mul(1_000_000)
}

/// It stays under the control group's, at which Slurm or the kernel may end the whole sweep.
fn memory_limit(planned: &PlannedRun<'_>, cgroup: &Cgroup) -> u64 {
    cgroup.spare_memory().map_or(u64::MAX, |spare| spare / 10 * 9).min(own_limit(planned))
}

fn command(planned: &PlannedRun<'_>) -> io::Result<Command> {
    let mut command = Command::new(programs::find(&planned.flags.program).map_err(io::Error::other)?);
    command.env(TETHER, "1").env(ROUND, (planned.run + 1).to_string()).stdin(Stdio::piped());
    command.args(planned.flags.arguments()).args(["--announce", "--json=-"]);
    Ok(command)
}
