//! Makes a setting of the class of transactions, by splitting each record into one for every class.

use std::collections::BTreeSet;

use harness::Record;

use crate::settings::roles::ALL_CLASSES;

/// The whole run comes first. A killed run has no classes of its own, yet must count for each of the `known`.
pub fn split(mut whole: Record, known: &BTreeSet<String>) -> Vec<Record> {
    let mut classes = std::mem::take(&mut whole.classes);
    if is_killed(&whole) {
        classes.extend(known.iter().map(|name| (name.clone(), whole.stats.clone())));
    }
    whole.main_class = None;
    let named = |name: &str| {
        let mut record = whole.clone();
        record.params = record.params.with("class", name);
        record
    };
    let parts = classes.into_iter().map(|(name, stats)| {
        let mut part = named(&name);
        (part.stats, part.hot_spots) = (stats, Vec::new());
        part.slowest.retain(|slow| slow.class.as_ref() == Some(&name));
        part
    });
    [named(ALL_CLASSES)].into_iter().chain(parts).collect()
}

pub fn is_killed(record: &Record) -> bool {
    record.study.as_ref().is_some_and(|tag| tag.killed.is_some())
}
