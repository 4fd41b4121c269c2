//! The studies that are built into the program.

use std::io::{self, Write};

use harness::{Failure, Input};

macro_rules! studies {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../studies/", $name, ".toml")))),*]
    };
}

/// Each starts with a comment of one line that says what it is.
const STUDIES: &[(&str, &str)] = studies![
    "quick",
    "quick-server",
    "server",
    "contention",
    "contention-server",
    "stripes",
    "stripes-server",
    "max-time",
    "kmeans",
    "labyrinth",
    "stability",
    "ksftm-variants",
    "pkto-variants",
    "aborts",
    "best-k",
    "best-c",
    "long-transaction",
    "abort-storm",
    "pinning",
    "trust",
    "stamp",
    "stamp-versions"
];

const OUTSIDE_PAPER: [&str; 7] =
    ["quick", "server", "contention", "stripes", "trust", "stamp", "stamp-versions"];
/// On a server, the study whose name has this added takes a study's place.
const ON_A_SERVER: &str = "-server";

fn matching(wanted: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    let is_of_paper = |name: &str| !OUTSIDE_PAPER.contains(&name.trim_end_matches(ON_A_SERVER));
    STUDIES
        .iter()
        .copied()
        .filter(move |&(name, _)| name == wanted || (wanted == "paper" && is_of_paper(name)))
}

fn chosen(wanted: &str, is_server: impl Fn() -> bool) -> impl Iterator<Item = (&'static str, &'static str)> {
    let variant = matching(&format!("{wanted}{ON_A_SERVER}")).next().filter(|_| is_server());
    matching(variant.map_or(wanted, |(name, _)| name))
}

/// The files that a name stands for; none if it is not built in.
pub fn open(wanted: &str, is_server: impl Fn() -> bool) -> Result<Vec<Input>, Failure> {
    chosen(wanted, is_server)
        .map(|(name, text)| Input::new(&format!("the study {name}"), text.as_bytes()))
        .collect()
}

pub fn show(wanted: &str, is_server: impl Fn() -> bool) -> Result<(), Failure> {
    let texts: Vec<_> = chosen(wanted, is_server).map(|(_, text)| text).collect();
    if texts.is_empty() {
        return Err(Failure::Usage(format!("there is no built-in study {wanted:?}; --list shows them")));
    }
    Ok(write!(io::stdout(), "{}", texts.join("\n"))?)
}

pub fn list() -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    for (name, text) in STUDIES {
        writeln!(out, "{name:<18} {}", text.lines().next().unwrap_or_default().trim_start_matches("# "))?;
    }
    Ok(writeln!(
        out,
        "{:<18} All of the above but {}, and those for a server.",
        "paper",
        OUTSIDE_PAPER.join(", ")
    )?)
}
