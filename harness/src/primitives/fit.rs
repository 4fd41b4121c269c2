//! Finds the costs of coherence with which the simulated loops take as long as the measured ones.

use std::time::Duration;

use clap::ValueEnum;
use simulator::Machine;
use simulator::machine::Coherence;

use super::kernel::{Kernel, Loop};
use super::measured::usable_cpus;
use crate::Failure;

/// More would only take longer to simulate.
const MOST_THREADS: usize = 16;
/// With fewer, hardly any read waits for another.
const CORES_TO_FIT_READS: usize = 4;
/// A hypervisor moves its guest's CPUs about, so each loop is measured this often.
const ROUNDS: u32 = 4;
const TRIAL: Duration = Duration::from_millis(2);
const READ_GAPS_NS: [f64; 10] = [2.0, 4.0, 6.0, 9.0, 12.0, 16.0, 22.0, 30.0, 45.0, 64.0];

/// `machine` is this one, with its other costs measured. What it has too few cores to show stays as it is.
pub fn fit_coherence(machine: &Machine) -> Result<Coherence, Failure> {
    let threads = usable_cpus().len().min(machine.shape.cpus()).min(MOST_THREADS);
    if threads <= machine.shape.threads_per_core {
        return Ok(machine.coherence);
    }
    let without_work = |&kernel: &Kernel| (Loop { kernel, threads, hold_ns: 0, pause_ns: 0 }, 1.0);
    let mut times: Vec<_> = Kernel::value_variants().iter().map(without_work).collect();
    for _ in 0..ROUNDS {
        for (spec, geometric_mean) in &mut times {
            *geometric_mean *= spec.measure(TRIAL)?.powf(f64::from(ROUNDS).recip());
        }
    }
    closest(machine, &times)
}

/// The holder's share first, which all loops show. Then the gap, which only the ticket lock does.
fn closest(machine: &Machine, times: &[(Loop, f64)]) -> Result<Coherence, Failure> {
    let best = |candidates: Vec<Coherence>| {
        let mut best = (f64::INFINITY, machine.coherence);
        for coherence in candidates {
            let candidate = Machine { coherence, ..machine.clone() };
            let squared_error =
                |(spec, time): &(Loop, f64)| Ok((spec.simulate(&candidate, 1)? / time).ln().powi(2));
            let error = times.iter().map(squared_error).sum::<Result<f64, Failure>>()?;
            best = if error < best.0 { (error, coherence) } else { best };
        }
        Ok(best.1)
    };
    let with_share = |step: u8| Coherence { holder_share: f64::from(step) / 20.0, ..machine.coherence };
    let fitted: Coherence = best((0..=20).map(with_share).collect())?;
    if times.iter().all(|(spec, _)| spec.threads < CORES_TO_FIT_READS * machine.shape.threads_per_core) {
        return Ok(fitted);
    }
    best(READ_GAPS_NS.map(|read_gap_ns| Coherence { read_gap_ns, ..fitted }).into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulation::machine_file;

    #[test]
    fn it_finds_the_costs_of_a_machine_that_it_was_not_told() {
        let (known, coherence) =
            (machine_file::load("paper").unwrap(), Coherence { holder_share: 0.6, read_gap_ns: 30.0 });
        let hidden = Machine { coherence, ..known.clone() };
        let time = |&kernel: &Kernel| {
            let spec = Loop { kernel, threads: 8, hold_ns: 0, pause_ns: 0 };
            (spec, spec.simulate(&hidden, 2).unwrap())
        };
        let found = closest(&known, &Vec::from_iter(Kernel::value_variants().iter().map(time))).unwrap();
        assert!((found.holder_share - 0.6).abs() < 0.11 && found.read_gap_ns == 30.0, "{found:?}");
    }
}
