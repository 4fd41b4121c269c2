//! The limits under which a sweep makes a run. They bound it, and are no part of what it measures.

use harness::Record;
use harness::system::MAX_EVENTS;

pub const DEFAULT_MEMORY_MB: u64 = 4000;
/// The flags by which a run's command line carries its limits.
const TIMEOUT: &str = "timeout";
const EVENTS: &str = "max-events";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    Time,
    Memory,
    /// Of a simulation.
    Events,
}

impl Limit {
    const ALL: [Self; 3] = [Self::Time, Self::Memory, Self::Events];

    /// The one that cut this run short, if any did.
    pub fn that_cut(record: &Record) -> Option<Self> {
        match record.study.as_ref()?.killed.as_deref() {
            Some("memory") => Some(Self::Memory),
            Some(_) => Some(Self::Time),
            None if !record.timed_out || record.counts_steps() => None,
            None => Some(if record.simulated { Self::Events } else { Self::Time }),
        }
    }
}

/// How high each [`Limit`] is.
#[derive(Clone, Copy)]
pub struct Limits([f64; 3]);

impl Limits {
    pub fn new(command: &str, timeout_s: f64, memory_mb: u64) -> Self {
        let given = |name| words(command).find_map(|word| value_of(name, word)?.parse().ok());
        Self([
            given(TIMEOUT).unwrap_or(timeout_s),
            memory_mb as f64,
            given(EVENTS).unwrap_or(MAX_EVENTS as f64),
        ])
    }

    /// One that the record does not tell is taken to be lower than any other.
    pub fn of(record: &Record) -> Option<Self> {
        let tag = record.study.as_ref()?;
        Some(Self::new(&tag.cell, tag.timeout_s.unwrap_or(0.0), tag.memory_mb.unwrap_or(0)))
    }

    pub fn exceeds(self, other: Self, limit: Limit) -> bool {
        self.0[limit as usize] > other.0[limit as usize]
    }

    pub fn is_nowhere_below(self, other: Self) -> bool {
        Limit::ALL.iter().all(|&limit| !other.exceeds(self, limit))
    }
}

/// The same for all command lines of one run, whatever their limits and however they spell a number or
/// the policy.
pub fn run_of(command: &str) -> String {
    let spell = |word: &str| match word.split_once('=') {
        Some((TIMEOUT | EVENTS, _)) => None,
        Some(("backoff", policy)) => Some(format!("policy={policy}")),
        Some((name, value)) => Some(format!("{name}={}", normal_form(name, value))),
        None => Some(word.to_owned()),
    };
    let mut words: Vec<_> = words(command).filter_map(spell).collect();
    words.get_mut(1..).unwrap_or_default().sort();
    words.join(" --")
}

/// One spelling of a number, such as 0.5 for .50. The name of a file or a column stays as it is.
pub fn normal_form(setting: &str, value: &str) -> String {
    match (setting, value.parse::<i128>(), value.parse::<f64>()) {
        ("input" | "machine" | "columns", ..) => value.to_owned(),
        (_, Ok(whole), _) => whole.to_string(),
        (_, _, Ok(number)) if number.is_finite() => (number + 0.0).to_string(),
        _ => value.to_owned(),
    }
}

/// The workload, and then each flag without its dashes.
fn words(command: &str) -> impl Iterator<Item = &str> {
    command.split(" --")
}

fn value_of<'w>(name: &str, word: &'w str) -> Option<&'w str> {
    word.strip_prefix(name)?.strip_prefix('=')
}
