//! `stm-study primitives`: loops of contended atomics and locks, measured or simulated.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{ValueEnum, value_parser};
use harness::system::{Kernel, Loop, MODEL, is_standard_output, machine_file, usable_cpus};
use harness::{Failure, MAX_THREADS, OutputFile, warn};
use serde::Serialize;

use crate::stats;
use crate::text::plain;

const TRIAL: Duration = Duration::from_millis(10);
const MAX_WORK_NS: u64 = 1_000_000;
/// The hold and the pause of the comparison's loops. `host` is fitted to the first kind only.
const WORK_NS: [(u64, u64); 2] = [(0, 0), (200, 1000)];

const EXAMPLES: &str = "\
In each iteration a thread takes one shared cache line, works for --hold, gives it back, and works
for --pause. The figure is the elapsed time over the iterations of all threads together.

Without --kernel, a short set of loops is both measured here and simulated on `host`, or on
--machine. That shows how far the simulator holds on this machine.

Examples:
  stm-study primitives
  stm-study primitives --kernel ticket --threads 2
  stm-study primitives --kernel swap --threads 56 --hold 200 --pause 1000 --machine paper --json -";

/// Time contended atomics and locks, to see how far the simulator can be trusted
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// Run only this loop; each value says how a thread takes and gives back
    #[arg(long, value_name = "NAME")]
    kernel: Option<Kernel>,

    /// Its threads, each on a CPU of its own: through a core, then a cache, then a socket
    #[arg(long, value_name = "N", default_value_t = 2, requires = "kernel",
          value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS as u64))]
    threads: usize,

    /// The work between taking and giving back
    #[arg(long, value_name = "NS", default_value_t = 0, requires = "kernel", value_parser = value_parser!(u64).range(..=MAX_WORK_NS))]
    hold: u64,

    /// The work before a thread takes again
    #[arg(long, value_name = "NS", default_value_t = 0, requires = "kernel", value_parser = value_parser!(u64).range(..=MAX_WORK_NS))]
    pause: u64,

    /// Simulate on this machine: paper, chiplet, host or a TOML file
    #[arg(long, value_name = "NAME")]
    machine: Option<String>,

    /// Seed for the simulated timing
    #[arg(long, value_name = "N", default_value_t = 1)]
    timing_seed: u64,

    /// Also write the figures as one JSON object; `-` prints that in place of the text
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

#[derive(Serialize)]
struct Timing<'o> {
    #[serde(flatten)]
    spec: Loop,
    ns_per_op: f64,
    simulated: bool,
    machine: Option<&'o str>,
    model: Option<u32>,
}

#[derive(Serialize)]
struct Comparison<'o> {
    machine: &'o str,
    model: u32,
    loops: Vec<Pair>,
    median_error: f64,
    largest_error: f64,
}

#[derive(Serialize)]
struct Pair {
    #[serde(flatten)]
    spec: Loop,
    #[serde(rename = "measured_ns_per_op")]
    measured: f64,
    #[serde(rename = "simulated_ns_per_op")]
    simulated: f64,
    /// The larger over the smaller.
    error: f64,
}

impl Options {
    pub fn run(&self) -> Result<(), Failure> {
        let file = self.json.as_ref().filter(|path| !is_standard_output(path));
        let file = file.map(|path| OutputFile::claim(path)).transpose()?;
        if cfg!(debug_assertions) && (self.kernel.is_none() || self.machine.is_none()) {
            warn("this is a debug build, whose times mean little; build with --release");
        }
        let (json, text) = match self.kernel {
            Some(kernel) => self.time(kernel).map(|timing| (to_json(&timing), timing.to_string()))?,
            None => self.compare().map(|comparison| (to_json(&comparison), comparison.to_string()))?,
        };
        file.iter().try_for_each(|file| file.write(|out| writeln!(out, "{json}")))?;
        Ok(writeln!(io::stdout(), "{}", if self.json.is_some() && file.is_none() { json } else { text })?)
    }

    fn time(&self, kernel: Kernel) -> Result<Timing<'_>, Failure> {
        let spec = Loop { kernel, threads: self.threads, hold_ns: self.hold, pause_ns: self.pause };
        let machine = self.machine.as_deref();
        let ns_per_op = match machine {
            Some(name) => spec.simulate(&machine_file::load(name)?, self.timing_seed)?,
            None => spec.measure(TRIAL)?,
        };
        Ok(Timing { spec, ns_per_op, simulated: machine.is_some(), machine, model: machine.and(Some(MODEL)) })
    }

    fn compare(&self) -> Result<Comparison<'_>, Failure> {
        let name = self.machine.as_deref().unwrap_or(machine_file::HOST);
        let mut machine = machine_file::load(name)?;
        // The measured loops' work is of a kind that a sibling hardly slows.
        machine.processor.sibling_slowdown = 1.0;
        let mut loops = Vec::new();
        for &kernel in Kernel::value_variants() {
            for threads in thread_counts(machine.shape.spans(), usable_cpus().len()) {
                for (hold_ns, pause_ns) in WORK_NS {
                    let spec = Loop { kernel, threads, hold_ns, pause_ns };
                    let measured = spec.measure(TRIAL)?;
                    let simulated = spec.simulate(&machine, self.timing_seed)?;
                    let error = measured.max(simulated) / measured.min(simulated);
                    loops.push(Pair { spec, measured, simulated, error });
                }
            }
        }
        let errors = || loops.iter().map(|pair| pair.error);
        let (median_error, largest_error) =
            (stats::median(errors()).map_or(0.0, |median| median.value), errors().fold(0.0, f64::max));
        Ok(Comparison { machine: name, model: MODEL, loops, median_error, largest_error })
    }
}

/// Two cores, a cache, a socket and the whole machine, as far as this one has the CPUs.
fn thread_counts([core, cache, socket, all]: [usize; 4], cpus: usize) -> Vec<usize> {
    let mut counts = Vec::from([2 * core, cache, socket, all].map(|count| count.min(all).min(cpus)));
    counts.sort_unstable();
    counts.dedup();
    counts
}

fn to_json(figures: &impl Serialize) -> String {
    serde_json::to_string(figures).expect("they have only string keys")
}

impl std::fmt::Display for Timing<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Loop { kernel, threads, hold_ns, pause_ns } = self.spec;
        let source = self
            .machine
            .map_or("measured".into(), |name| format!("simulated with --machine {}", plain(name)));
        write!(out, "{kernel}, threads {threads}, hold {hold_ns} ns, pause {pause_ns} ns: ")?;
        write!(out, "{:.1} ns an iteration ({source})", self.ns_per_op)
    }
}

impl std::fmt::Display for Comparison<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(
            out,
            "Nanoseconds an iteration, measured here and simulated with --machine {}.\n",
            plain(self.machine)
        )?;
        writeln!(out, "kernel    threads  hold  pause   measured  simulated   error")?;
        for Pair { spec, measured, simulated, error } in &self.loops {
            let Loop { kernel, threads, hold_ns, pause_ns } = spec;
            writeln!(
                out,
                "{kernel:<9} {threads:7} {hold_ns:5} {pause_ns:6} {measured:10.1} {simulated:10.1} {error:6.2}×"
            )?;
        }
        let Self { median_error, largest_error, .. } = self;
        writeln!(
            out,
            "\nAn error is the larger figure over the smaller. The median is {median_error:.2}×, and the largest {largest_error:.2}×."
        )?;
        write!(
            out,
            "`host` is fitted to loops with no hold or pause, on up to 16 threads; the others test it afresh."
        )
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_comparison_crosses_each_boundary_that_the_machine_has() {
        assert_eq!(super::thread_counts([2, 16, 96, 192], 192), [4, 16, 96, 192]);
        assert_eq!(super::thread_counts([2, 28, 28, 56], 8), [4, 8]);
        assert_eq!(super::thread_counts([1, 1, 1, 1], 2), [1]);
    }
}
