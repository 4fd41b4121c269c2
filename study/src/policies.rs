//! `stm-study policies`: the retry policies as a table.

use std::io::{self, Write};

use harness::Failure;
use ksftm::PolicyInfo;

pub const NONE: &str = "none";

/// The place in the table, with unknown policies last. Others are compared with the first that ran.
pub fn rank(name: &str) -> usize {
    PolicyInfo::all().position(|policy| policy.name == name).unwrap_or(usize::MAX)
}

pub fn run() -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    writeln!(out, "{:<12} {:<6} a transaction that loses", "policy", "after")?;
    for PolicyInfo { name, summary, after, .. } in PolicyInfo::all() {
        let after = after.map(|losses| losses.to_string()).unwrap_or_default();
        writeln!(out, "{name:<12} {after:<6} {summary}")?;
    }
    let note = "`after` is the number of losses at which it acts, unless --policy-after gives another.";
    Ok(writeln!(out, "\n{note}")?)
}
