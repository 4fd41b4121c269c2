//! Study files, from any release.

use harness::warn;

use super::{RENAMED, new_name, new_value};
use crate::sweep::{Experiment, Setting};

/// About what an access to the engine takes on the paper's machine.
const NANOS_PER_STEP: f64 = 10.0;
const DEFAULT_STALL_STEPS: f64 = 10_000.0;
/// Each setting of a run in steps that a simulated machine has under another name.
const OF_STEPS: [(&str, &str); 4] = [
    ("commits", "transactions"),
    ("max_steps", "max_events"),
    ("stall_chance", "interruptions"),
    ("stall_steps", "interruption_length"),
];

/// `simulate` is the key of that name, which asked for a run in steps unless there was a machine.
pub fn experiment(experiment: &mut Experiment, simulate: bool) {
    for (old, new) in RENAMED {
        if let Some(mut setting) = experiment.settings.remove(old) {
            setting.values = setting.values.iter().map(|value| new_value(old, value).into()).collect();
            experiment.settings.entry(new.into()).or_insert(setting);
        }
    }
    experiment.axis = experiment.axis.as_deref().map(|axis| new_name(axis).into());
    if simulate && !experiment.names_a_machine() {
        simulate_in_place_of_steps(experiment);
    }
}

fn simulate_in_place_of_steps(experiment: &mut Experiment) {
    let highest = |name| experiment.values(name)?.iter().flat_map(|value| value.parse()).reduce(f64::max);
    let (threads, stall) =
        (highest("threads").unwrap_or(1.0), highest("stall_steps").unwrap_or(DEFAULT_STALL_STEPS));
    let convert = |name: &str, number: f64| match name {
        "commits" => (number / threads).ceil(),
        "think" | "stall_steps" => number * NANOS_PER_STEP,
        // The share of the time that stalls took, but halved, since interruptions may take no more than half.
        "stall_chance" => (0.5e9 / NANOS_PER_STEP * number / (1.0 + number * stall)).floor().min(1e6),
        _ => number,
    };
    let mut settings = std::mem::take(&mut experiment.settings);
    if settings.contains_key("stall_chance") {
        let default = Setting { values: vec![DEFAULT_STALL_STEPS.to_string()], place: None };
        settings.entry("stall_steps".into()).or_insert(default);
    } else {
        settings.remove("stall_steps");
    }
    settings.insert("machine".into(), Setting { values: vec!["paper".into()], place: None });
    let renamed =
        |name: &str| OF_STEPS.iter().find(|&&(old, _)| old == name).map_or(name, |&(_, new)| new).to_owned();
    let mut changes = Vec::new();
    for (name, mut setting) in settings {
        if name == "think" || renamed(&name) != name {
            let value = |text: &String| {
                text.parse().map_or(text.clone(), |number| convert(&name, number).to_string())
            };
            setting.values = setting.values.iter().map(value).collect();
            changes.push(format!(", {} = {}", renamed(&name), setting.values.join(" ")));
        }
        experiment.settings.insert(renamed(&name), setting);
    }
    experiment.axis = experiment.axis.as_deref().map(renamed);
    warn(format_args!(
        "{}: there are no runs in steps any more, so in place of `simulate = true` this takes machine = \"paper\"{}",
        experiment.place.as_deref().unwrap_or_default(),
        changes.concat()
    ));
}
