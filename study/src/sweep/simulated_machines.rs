//! Settles an experiment's simulated machines before anything runs.

use std::path::Path;

use harness::Failure;
use harness::system::machine_file::{self, HOST};

use super::capacity::Capacity;
use super::experiment::Experiment;

/// Checks each machine, and has threads such as `cpus` follow the largest.
///
/// `host` would come out a little different in every run. So it is measured once, into a file beside
/// the `records`, which a resumed sweep uses too.
/// A plan measures nothing, and takes it for the machine that is `planned_for`.
pub fn settle(
    experiment: &mut Experiment,
    records: &Path,
    planned_for: Option<Capacity>,
) -> Result<(), Failure> {
    let Some(setting) = experiment.settings.get_mut("machine") else { return Ok(()) };
    let mut largest = Capacity::flat(1);
    for name in &mut setting.values {
        let saved = records.with_extension("host.toml");
        if name == HOST {
            if let Some(host) = planned_for.filter(|_| !saved.exists()) {
                largest = largest.max(host);
                continue;
            }
            if !crate::records::are_kept_in(records) {
                return Err(Failure::Usage(
                    "`host` is kept beside the records, so --json must be a file; or use `stm-study machine --save`".into(),
                ));
            }
            if !saved.exists() {
                crate::machine::save(HOST, &saved)?;
            }
            *name = saved.display().to_string();
        }
        let machine = machine_file::load(name).map_err(|failure| match &setting.place {
            Some(place) => Failure::Error(format!("{place}: {failure}")),
            None => failure,
        })?;
        largest = largest.max(Capacity::of_simulated(&machine));
    }
    *experiment = experiment.on(largest);
    Ok(())
}
