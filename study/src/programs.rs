//! Every workload is a program of its own. docs/extending.md has the protocol.

use std::cell::RefCell;
use std::collections::HashMap;
use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use harness::system::build_of;

use crate::process;
use crate::settings::Flags;

/// Long enough to load a program from a busy network disk.
const HELP_TIMEOUT: Duration = Duration::from_secs(20);
const MISSING: &str = "no such workload is beside stm-study or on the PATH; in the repository, `cargo build --release --workspace` \
                       builds all of ours, and `cargo install --locked --path kmeans` installs one (or labyrinth, counter, stamp)";

/// Where the program of a workload lies: beside this one, or else on the PATH.
pub fn find(workload: &str) -> Result<PathBuf, &'static str> {
    if !is_name(workload) {
        return Err("no such workload: give a program's name, and put its folder on the PATH");
    }
    let beside = env::current_exe().ok().and_then(|own| own.parent().map(Path::to_owned));
    let on_path = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect::<Vec<_>>();
    let mut candidates = beside.into_iter().chain(on_path).map(|folder| folder.join(file_name(workload)));
    candidates.find(|path| path.is_absolute() && path.is_file()).ok_or(MISSING)
}

/// That of the program which runs this workload.
pub fn build(workload: &str) -> String {
    find(workload).map(|program| build_of(&program)).unwrap_or_default()
}

/// A study file cannot name a path.
pub fn is_name(workload: &str) -> bool {
    !workload.is_empty() && workload.chars().all(|letter| letter.is_alphanumeric() || "-_".contains(letter))
}

pub fn file_name(workload: &str) -> String {
    format!("{workload}{}", env::consts::EXE_SUFFIX)
}

/// Has the program check its flags, without a run. An error is its own message.
pub fn try_flags(workload: &str, flags: &[String]) -> Result<(), String> {
    let program = find(workload)?;
    let (mut help, name) = (Command::new(&program), program.display());
    help.args(flags).arg("--help");
    let ended = process::run_within(&mut help, HELP_TIMEOUT);
    match ended.map_err(|error| format!("{name} could not be started: {error}"))? {
        ended if ended.killed_at.is_some() => Err(format!("{name} --help did not end in {HELP_TIMEOUT:?}")),
        ended if ended.status.success() => Ok(()),
        ended if ended.stderr.is_empty() => Err(format!("{name} --help ended with {}", ended.status)),
        ended => Err(ended.stderr),
    }
}

/// Whether the program takes these flags together. It is asked once, and may have to read its input for that.
pub fn can_run(flags: &Flags) -> bool {
    thread_local!(static KNOWN: RefCell<HashMap<Flags, bool>> = RefCell::default());
    let ask = |flags: &Flags| {
        let mut check = Command::new(find(&flags.program).ok()?);
        check.args(flags.arguments()).arg("--check");
        Some(process::run_within(&mut check, HELP_TIMEOUT).ok()?.status.code() != Some(2))
    };
    // Any other trouble is left for the run itself to tell.
    KNOWN.with_borrow_mut(|known| {
        *known.entry(flags.clone()).or_insert_with_key(|flags| ask(flags).unwrap_or(true))
    })
}
