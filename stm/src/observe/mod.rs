//! What only watches a run: its history, and the time that it spends waiting. No outcome depends on it.

mod history;
mod recorder;
mod wait_time;

pub use self::history::{Attempt, HistorySink, Operation};
pub use self::recorder::Recorded;
pub use self::wait_time::{Wait, exchange_wait_time, now, take_wait_time, time_waits};
