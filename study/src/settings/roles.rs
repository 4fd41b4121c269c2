//! What each setting does to a run. Sweeps and reports both go by this table.

use self::Role::{Contention, Limit, Repetition, Setup, Workload};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It changes the transactions. So does any setting that the table does not list.
    Workload,
    /// The same, and its purpose is to grade contention.
    Contention,
    /// Of the engine, the machine or the measuring.
    Setup,
    /// It differs between the repetitions of one point.
    Repetition,
    /// It only bounds a run.
    Limit,
}

/// A setting's name, its role, the settings from which it follows, and its title if the name does not say
/// what it counts.
const TABLE: &[(&str, Role, &[&str], &str)] = &[
    ("engine", Setup, &[], ""),
    ("versions", Setup, &[], "K (versions)"),
    ("drift", Setup, &[], "C (ticks of drift per tick of age)"),
    ("policy", Setup, &[], ""),
    ("policy_after", Setup, &[], "policy_after (losses)"),
    ("threads", Setup, &[], ""),
    ("pin", Setup, &[], ""),
    ("place", Setup, &[], ""),
    ("build", Setup, &[], ""),
    ("class", Setup, &[], ""),
    ("machine", Setup, &[], ""),
    ("machine_checksum", Setup, &["machine"], ""),
    ("interruptions", Setup, &[], "interruptions (per second)"),
    ("interruption_length", Setup, &[], "interruption_length (ns)"),
    ("warmup", Setup, &[], ""),
    ("duration", Setup, &[], "duration (s)"),
    ("interval", Setup, &["duration"], "interval (s)"),
    ("kernel", Setup, &[], ""),
    ("history", Setup, &[], ""),
    ("trace", Setup, &[], ""),
    ("seed", Repetition, &[], ""),
    ("timing_seed", Repetition, &[], ""),
    ("input_absent", Repetition, &[], ""),
    ("timeout", Limit, &[], ""),
    ("max_events", Limit, &[], ""),
    ("clusters", Contention, &[], ""),
    ("overlap", Contention, &[], "overlap (0 to 1)"),
    ("rate", Contention, &[], "offered load (transactions/s)"),
    ("stripe", Contention, &[], "stripe (bytes)"),
    ("input", Workload, &["overlap", "paths", "grid"], ""),
    ("input_sha256", Workload, &["input", "overlap", "paths", "grid", "seed"], ""),
    ("input_files", Workload, &["input"], ""),
    ("points", Workload, &["input"], ""),
    ("dimensions", Workload, &["input"], ""),
    ("grid", Workload, &["input"], ""),
    ("paths", Workload, &["input"], ""),
    ("threshold", Workload, &[], "threshold (share of points)"),
    ("reads", Workload, &[], "reads (% of operations)"),
    ("ops", Workload, &[], "operations per transaction"),
    ("transactions", Workload, &[], "transactions per thread"),
    ("zipf", Workload, &[], "zipf (exponent)"),
    ("think", Workload, &[], "think (ns)"),
    ("attacks", Workload, &[], "attacks (%)"),
    ("length", Workload, &[], "length (bytes)"),
    ("angle", Workload, &[], "angle (degrees)"),
];
/// The value of `class` that stands for all transactions together.
pub const ALL_CLASSES: &str = "all";
/// A run that does not name one of these has the value `none`.
pub const OPTIONAL: [&str; 1] = ["stripe"];
/// Flags that a sweep sets itself, or that would have every run write to one file.
pub const NEVER_SWEPT: [&str; 11] =
    ["runs", "json", "timeout", "history", "trace", "svg", "print", "announce", "check", "help", "version"];
/// A list with commas is one value of these.
pub const LISTS: [&str; 1] = ["columns"];
/// Each tells apart the contents of a file that another setting names.
pub const CHECKSUMS: [&str; 2] = ["input_sha256", "machine_checksum"];

fn entry(name: &str) -> (Role, &'static [&'static str], &'static str) {
    let listed = TABLE.iter().find(|(listed, ..)| *listed == name);
    listed.map_or((Workload, &[], ""), |&(_, role, sources, title)| (role, sources, title))
}

impl Role {
    pub fn of(name: &str) -> Self {
        entry(name).0
    }

    /// Whether runs that differ in it are of different points.
    pub fn sets_runs_apart(self) -> bool {
        !matches!(self, Repetition | Limit)
    }

    pub fn changes_transactions(self) -> bool {
        matches!(self, Workload | Contention)
    }
}

/// The settings with which this one changes, so that it cannot be held fixed while they vary.
pub fn sources(name: &str) -> &'static [&'static str] {
    entry(name).1
}

/// For an axis.
pub fn title(name: &str) -> &str {
    Some(entry(name).2).filter(|title| !title.is_empty()).unwrap_or(name)
}

/// Whether its values are names, even if they look like numbers.
pub fn is_text(name: &str) -> bool {
    ["input", "machine", "columns"].contains(&name)
}

/// The axis, among settings that vary: each with whether its values are all numbers. One that grades
/// contention comes first, then the threads, any other number, any other setting, and last the policy.
/// Of equals it is the first.
pub fn choose_axis<'n>(varying: impl Iterator<Item = (&'n str, bool)>) -> Option<&'n str> {
    let precedence = |(name, is_numeric): (&'n str, bool)| {
        let precedence = match (name, Role::of(name)) {
            ("engine", _) | (_, Repetition | Limit) => return None,
            (_, Contention) => 0,
            ("threads", _) => 1,
            ("policy", _) => 4,
            _ if is_numeric => 2,
            _ => 3,
        };
        Some((precedence, name))
    };
    varying.filter_map(precedence).min_by_key(|&(precedence, _)| precedence).map(|(_, name)| name)
}
