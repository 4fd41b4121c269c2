//! Brings what earlier releases stored up to date, as it is read. No other code knows the older forms.

mod record;
mod study;

pub use self::record::record;
pub use self::study::experiment;

/// Each setting that has another name now, with that name.
const RENAMED: [(&str, &str); 2] = [("backoff", "policy"), ("granularity", "stripe")];

fn new_name(name: &str) -> &str {
    RENAMED.iter().find(|&&(old, _)| old == name).map_or(name, |&(_, new)| new)
}

/// The value of a renamed setting, as its successor has it.
fn new_value<'v>(name: &str, value: &'v str) -> &'v str {
    match (name, value) {
        ("granularity", "word") => "none",
        ("granularity", "line") => "64",
        _ => value,
    }
}
