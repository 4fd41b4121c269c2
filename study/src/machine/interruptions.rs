//! How often, and for how long, the machine takes the CPU from a busy thread.

use std::fmt;
use std::time::{Duration, Instant};

use harness::format_time;
use serde::Serialize;

const WATCH: Duration = Duration::from_millis(500);
/// Longer than any clock takes to read.
const SHORTEST: Duration = Duration::from_micros(10);

/// Pauses between readings of the clock by a thread that does nothing else.
#[derive(Default, Serialize)]
pub struct Interruptions {
    pub watched_ns: u64,
    pub count: u64,
    pub total_ns: u64,
    pub longest_ns: u64,
}

impl Interruptions {
    pub fn measure() -> Self {
        let start = Instant::now();
        Self::among(std::iter::repeat_with(|| start.elapsed()))
    }

    fn among(readings: impl Iterator<Item = Duration>) -> Self {
        let (mut found, mut last) = (Self::default(), Duration::ZERO);
        for now in readings {
            let pause = now.saturating_sub(std::mem::replace(&mut last, now));
            if pause >= SHORTEST {
                found.count += 1;
                found.total_ns += pause.as_nanos() as u64;
                found.longest_ns = found.longest_ns.max(pause.as_nanos() as u64);
            }
            if now >= WATCH {
                break;
            }
        }
        Self { watched_ns: last.as_nanos() as u64, ..found }
    }
}

impl fmt::Display for Interruptions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = |nanoseconds: u64| format_time(nanoseconds as f64);
        write!(out, "{} of {SHORTEST:?} or more in {}", self.count, time(self.watched_ns))?;
        if self.count > 0 {
            let share = 100.0 * self.total_ns as f64 / self.watched_ns as f64;
            write!(out, ", {share:.2}% of the time; the longest took {}", time(self.longest_ns))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_pauses_count_and_the_watch_ends() {
        let readings = (1..).filter(|micros| !(100..130).contains(micros) && !(900..2900).contains(micros));
        let found = Interruptions::among(readings.map(Duration::from_micros));
        assert_eq!(
            [found.watched_ns, found.count, found.total_ns, found.longest_ns],
            [500_000_000, 2, 2_032_000, 2_001_000]
        );
    }
}
