//! The limits under which a run is made. They bound it, and are no part of what it measures.

use harness::Record;
use harness::system::MAX_EVENTS;

use super::Flags;

pub const DEFAULT_MEMORY_MB: u64 = 4000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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
        let most_events = record.params.get("max_events").and_then(serde_json::Value::as_u64);
        let has_timeout = record.params.contains_key("timeout");
        match (record.study.as_ref().and_then(|tag| tag.killed.as_deref()), &record.virtual_machine) {
            (Some("memory"), _) => Some(Self::Memory),
            (Some(_), _) => Some(Self::Time),
            _ if !record.timed_out => None,
            (_, Some(machine)) if !has_timeout || Some(machine.events) >= most_events => Some(Self::Events),
            _ => Some(Self::Time),
        }
    }
}

/// How high a sweep set each [`Limit`].
#[derive(Clone, Copy)]
pub struct Limits([f64; 3]);

impl Limits {
    pub fn new(flags: &Flags, timeout_s: f64, memory_mb: u64) -> Self {
        let given = |name: &str| flags.values.get(name)?.parse().ok();
        let events = given("max_events").unwrap_or(MAX_EVENTS as f64);
        Self([given("timeout").unwrap_or(timeout_s), memory_mb as f64, events])
    }

    /// One that the record does not tell is taken to be lower than any other.
    pub fn of(record: &Record) -> Option<Self> {
        let tag = record.study.as_ref()?;
        Some(Self::new(&Flags::of(tag), tag.timeout_s.unwrap_or(0.0), tag.memory_mb.unwrap_or(0)))
    }

    pub fn exceeds(self, other: Self, limit: Limit) -> bool {
        self.0[limit as usize] > other.0[limit as usize]
    }

    pub fn is_nowhere_below(self, other: Self) -> bool {
        Limit::ALL.iter().all(|&limit| !other.exceeds(self, limit))
    }
}
