//! Runs that are on record more than once.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use harness::{Params, Record};

use crate::limits::{Limit, Limits, run_of};
use crate::records::machine_of;

/// A record given twice would narrow the intervals. So would a simulation that two sweeps ran alike.
pub fn distinct(records: Vec<Record>) -> impl Iterator<Item = Record> {
    let (hasher, mut seen) = (RandomState::new(), HashSet::new());
    records.into_iter().filter_map(move |mut record| {
        let (host, study) = (std::mem::take(&mut record.host), record.study.take());
        let params = std::mem::take(&mut record.params);
        let run = study
            .as_ref()
            .map(|tag| (&tag.experiment, &tag.title, &tag.axis, run_of(&tag.cell), &tag.killed));
        let name = (!record.simulated).then_some(&host.name);
        let figures = serde_json::to_vec(&(&record, without_limits(&params))).ok();
        let is_new = seen.insert(hasher.hash_one((figures, run, host.identity(), name)));
        (record.host, record.study, record.params) = (host, study, params);
        is_new.then_some(record)
    })
}

/// Takes out each run that a limit cut short and that was made again under a higher one, and returns those.
pub fn remove_superseded(records: &mut Vec<Record>) -> Vec<Record> {
    let cut = records.iter().filter(|record| Limit::that_cut(record).is_some());
    let mut tries: HashMap<_, Vec<(Limits, Option<Limit>)>> =
        cut.map(|record| (identity(record), Vec::new())).collect();
    if tries.is_empty() {
        return Vec::new();
    }
    for record in &*records {
        if let Some((tries, limits)) = tries.get_mut(&identity(record)).zip(Limits::of(record)) {
            tries.push((limits, Limit::that_cut(record)));
        }
    }
    let is_superseded = |record: &mut Record| {
        Limit::that_cut(record).zip(Limits::of(record)).is_some_and(|(limit, own)| {
            // Of two that different limits cut short, neither may put the other out.
            let outdoes = |&(other, cut): &(Limits, Option<Limit>)| {
                other.exceeds(own, limit)
                    && (cut.is_none_or(|cut| cut == limit) || other.is_nowhere_below(own))
            };
            tries[&identity(record)].iter().any(outdoes)
        })
    };
    records.extract_if(.., is_superseded).collect()
}

/// The same for all tries of one run of a sweep.
fn identity(record: &Record) -> Option<String> {
    let (tag, host) = (record.study.as_ref()?, &record.host);
    let files = ["input_sha256", "machine_checksum"].map(|name| record.params.get(name));
    serde_json::to_string(&(
        &tag.experiment,
        run_of(&tag.cell),
        record.run,
        files,
        machine_of(host),
        &host.build,
    ))
    .ok()
}

fn without_limits(params: &Params) -> Vec<(&String, &serde_json::Value)> {
    params.iter().filter(|(name, _)| !["timeout", "max_events"].contains(&name.as_str())).collect()
}
