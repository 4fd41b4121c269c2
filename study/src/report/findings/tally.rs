//! Counts the settings at which the baseline is lower than a rival, and higher.

use std::cmp::Ordering;

use itertools::Itertools;

use crate::report::view::{Cell, Row, Verdict};
use crate::text::counted;

/// One sentence of fixed form. `None` if no row has a verdict on this rival.
pub fn tally(rows: &[Row<'_>], rival: &Cell<'_>) -> Option<String> {
    let compared = rows.iter().filter_map(|row| row.compare(&row.cell(rival.value, rival.metric)?));
    let judged = compared.filter(|found| found.verdict.is_some()).collect_vec();
    let count = |wanted| judged.iter().filter(|found| found.order() == wanted).count();
    // An order is the rival's, so the baseline's is the opposite.
    let [lower, higher, neither] = [Some(Ordering::Greater), Some(Ordering::Less), None].map(count);
    // Without this, the count would hide that a simulation has the rival far ahead.
    let withheld = judged.iter().filter(|found| found.verdict == Some(Verdict::WinnerMayStarve)).count();
    // Its spaces do not break, or a terminal would get a line of only "?).".
    let withheld = if withheld > 0 { format!(" ({withheld}\u{a0}with\u{a0}?)") } else { String::new() };
    let counts =
        format!("lower at {}, higher at {higher}, not told apart at {neither}", counted(lower, "setting"));
    let (name, base, metric) = (rival.name, rows[0].view.baseline().name, rival.metric);
    (!judged.is_empty()).then(|| format!("Against {name}, {base}'s {metric} is {counts}{withheld}."))
}
