//! `--machine`: the same workers, stopwatch and engines, on a simulated machine.

mod barrier;
mod executor;
pub mod hints;
pub mod machine_file;
mod probe;

use std::path::Path;

use simulator::{Settings, Simulator};

use self::executor::SimulatedExecutor;
use crate::machine::{Pinning, Placement, Topology};
use crate::run::executor::Executor;
use crate::{Failure, Host, Record, RunOptions, VirtualMachine, warn};

/// What all runs of a program share. The seed is the first run's.
pub struct Simulation(Settings);

impl Simulation {
    /// `None` if the runs are to be measured. Otherwise `blank` gets the machine.
    pub fn plan(options: &RunOptions, blank: &mut Record) -> Result<Option<Self>, Failure> {
        let own = &options.simulation;
        own.check()?;
        let Some(name) = &own.machine else { return Ok(None) };
        if options.place != Placement::Default {
            return Err(Failure::Usage(
                "--place cannot be simulated: the simulator does not model the node on which a page lies"
                    .into(),
            ));
        }
        let machine = machine_file::load(name)?;
        let topology = machine_file::topology(&machine);
        // A simulated thread never moves, so it must be placed somehow.
        let pinning = if options.pin == Pinning::None { &Pinning::Compact } else { &options.pin };
        let pinned = pinning.place(&topology, options.stm.threads)?;
        let seed = own.timing_seed.unwrap_or(options.stm.seed);

        blank.simulated = true;
        blank.host = Host::describe(&Topology::detect());
        blank.params = (std::mem::take(&mut blank.params).and(own.params()))
            .with("machine_checksum", machine_file::checksum(&machine))
            .with("timing_seed", seed);
        blank.virtual_machine = Some(VirtualMachine {
            name: Path::new(name).file_name().map_or(name.clone(), |name| name.display().to_string()),
            summary: machine_file::summary(&machine),
            file: serde_json::to_value(&machine).expect("a machine has only string keys"),
            pinned: pinned.clone(),
            landmarks: pinning.landmarks(&topology),
            events: 0,
            model: simulator::MODEL,
        });
        let (interruptions, max_events) = (own.interruptions(), own.max_events());
        Ok(Some(Self(Settings { machine, seats: pinned, seed, interruptions, max_events })))
    }

    /// Boots a fresh machine for the run of `record`.
    pub fn run<T>(&self, record: &mut Record, run: impl FnOnce(&dyn Executor) -> T) -> T {
        let settings = Settings { seed: self.0.seed.wrapping_add(record.run), ..self.0.clone() };
        let executor = SimulatedExecutor(Simulator::boot(&settings));
        let outcome = run(&executor);
        if executor.has_hit_limit() {
            warn(format_args!(
                "a run reached --max-events {} and is recorded as cut short; raise that unless it livelocked",
                settings.max_events
            ));
        }
        record.params = std::mem::take(&mut record.params).with("timing_seed", settings.seed);
        record.virtual_machine.iter_mut().for_each(|machine| machine.events = executor.0.events());
        outcome
    }
}
