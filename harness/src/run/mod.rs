//! Runs a workload: warm-ups, counted runs, verification, records and the summary.

mod backoff;
mod barrier;
mod clock;
mod course;
mod crew;
mod doubt;
mod intervals;
mod measurement;
mod off_cpu;
mod stopwatch;
mod team;
mod worker;

use std::io::{self, BufWriter, Write};

use ksftm::{Engine, Stm, Visitor};

pub use self::backoff::Backoff;
use self::crew::Crew;
use self::doubt::Doubt;
use self::measurement::Measurement;
use self::team::Seating;
pub use self::team::Team;
pub use self::worker::{Stopped, Worker};
use crate::machine::{Pinning, Placement, Sysroot, Topology, build_id, pages_may_move, peak_resident_bytes};
use crate::output::{RunTrace, TraceFile};
use crate::{Failure, HistoryFile, Host, Params, Record, RecordFile, RunOptions, Summary};

/// A benchmark with its input loaded.
pub trait Workload {
    /// Its name in records.
    const NAME: &'static str;

    /// What a finished run leaves to verify and print.
    type Outcome;

    /// Its own part of what is needed to run it again.
    fn params(&self) -> Params;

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
/// for the calling thread.
///
/// # Errors
///
/// If a run could not be carried out, failed verification, or timed out.
pub fn measure<W: Workload>(workload: &W, options: &RunOptions) -> Result<(), Failure> {
    let mut json = options.json.as_deref().map(RecordFile::append).transpose()?;
    let history = HistoryFile::create(options.history.as_deref())?;
    let mut trace_file =
        options.trace.as_deref().map(|path| TraceFile::claim(path, options.runs)).transpose()?;
    let mut blank = Record::new(W::NAME, &options.stm, options.params().and(workload.params()));
    let seating;
    (blank.host, seating) = take_seats(options)?;
    options.stm.announce(&blank)?;

    let mut summary = Summary::default();
    let mut shown: Option<(W::Outcome, Record)> = None;
    for turn in 0..options.warmup + options.runs {
        let run = turn.checked_sub(options.warmup);
        let which = run.map_or("a warm-up run".into(), |run| format!("run {run}"));
        let history = if run.is_some() { &history } else { &HistoryFile::default() };
        let trace = run.and(trace_file.as_ref()).map(TraceFile::next_run);
        let once = Once { workload, options, seating: &seating, trace };
        let title = format!("{}, {which},", W::NAME);
        let (outcome, measurement) =
            history.run(&title, options.stm.engine, options.stm.config(), once)??;

        let mut record = blank.clone();
        let trace = measurement.fill(&mut record);
        summary.judge(&mut record, &which, outcome.as_ref().map(|outcome| workload.verify(outcome)));
        record.peak_memory_bytes = peak_resident_bytes();
        if let Some(run) = run {
            record.run = run;
            json.as_mut().map_or(Ok(()), |json| json.write(&record))?;
            summary.add(&record);
            if let Some((file, trace)) = trace_file.as_mut().zip(trace) {
                file.add(trace, &record);
            }
        }
        let is_worth_showing = !record.timed_out && (run.is_some() || !record.verified);
        if is_worth_showing && shown.as_ref().is_none_or(|(_, shown)| shown.verified) {
            shown = outcome.zip(Some(record));
        }
    }

    let quiet = json.is_some_and(|json| json.is_standard_output());
    let printed = if quiet { Ok(()) } else { print(workload, shown.as_ref(), &summary) };
    trace_file.map_or(Ok(()), |file| file.write())?;
    shown.map_or(Ok(()), |(outcome, _)| workload.conclude(&outcome))?;
    summary.outcome()?;
    Ok(printed?)
}

fn print<W: Workload>(
    workload: &W,
    shown: Option<&(W::Outcome, Record)>,
    summary: &Summary,
) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    if let Some((outcome, record)) = shown {
        workload.print(outcome, record, &mut out)?;
        writeln!(out)?;
    }
    write!(out, "{summary}")?;
    out.flush()
}

/// Places the threads and the memory, and warns of all that makes the coming measurement doubtful.
fn take_seats(options: &RunOptions) -> Result<(Host, Seating), Failure> {
    let (threads, topology) = (options.stm.threads, Topology::detect());
    let wanted = options.pin.place(&topology, threads)?;
    let crew = Crew::hire(threads, wanted.clone())?;
    let mut host = Host::describe(&topology);
    // Only now, so that the workers and the record keep the policy that the process started with.
    options.place.apply(&Sysroot::live())?;
    host.pinned.clone_from(&crew.pinned);
    host.landmarks = options.pin.landmarks(&topology);
    // A sweep enters the build itself, and spares each of its runs the reading.
    if !options.stm.announce {
        host.build = build_id();
    }
    let is_oversubscribed = host.is_oversubscribed(threads);
    let is_by_topology = !crew.pinned.is_empty() && !matches!(options.pin, Pinning::List(_));
    let is_balanced = pages_may_move(host.nodes, &host.settings);

    options.stm.warn_if_unsafe();
    let doubts = [
        (crew.pinned != wanted, Doubt::CannotPin),
        (is_by_topology && !topology.known, Doubt::UnknownTopology),
        (is_by_topology && topology.known && !topology.knows_sockets, Doubt::UnknownSockets),
        (is_balanced && options.place != Placement::Default, Doubt::PagesMayMove),
        (is_oversubscribed, Doubt::Oversubscribed),
        (options.history.is_some(), Doubt::Recording),
        (options.trace.is_some(), Doubt::Tracing),
        (host.debug_build, Doubt::DebugBuild),
    ];
    doubts.into_iter().filter(|&(holds, _)| holds).for_each(|(_, doubt)| doubt.warn());
    let allowed = Pinning::Compact.place(&topology, topology.allowed.len())?;
    Ok((host, Seating { crew, allowed, is_oversubscribed }))
}

/// One run on one fresh engine.
struct Once<'a, W> {
    workload: &'a W,
    options: &'a RunOptions,
    seating: &'a Seating,
    trace: Option<RunTrace>,
}

impl<W: Workload> Visitor for Once<'_, W> {
    type Output = Result<(Option<W::Outcome>, Measurement), Failure>;

    fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output {
        let mut team = Team::new(&stm, self.options, self.seating, self.trace);
        let outcome = self.workload.run(&mut team)?;
        Ok((outcome, team.into_measurement()))
    }
}
