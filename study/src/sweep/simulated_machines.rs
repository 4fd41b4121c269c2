//! Settles an experiment's simulated machines before anything runs.

use std::path::Path;

use harness::system::machine_file::{self, HOST};
use harness::{Failure, Host};

use super::experiment::Experiment;

/// Checks each machine, and has the threads `cpus` and `machine` follow the largest.
///
/// `host` would come out a little different in every run. So it is measured once, into a file beside
/// the `records`, which a resumed sweep uses too.
pub fn settle(experiment: &mut Experiment, records: &Path, is_dry_run: bool) -> Result<(), Failure> {
    let Some(setting) = experiment.settings.get_mut("machine") else { return Ok(()) };
    let mut cpus = 1;
    for name in &mut setting.values {
        let saved = records.with_extension("host.toml");
        if name == HOST {
            if is_dry_run && !saved.exists() {
                cpus = cpus.max(Host::detect().usable_cpus);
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
        cpus = cpus.max(machine.shape.cpus());
    }
    *experiment = experiment.on(cpus);
    Ok(())
}
