//! Counts the settings at which the baseline is lower than a rival, and higher.

use std::cmp::Ordering;

use crate::report::view::{Cell, Row};
use crate::text::counted;

/// One sentence of fixed form. `None` if no row has a verdict on this rival.
pub fn tally(rows: &[Row<'_>], rival: &Cell<'_>) -> Option<String> {
    let compared = rows.iter().filter_map(|row| row.compare(&row.cell(rival.value, rival.metric)?));
    let orders = Vec::from_iter(compared.filter(|found| found.verdict.is_some()).map(|found| found.order()));
    let count = |wanted| orders.iter().filter(|&&order| order == wanted).count();
    // An order is the rival's, so the baseline's is the opposite.
    let [lower, higher, neither] = [Some(Ordering::Greater), Some(Ordering::Less), None].map(count);
    let (name, base, metric) = (rival.name, rows[0].view.baseline().name, rival.metric);
    let lower = counted(lower, "setting");
    (!orders.is_empty())
        .then(|| format!("Against {name}, {base}'s {metric} is lower at {lower}, higher at {higher}, not told apart at {neither}."))
}
