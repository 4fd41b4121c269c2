//! The studies that are built into the program.

use std::io::{self, Write};

use harness::{Failure, Input};

use crate::table::Table;

macro_rules! studies {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../studies/", $name, ".toml")))),*]
    };
}

/// Each starts with a comment of one line that says what it is.
const STUDIES: &[(&str, &str)] = studies![
    "quick",
    "server",
    "contention",
    "stripes",
    "load",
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

const OUTSIDE_PAPER: [&str; 8] =
    ["quick", "server", "contention", "stripes", "load", "trust", "stamp", "stamp-versions"];

fn matching(wanted: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    let is_wanted = move |name| name == wanted || (wanted == "paper" && !OUTSIDE_PAPER.contains(&name));
    STUDIES.iter().copied().filter(move |&(name, _)| is_wanted(name))
}

/// The files that a name stands for; none if it is not built in.
pub fn open(wanted: &str) -> Result<Vec<Input>, Failure> {
    matching(wanted).map(|(name, text)| Input::new(&format!("the study {name}"), text.as_bytes())).collect()
}

pub fn show(wanted: &str) -> Result<(), Failure> {
    let texts: Vec<_> = matching(wanted).map(|(_, text)| text).collect();
    if texts.is_empty() {
        return Err(Failure::Usage(format!("there is no built-in study {wanted:?}; --list shows them")));
    }
    Ok(write!(io::stdout(), "{}", texts.join("\n"))?)
}

pub fn list() -> Result<(), Failure> {
    let summary = |text: &str| text.lines().next().unwrap_or_default().trim_start_matches("# ").to_owned();
    let paper = ("paper", format!("All of the above but {}.", OUTSIDE_PAPER.join(", ")));
    let studies = STUDIES.iter().map(|&(name, text)| (name, summary(text))).chain([paper]);
    let rows = studies.map(|(name, summary)| [("study", name.into()), ("what it shows", summary)]);
    Ok(Table::new(rows).write(&mut io::stdout())?)
}
