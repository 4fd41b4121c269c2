//! How the names of an experiment's figure files begin.

use crate::records::UNNAMED_SWEEP;
use crate::report::table::{Machine, Selection, group_by};
use crate::report::view::{Study, View};

/// One for each study, in order. Where two would be alike, each gains whatever sets them apart.
pub fn stems(machines: &[(&Machine, Vec<Study<'_>>)], selection: &Selection) -> Vec<String> {
    let all: Vec<_> = machines
        .iter()
        .flat_map(|(machine, studies)| studies.iter().map(move |study| (*machine, study)))
        .collect();
    let mut stems: Vec<_> = all.iter().map(|(_, study)| own_name(study)).collect();
    let differences: [fn(&Machine, &Study<'_>) -> String; 4] = [
        |_, study| study.experiment.source.in_short().into(),
        |machine, _| machine.description.split([':', ';']).next().unwrap_or_default().into(),
        |_, study| study.experiment.title.into(),
        |_, study| format!("along {}", study.pivot.axis),
    ];
    for difference in differences {
        for alike in group_by(0..all.len(), |&index| stems[index].clone()).into_values() {
            let words: Vec<_> = alike.iter().map(|&index| difference(all[index].0, all[index].1)).collect();
            if words.iter().any(|own| *own != words[0]) {
                alike
                    .into_iter()
                    .zip(words)
                    .for_each(|(index, words)| stems[index] += &format!(" {words:.40}"));
            }
        }
    }
    stems.into_iter().map(|stem| stem + &asked(selection)).collect()
}

/// What the flags add to a stem. Another choice of them gives other figures, which must not replace these.
pub fn asked(selection: &Selection) -> String {
    let series = Some(selection.series()).filter(|&series| series != "engine");
    let flags = [("by", series), ("along", selection.axis())];
    let flags = flags.into_iter().filter_map(|(word, value)| Some(format!(" {word} {}", value?)));
    let filters = selection.filters_on(|name| name != "experiment");
    flags.chain(filters.map(|(name, values)| format!(" of {}", setting(name, values.text)))).collect()
}

/// What `--baseline` adds. Where that one did not run, it names the one that took its place.
pub fn against(view: &View<'_>) -> String {
    view.pivot.baseline.map(|_| format!(" against {}", view.baseline().value)).unwrap_or_default()
}

/// The name of an engine or a policy speaks for itself, and a file is known without its folders.
pub fn setting(name: &str, value: &str) -> String {
    match name {
        "engine" | "policy" => value.into(),
        "input_sha256" => format!("{value:.8}"),
        _ => format!("{name} {}", value.rsplit('/').next().unwrap_or_default()),
    }
}

fn own_name(study: &Study<'_>) -> String {
    match (study.experiment.name, study.experiment.workload()) {
        (UNNAMED_SWEEP, workload) => workload.into(),
        (name, workload) if name.contains(workload) => name.into(),
        (name, workload) => format!("{name} {workload}"),
    }
}
