//! Records of format 1, from any release.

use std::collections::BTreeMap;

use harness::{Params, Record, StudyTag};
use serde_json::Value;

use super::{RENAMED, new_name, new_value};

pub fn record(record: &mut Record) {
    let mut params = BTreeMap::clone(&record.params);
    for (old, new) in RENAMED {
        // Some releases wrote both names, and then the new one says more.
        if let Some(Value::String(value)) = params.remove(old)
            && new_value(old, &value) != "none"
        {
            let value = new_value(old, &value);
            params.entry(new.into()).or_insert(value.parse::<u64>().map_or(value.into(), Value::from));
        }
    }
    params.entry("policy".into()).or_insert("none".into());
    if let Some(clusters) =
        params.get("min_clusters").filter(|&fewest| Some(fewest) == params.get("max_clusters"))
    {
        params.insert("clusters".into(), clusters.clone());
    }
    record.params = params.iter().fold(Params::default(), |all, (name, value)| all.with(name, value));
    let main_class = [("kmeans", "add_point"), ("labyrinth", "route")]
        .into_iter()
        .find(|&(workload, class)| record.workload == workload && record.classes.contains_key(class));
    record.main_class = record.main_class.take().or(main_class.map(|(_, class)| class.into()));
    // The first model of the simulator had no number.
    record.virtual_machine.iter_mut().for_each(|machine| machine.model = machine.model.max(1));
    record.study.iter_mut().for_each(tag);
}

fn tag(tag: &mut StudyTag) {
    if tag.flags.is_empty() {
        // At first there was only the command line.
        let pairs = tag.cell.split(" --").skip(1).map(|word| word.split_once('=').unwrap_or((word, "true")));
        tag.flags = pairs.map(|(flag, value)| (flag.replace('-', "_"), value.into())).collect();
    }
    for (old, new) in RENAMED {
        if let Some(value) = tag.flags.remove(old) {
            tag.flags.entry(new.into()).or_insert(new_value(old, &value).into());
        }
    }
    tag.axis = new_name(&tag.axis).into();
}
