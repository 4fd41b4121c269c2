//! Runs a workload: warm-ups, counted runs, verification, records and the summary.

use std::io::{self, Write};

use ksftm::{Engine, Stm, Visitor};

use crate::machine::{build_id, peak_resident_bytes};
use crate::output::{ResultWriter, TraceFile};
use crate::progress::Progress;
use crate::run::executor::Executor;
use crate::run::{Measurement, RealExecutor, Warning};
use crate::simulation::Simulation;
use crate::{Failure, HistoryFile, Host, Params, Record, RunOptions, Team};

/// A benchmark with its input loaded.
pub trait Workload {
    /// Its name in records.
    const NAME: &'static str;

    /// What a finished run leaves to verify and print.
    type Outcome;

    /// Its own part of what is needed to run it again.
    fn params(&self) -> Params;

    /// The bytes in a [stripe](ksftm::Config::with_stripe) of its arrays, given what `--stripe` has `asked` for.
    /// A workload whose shared data lies in arrays returns `Ok(asked)`.
    ///
    /// # Errors
    ///
    /// By default, if there is to be a stripe.
    fn stripe(&self, asked: Option<usize>) -> Result<Option<usize>, Failure> {
        let refusal = || format!("{} cannot use --stripe; kmeans, labyrinth and counter can", Self::NAME);
        if asked.is_some() { Err(Failure::Usage(refusal())) } else { Ok(None) }
    }

    /// Makes its variables and runs its workers. `None` if they were stopped by the timeout.
    ///
    /// # Errors
    ///
    /// If the run could not be carried out. A wrong result is for [`verify`](Self::verify).
    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<Self::Outcome>, Failure>;

    /// Checks a result without the help of any engine.
    ///
    /// # Errors
    ///
    /// What is wrong with it.
    fn verify(&self, outcome: &Self::Outcome) -> Result<(), String>;

    /// Counts by name, for the record's `result`.
    fn result(&self, _outcome: &Self::Outcome) -> Vec<(&'static str, u64)> {
        Vec::new()
    }

    /// Prints the lines that come before the measurements.
    ///
    /// # Errors
    ///
    /// If `out` cannot be written.
    fn print(&self, outcome: &Self::Outcome, record: &Record, out: &mut dyn Write) -> io::Result<()>;

    /// Warns of anything odd in the result that is printed, and writes any files that show it.
    ///
    /// # Errors
    ///
    /// If a file cannot be written.
    fn conclude(&self, _outcome: &Self::Outcome) -> Result<(), Failure> {
        Ok(())
    }
}

/// Runs `workload` as `options` say and prints the results. The workload's own lines are those of
/// the last run that finished, or of the first that failed verification. A `--place` stays in force
/// for the calling thread. With `--machine`, the workers are simulated threads on the calling one.
///
/// # Errors
///
/// If a run could not be carried out, failed verification, or timed out.
pub fn measure<W: Workload>(workload: &W, options: &RunOptions) -> Result<(), Failure> {
    options.ensure_distinct_files(&[])?;
    let config = options.stm.config_with(workload.stripe(options.stm.stripe)?);
    let config = config.map_err(|cause| Failure::Usage(cause.to_string()))?;
    let mut writer = ResultWriter::open(options.json.as_deref())?;
    let mut trace_file =
        options.trace.as_deref().map(|path| TraceFile::claim(path, options.runs)).transpose()?;
    let mut blank = Record::new(W::NAME, &options.stm, options.params().and(workload.params()));
    let target = Target::prepare(options, &mut blank)?;
    let history = HistoryFile::create(options.history.as_deref())?;
    options.stm.announce(&blank)?;

    // The library cannot see pinning, or the simulated machine.
    let cpus = if blank.is_oversubscribed() { 1 } else { usize::MAX };
    let (engine, config) = (options.stm.engine, options.policy.configure(config).with_cpus(cpus));
    let mut shown: Option<(W::Outcome, Record)> = None;
    let mut is_coarse = false;
    // Every simulated run starts on a fresh machine, so there is nothing to warm up.
    let warmups = if blank.simulated { 0 } else { options.warmup };
    let progress = Progress::start(engine, &blank);
    for index in 0..warmups + options.runs {
        let run = index.checked_sub(warmups);
        match run {
            Some(run) => progress.begin("run", run, options.runs),
            None => progress.begin("warm-up", index, warmups),
        }
        let which = run.map_or("a warm-up run".into(), |run| format!("run {run}"));
        let history = if run.is_some() { &history } else { &HistoryFile::default() };
        let trace = run.and(trace_file.as_ref()).map(TraceFile::next_run);
        let measurement = Measurement::new(blank.is_oversubscribed(), trace, progress.workers());
        let mut record = Record { run: run.unwrap_or(0), ..blank.clone() };
        let title = format!("{}, {which},", blank.title());
        let (outcome, measurement) = history
            .record(&title, engine, config, |config, sink| match &target {
                Target::Real(executor) => engine.build_with_history(
                    config,
                    sink,
                    SingleRun { workload, options, executor, measurement },
                ),
                Target::Simulated(simulation) => simulation.run(&mut record, |executor| {
                    engine.build_simulated(
                        config,
                        sink,
                        SingleRun { workload, options, executor, measurement },
                    )
                }),
            })?
            .inspect_err(|failure| options.stm.announce_failure(&blank, failure))?;

        let trace = measurement.fill(&mut record);
        writer.summary.judge(&mut record, &which, outcome.as_ref().map(|outcome| workload.verify(outcome)));
        let counts = outcome.iter().flat_map(|outcome| workload.result(outcome));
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
        shown.iter().try_for_each(|(outcome, record)| {
            workload.print(outcome, record, out).and_then(|()| writeln!(out))
        })
    };
    let own_files = || {
        trace_file.as_ref().map_or(Ok(()), TraceFile::write)?;
        shown.iter().try_for_each(|(outcome, _)| workload.conclude(outcome))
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

/// One run on one fresh engine.
struct SingleRun<'a, W> {
    workload: &'a W,
    options: &'a RunOptions,
    executor: &'a dyn Executor,
    measurement: Measurement,
}

impl<W: Workload> Visitor for SingleRun<'_, W> {
    type Output = Result<(Option<W::Outcome>, Measurement), Failure>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output {
        let mut team = Team::new(&stm, self.options, self.executor, self.measurement);
        let outcome = self.workload.run(&mut team)?;
        Ok((outcome, team.measurement))
    }
}
