//! Passes the compiler's version and the source's revision on to result records.

use std::env;
use std::process::Command;

/// What the benchmarks are built from, within the repository.
const SOURCES: [&str; 9] =
    ["Cargo.toml", "Cargo.lock", "simulator", "stm", "harness", "kmeans", "labyrinth", "counter", "stamp"];

fn main() {
    let compiler = output(Command::new(env::var_os("RUSTC").unwrap_or("rustc".into())).arg("--version"));
    // Any edit or commit then compiles everything again. That is too slow for tests, whose figures nobody quotes.
    let revision = (env::var("PROFILE").as_deref() == Ok("release")).then(revision).flatten();
    let note = revision.as_ref().map(|revision| format!(" ({revision})")).unwrap_or_default();
    println!("cargo::rustc-env=COMPILER_VERSION={}", compiler.unwrap_or_default());
    println!("cargo::rustc-env=REVISION={}", revision.unwrap_or_default());
    println!("cargo::rustc-env=VERSION={}{note}", env!("CARGO_PKG_VERSION"));
    println!("cargo::rerun-if-changed=build.rs");
}

/// `None` outside a checkout. A copy that lies within another project's must not take that one's revision.
fn revision() -> Option<String> {
    let git = |arguments: &[&str]| output(Command::new("git").current_dir("..").args(arguments));
    git(&["ls-files", "--error-unmatch", "harness/build.rs"])?;
    let commit = git(&["rev-parse", "--short=12", "HEAD"])?;
    let changes = git(&[&["--no-optional-locks", "status", "--porcelain", "--"][..], &SOURCES].concat())?;
    let history = git(&["rev-parse", "--path-format=absolute", "--git-path", "logs/HEAD"])?;
    for path in SOURCES.map(|source| format!("../{source}")).into_iter().chain([history]) {
        println!("cargo::rerun-if-changed={path}");
    }
    Some(if changes.is_empty() { commit } else { format!("{commit}-modified") })
}

fn output(command: &mut Command) -> Option<String> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
