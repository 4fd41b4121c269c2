//! A record's settings by name: which of them set runs apart, how they are ordered, and which is the axis.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use harness::{Params, Record};
use ksftm::PolicyInfo;
use serde_json::Value;

use super::builds;
use crate::programs::GRADED;
use crate::{engines, policies};

pub type Settings = BTreeMap<String, String>;

/// Settings that differ between repetitions, only bound them, or only serve a sweep that resumes.
const INCIDENTAL: [&str; 5] = ["seed", "timing_seed", "timeout", "max_events", "input_absent"];
/// Settings that follow from another, and so cannot be held fixed while that one is the axis.
const DERIVED: [(&str, &[&str]); 7] = [
    ("input", &["input_sha256", "input_files", "points", "dimensions", "grid", "paths"]),
    ("overlap", &["input", "input_sha256"]),
    ("paths", &["input", "input_sha256"]),
    ("grid", &["input", "input_sha256"]),
    ("machine", &["machine_checksum"]),
    ("duration", &["interval"]),
    ("stall_chance", &["stall_steps"]),
];

pub fn of(record: &Record) -> Settings {
    let spell = |value: &Value| match value {
        Value::String(text) => text.clone(),
        Value::Number(number) => number.to_string().trim_end_matches(".0").to_owned(),
        other => other.to_string(),
    };
    let is_said_by_clusters = |name: &str| {
        ["min_clusters", "max_clusters"].contains(&name) && record.params.contains_key("clusters")
    };
    let params = record.params.iter().filter(|(name, _)| !is_said_by_clusters(name));
    let has_build = !record.host.build.is_empty() && !builds::is_compared(record);
    params
        .map(|(name, value)| (name.clone(), spell(value)))
        .chain(has_build.then(|| ("build".into(), record.host.build.clone())))
        .chain([("workload".into(), record.workload.clone()), ("threads".into(), record.threads.to_string())])
        .collect()
}

/// All that may not differ within a point, but for `axis`.
pub fn fixed(record: &Record, axis: &str) -> Settings {
    let mut settings = of(record);
    // Where the axis changes a generated input, only the seed tells one series of inputs from another.
    let is_incidental =
        |name: &str| INCIDENTAL.contains(&name) && !(name == "seed" && follows(axis, "input"));
    settings.retain(|name, _| name != axis && !is_incidental(name) && !follows(axis, name));
    settings
}

/// Whether the setting `name` changes with `axis`.
pub fn follows(axis: &str, name: &str) -> bool {
    DERIVED.iter().any(|(source, derived)| *source == axis && derived.contains(&name))
}

pub fn policy(record: &Record) -> &str {
    policies::SETTINGS.iter().find_map(|&name| record.params.get(name)?.as_str()).unwrap_or(policies::NONE)
}

/// Gives the records of one experiment one spelling of what can be said in two ways, so that they pool.
/// Returns `axis` in that spelling.
pub fn unify(records: &mut [Record], axis: &str) -> String {
    let is_older = |record: &Record| {
        !record.params.contains_key("policy")
            || record.study.as_ref().is_some_and(|tag| tag.cell.contains(" --backoff="))
    };
    let policy_setting = if records.iter().all(is_older) { "backoff" } else { "policy" };
    let names_policy =
        records.iter().any(|record| policies::SETTINGS.iter().any(|&name| record.params.contains_key(name)));
    // A policy's own default follows from the policy.
    let has_default_after = |record: &Record| {
        let default = PolicyInfo::find(policy(record)).and_then(|policy| policy.after).map(Value::from);
        record.params.get("policy_after").is_none_or(|after| Some(after) == default.as_ref())
    };
    let drops_after = axis != "policy_after" && records.iter().all(has_default_after);
    let is_graded = axis == "clusters" || !axis.ends_with("_clusters") && varies_in_clusters(records);
    for record in records {
        let is_respelled = |name: &str| match name {
            "policy" | "backoff" => true,
            "policy_after" => drops_after,
            "clusters" => record.workload == "kmeans",
            _ => false,
        };
        let kept = record.params.iter().filter(|(name, _)| !is_respelled(name));
        record.params = kept
            .fold(Params::default(), |params, (name, value)| params.with(name, value))
            .with(policy_setting, names_policy.then(|| policy(record)))
            .with("clusters", clusters(record).filter(|_| is_graded));
    }
    if policies::SETTINGS.contains(&axis) { policy_setting } else { axis }.to_owned()
}

/// Those of a run that tried only one number of them.
fn clusters(record: &Record) -> Option<u64> {
    let [fewest, most] = ["min_clusters", "max_clusters"].map(|name| record.params.get(name)?.as_u64());
    fewest.filter(|_| fewest == most)
}

fn varies_in_clusters(records: &[Record]) -> bool {
    records.iter().map(clusters).collect::<Option<BTreeSet<_>>>().is_some_and(|all| all.len() > 1)
}

/// The settings that are numbers in all of `records` and differ among them. Those that grade contention
/// come first, and then those with the most values.
pub fn varying_numbers<'r>(records: impl Iterator<Item = &'r Record>) -> Vec<String> {
    let (mut values, mut count) = (BTreeMap::<String, Vec<String>>::new(), 0);
    let mut has_own_input = false;
    for record in records {
        count += 1;
        let input = record.params.get("input").and_then(Value::as_str);
        has_own_input |= input.is_some_and(|name| !name.starts_with("generated "));
        let numbers = fixed(record, "threads").into_iter().filter(|(_, value)| value.parse::<f64>().is_ok());
        numbers.for_each(|(name, value)| values.entry(name).or_default().push(value));
    }
    // A checksum can happen to be all digits.
    let is_free = |name: &str| match name {
        "paths" => !has_own_input,
        _ => name != "build" && DERIVED.iter().all(|(_, derived)| !derived.contains(&name)),
    };
    let in_all = values.into_iter().filter(|(name, values)| values.len() == count && is_free(name));
    let distinct = in_all.map(|(name, values)| (BTreeSet::from_iter(values).len(), name));
    let mut varying: Vec<_> = distinct.filter(|&(count, _)| count > 1).collect();
    varying.sort_by_key(|(count, name)| (!GRADED.contains(&name.as_str()), std::cmp::Reverse(*count)));
    varying.into_iter().map(|(_, name)| name).collect()
}

/// Rises with the contention at a value of `axis`: as a setting that grades it is meant to, or else as
/// the measured `aborts` for each commit do.
pub fn contention(axis: &str, value: &str, aborts: Option<f64>) -> Option<u64> {
    let level = match (axis, value.parse::<f64>()) {
        ("clusters", Ok(clusters)) => Some(clusters.recip()),
        ("overlap", Ok(overlap)) => Some(overlap),
        _ => aborts,
    };
    level.map(f64::to_bits)
}

/// For records that no sweep made, by the rule that a sweep has.
pub fn choose_axis(records: &[Record]) -> String {
    let has_one_count = records.iter().all(|record| record.threads == records[0].threads);
    let number = varying_numbers(records.iter()).into_iter().next();
    number.filter(|name| has_one_count || GRADED.contains(&name.as_str())).unwrap_or("threads".into())
}

/// Of two values of one setting: as numbers, as the engines and policies are listed, or else as text in
/// which 9 comes before 10.
pub fn order(name: &str, a: &str, b: &str) -> Ordering {
    let rank = |value| match name {
        builds::ENGINE_SETTING => engines::rank(value),
        _ if policies::SETTINGS.contains(&name) => policies::rank(value),
        _ => 0,
    };
    let number = |value: &str| value.parse().unwrap_or(f64::INFINITY);
    let pieces = |value: &'_ str| {
        let pieces = value.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
        Vec::from_iter(pieces.map(|piece| (piece[0].is_ascii_digit().then_some(piece.len()), piece.to_vec())))
    };
    rank(a).cmp(&rank(b)).then(number(a).total_cmp(&number(b))).then_with(|| pieces(a).cmp(&pieces(b)))
}

pub fn order_all(a: &Settings, b: &Settings) -> Ordering {
    let orders =
        a.iter().zip(b).map(|((name, a), (other, b))| name.cmp(other).then_with(|| order(name, a, b)));
    orders.fold(Ordering::Equal, Ordering::then).then(a.len().cmp(&b.len()))
}

pub fn in_common<'s>(mut all: impl Iterator<Item = &'s Settings>) -> Settings {
    let mut common = all.next().cloned().unwrap_or_default();
    all.for_each(|other| common.retain(|name, value| other.get(name) == Some(value)));
    common
}

pub fn describe(settings: &Settings) -> String {
    let shown = settings.iter().filter(|(name, value)| *name != "workload" && *value != "false").map(
        |(name, value)| {
            let length = if name == "input_sha256" { 8 } else { usize::MAX };
            format!("{name}={}", value.chars().take(length).collect::<String>())
        },
    );
    settings.get("workload").cloned().into_iter().chain(shown).collect::<Vec<_>>().join(", ")
}
