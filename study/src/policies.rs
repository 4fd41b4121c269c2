//! `stm-study policies`: the retry policies as a table.

use std::io::{self, Write};

use harness::Failure;
use ksftm::PolicyInfo;

use crate::table::Table;

pub const NONE: &str = "none";

/// The place in the table, with unknown policies last. Others are compared with the first that ran.
pub fn rank(name: &str) -> usize {
    PolicyInfo::all().position(|policy| policy.name == name).unwrap_or(usize::MAX)
}

pub fn run() -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    let rows = PolicyInfo::all().map(|policy| {
        let after = policy.after.map(|losses| losses.to_string()).unwrap_or_default();
        [
            ("policy", policy.name.into()),
            ("after", after),
            ("a transaction that loses", policy.summary.into()),
        ]
    });
    Table::new(rows).write(&mut out)?;
    let note = "`after` is the number of losses at which it acts, unless --policy-after gives another.";
    Ok(writeln!(out, "\n{note}")?)
}
