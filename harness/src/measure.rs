//! Runs a workload: warm-ups, counted runs, verification, records and the summary.

use std::io::{self, Write};
use std::time::Duration;

use ksftm::{Config, EngineInfo, HistorySink};

use crate::machine::{build_id, peak_resident_bytes, unsuspended};
use crate::output::{ResultWriter, TraceFile};
use crate::progress::Progress;
use crate::run::executor::Executor;
use crate::run::{Measurement, RealExecutor, Runner, Warning};
use crate::simulation::Simulation;
use crate::{Failure, HistoryFile, Host, Params, Record, RunOptions};

/// A warm-up ends after this long. By then the program's code has been paged in, and a long run is not made twice.
const WARM_UP: Duration = Duration::from_millis(100);

/// A workload, whatever its type. So all that is here is compiled once.
pub trait AnyWorkload {
    fn name(&self) -> &'static str;
    fn main_class(&self) -> Option<&'static str>;
    fn params(&self) -> Params;
    fn stripe(&self, asked: Option<usize>) -> Result<Option<usize>, Failure>;
    fn names_locks(&self) -> bool;
    /// One run on a fresh engine.
    fn run(&self, engine: FreshEngine, runner: Runner<'_>) -> Ran<'_>;
}

/// There is no outcome after a timeout.
pub type Ran<'w> = Result<(Option<Box<dyn AnyOutcome + 'w>>, Measurement), Failure>;

/// An outcome with its workload. See [`Workload`](crate::Workload) for each method.
pub trait AnyOutcome {
    fn verify(&self) -> Result<(), String>;
    fn result(&self) -> Vec<(&'static str, u64)>;
    fn print(&self, record: &Record, out: &mut dyn Write) -> io::Result<()>;
    fn conclude(&self) -> Result<(), Failure>;
}

/// What it takes to make one.
pub struct FreshEngine {
    pub info: &'static EngineInfo,
    pub config: Config,
    pub history: Option<HistorySink>,
    pub is_simulated: bool,
}

pub fn measure(workload: &dyn AnyWorkload, options: &RunOptions) -> Result<(), Failure> {
    options.ensure_distinct_files(&[])?;
    options.stm.ensure_needs_are_met(workload.name(), workload.names_locks())?;
    let config = options.stm.config(workload.stripe(options.stm.stripe)?);
    let config = config.map_err(|cause| Failure::Usage(cause.to_string()))?;
    if options.stm.check {
        return Ok(());
    }
    let mut writer = ResultWriter::open(options.json.as_deref())?;
    let mut trace_file =
        options.trace.as_deref().map(|path| TraceFile::claim(path, options.runs)).transpose()?;
    let mut blank = Record::new(workload.name(), &options.stm, options.params().and(workload.params()));
    blank.main_class = workload.main_class().map(str::to_owned);
    let target = Target::prepare(options, &mut blank)?;
    let history = HistoryFile::create(options.history.as_deref())?;
    options.stm.announce(&blank)?;

    // The library cannot see pinning, or the simulated machine.
    let cpus = if blank.is_oversubscribed() { 1 } else { usize::MAX };
    let (engine, config) = (options.stm.engine, options.policy.configure(config).with_cpus(cpus));
    let mut shown: Option<(Box<dyn AnyOutcome>, Record)> = None;
    let mut is_coarse = false;
    let (threads, warmups) = (options.stm.threads, options.warmups());
    let progress = Progress::start(engine, &blank);
    for index in 0..warmups + options.runs {
        let run = index.checked_sub(warmups);
        match run {
            Some(run) => progress.begin("run", run, options.runs),
            None => progress.begin("warm-up", index, warmups),
        }
        let which = run.map_or("a warm-up run".into(), |run| format!("run {run}"));
        let history = if run.is_some() { &history } else { &HistoryFile::default() };
        let timeout = options.timeout.into_iter().chain(run.is_none().then_some(WARM_UP)).min();
        let mut record = Record { run: run.unwrap_or(0), ..blank.clone() };
        let title = format!("{}, {which},", blank.title());
        let mut try_once = || {
            let trace = run.and(trace_file.as_ref()).map(TraceFile::next_run);
            let measurement = Measurement::new(blank.is_oversubscribed(), trace, progress.workers());
            history.record(&title, engine, config, |config, history| {
                let engine = FreshEngine { info: engine, config, history, is_simulated: blank.simulated };
                let run = |executor: &dyn Executor| {
                    workload.run(engine, Runner { threads, timeout, executor, plan: None, measurement })
                };
                match &target {
                    Target::Real(executor) => run(executor),
                    Target::Simulated(simulation) => simulation.run(&mut record, run),
                }
            })?
        };
        let ran = match run.is_some() && !blank.simulated {
            true => unsuspended(|_| try_once(), || progress.suspend(|| Warning::Suspended.warn()))
                .unwrap_or_else(|cause| Err(Failure::Error(format!("{which}: {cause}")))),
            false => try_once(),
        };
        let (outcome, measurement) =
            ran.inspect_err(|failure| options.stm.announce_failure(&blank, failure))?;

        let trace = measurement.fill(&mut record);
        writer.summary.judge(&mut record, &which, outcome.as_ref().map(|outcome| outcome.verify()));
        let counts = outcome.iter().flat_map(|outcome| outcome.result());
        record.result = counts.map(|(name, count)| (name.to_owned(), count)).collect();
        record.peak_memory_bytes = if record.simulated { None } else { peak_resident_bytes() };
        if run.is_some() {
            progress.suspend(|| writer.add(&record))?;
            if let Some((file, trace)) = trace_file.as_mut().zip(trace) {
                file.add(trace, &record);
            }
        }
        let usual = record.stats.time_ns.p50 as f64;
        is_coarse |= record.stats.commits > 0 && Host::is_coarse(record.host.clock_step_ns, usual);
        let is_worth_showing = !record.timed_out && (run.is_some() || !record.verified);
        if is_worth_showing && shown.as_ref().is_none_or(|(_, shown)| shown.verified) {
            shown = outcome.zip(Some(record));
        }
    }
    drop(progress);
    if is_coarse {
        Warning::CoarseClock.warn();
    }

    let own_lines = |out: &mut dyn Write| {
        shown.iter().try_for_each(|(outcome, record)| outcome.print(record, out).and_then(|()| writeln!(out)))
    };
    let own_files = || {
        trace_file.as_ref().map_or(Ok(()), TraceFile::write)?;
        shown.iter().try_for_each(|(outcome, _)| outcome.conclude())
    };
    writer.close(&own_lines, &own_files)
}

enum Target {
    Real(RealExecutor),
    Simulated(Box<Simulation>),
}

impl Target {
    /// Also says in `blank` where the runs take place.
    fn prepare(options: &RunOptions, blank: &mut Record) -> Result<Self, Failure> {
        options.stm.warn_if_unsafe();
        options.policy.warn_if_after_is_ignored();
        let target = match Simulation::plan(options, blank)? {
            Some(simulation) => Self::Simulated(Box::new(simulation)),
            None => {
                let executor;
                (blank.host, executor) = RealExecutor::start(options)?;
                Self::Real(executor)
            }
        };
        // A sweep enters the build itself, and spares each of its runs the reading.
        if !options.stm.announce {
            blank.host.build = build_id();
        }
        Ok(target)
    }
}
