//! Each engine's slowest transactions over all runs, broken down.

use std::cmp::Reverse;

use super::Plot;
use super::bars::{self, Segment};
use super::scale::COMMIT_TIME;
use super::style::PART_COLOURS;
use crate::report::breakdown::{self, PART_NAMES};
use crate::report::panel::Panel;

const SHOWN: usize = 5;

pub fn draw(panel: &Panel) -> Option<Plot> {
    let rows = panel.at_focus_points().map(|(engine, point)| {
        let all = point.runs.iter().flat_map(|record| record.slowest.iter().map(|slow| (record.run, slow)));
        let mut slowest: Vec<_> = all.collect();
        slowest.sort_by_key(|(_, slow)| Reverse(slow.time_ns));
        let bars = slowest.into_iter().take(SHOWN).map(|(run, slow)| {
            let (class, whole) =
                (slow.class.as_deref().unwrap_or("a transaction"), panel.time(slow.time_ns as f64));
            let which =
                format!("{engine}, run {run}, thread {}: {class} ×{} in {whole}", slow.thread, slow.attempts);
            let parts = PART_COLOURS.into_iter().zip(PART_NAMES).zip(breakdown::parts(slow));
            let segment = |((colour, name), value): ((_, &str), _)| Segment {
                colour,
                name: name.into(),
                value,
                tooltip: format!("{which}; {name} {}", panel.time(value)),
            };
            parts.map(segment).collect()
        });
        (engine, bars.collect())
    });
    bars::plot(panel.compares, &rows.collect::<Vec<_>>(), COMMIT_TIME)
}
