//! `stm-study run`: sweeps that can be stopped and resumed.

mod built_in;
mod experiment;
mod overrides;
mod study_file;
mod supervisor;

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::PathBuf;

use harness::{Failure, Host, Input, Record, RecordFile, StudyTag, warn};
use indicatif::{ProgressBar, ProgressStyle};
use ksftm::EngineInfo;

use self::experiment::{Cell, Experiment};
use self::overrides::Overrides;
use crate::records;

const EXAMPLES: &str = "\
Flags replace the study's own settings. The same command resumes a sweep that was stopped.

Examples:
  stm-study run --list
  stm-study run max-time --runs 3 --json max-time.jsonl
  stm-study run --show best-k > mine.toml && stm-study run mine.toml
  stm-study run --workload counter --engine ksftm,tl2 --threads 2,4 --param reads=10,90
  stm-study run --workload counter --simulate --threads 64,256 --param commits=1000";

/// Sweep workloads over engines, threads and any other setting
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Options {
    /// Built-in studies or TOML files; `paper` is all of the paper's experiments and ours
    #[arg(value_name = "STUDY", required_unless_present_any = ["workload", "list", "show"])]
    studies: Vec<String>,

    /// Where the records go
    #[arg(short = 'o', long, alias = "output", value_name = "FILE", default_value = "records.jsonl")]
    json: PathBuf,

    /// List the built-in studies
    #[arg(long, exclusive = true)]
    list: bool,

    /// Print a built-in study
    #[arg(long, value_name = "STUDY", exclusive = true)]
    show: Option<String>,

    /// Print the runs in order, without running them
    #[arg(long)]
    dry_run: bool,

    #[command(flatten)]
    overrides: Overrides,
}

impl Options {
    pub fn run(&self) -> Result<(), Failure> {
        if self.list {
            return built_in::list();
        }
        if let Some(name) = &self.show {
            return built_in::show(name);
        }
        let experiments = self.experiments()?;
        let cells = experiment::cells(&experiments)?;
        if self.dry_run {
            let mut out = io::stdout().lock();
            return Ok(cells.iter().try_for_each(|cell| writeln!(out, "{cell}"))?);
        }
        let mut file = RecordFile::append_alone(&self.json)?;
        let mut done = self.already_done()?;
        // Inserting also drops a cell that is listed twice.
        let pending: Vec<_> = cells
            .iter()
            .filter(|cell| done.insert((cell.experiment.name.clone(), cell.command(), cell.run)))
            .collect();
        let (left, path) = (pending.len(), self.json.display());
        let _ = writeln!(io::stderr(), "{} runs, {left} still to do; records go to {path}", cells.len());
        sweep(&pending, &mut file)
    }

    fn experiments(&self) -> Result<Vec<Experiment>, Failure> {
        let mut experiments =
            if self.studies.is_empty() { vec![Experiment::new("sweep")] } else { Vec::new() };
        for study in &self.studies {
            let inputs = match built_in::open(study)? {
                inputs if inputs.is_empty() => vec![Input::open(study.as_ref()).map_err(|failure| {
                    Failure::Error(format!("{failure}; --list shows the built-in studies"))
                })?],
                inputs => inputs,
            };
            for input in inputs {
                experiments.extend(study_file::read(input)?);
            }
        }
        experiments.iter_mut().for_each(|experiment| self.overrides.apply(experiment));
        Ok(experiments)
    }

    /// The experiment, command and run of each record that this machine and build have left.
    fn already_done(&self) -> Result<HashSet<(String, String, u64)>, Failure> {
        let mut records = Vec::new();
        if self.json.is_file() {
            records::read(Input::open(&self.json)?, &mut records)?;
        }
        let here = Host::detect().identity();
        let ours = records.into_iter().filter(|record| record.host.identity() == here);
        Ok(ours.filter_map(|record| record.study.map(|tag| (tag.experiment, tag.cell, record.run))).collect())
    }
}

fn sweep(cells: &[&Cell<'_>], file: &mut RecordFile) -> Result<(), Failure> {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}")
        .expect("the template is valid");
    let bar = ProgressBar::new(cells.len() as u64).with_style(style);
    // Each thing is said once, however many runs say it.
    let mut said = HashSet::new();
    let mut say = |message: String| {
        if said.insert(message.clone()) {
            bar.suspend(|| warn(message));
        }
    };
    let (mut errors, mut wrong) = (0, 0);
    for cell in cells {
        bar.set_message(cell.to_string());
        match supervisor::run(cell, &mut say) {
            Ok((mut record, killed)) => {
                record.run = cell.run;
                record.study = Some(tag(cell, killed));
                file.write(&record)?;
                let remark = remark(&record);
                wrong += usize::from(
                    remark == Some(WRONG)
                        && EngineInfo::find(&record.engine).is_some_and(|engine| engine.safety.is_safe()),
                );
                if let Some(remark) = remark {
                    say(format!(
                        "{}: {} {remark}; it is recorded as such",
                        cell.experiment.name, record.engine
                    ));
                }
            }
            Err(cause) => {
                errors += 1;
                say(format!("{}: {} could not run: {cause}", cell.experiment.name, cell.arguments[0]));
            }
        }
        bar.inc(1);
    }
    bar.finish_and_clear();
    match (errors, wrong) {
        (0, 0) => Ok(()),
        (0, _) => Err(Failure::Error(format!("{wrong} runs of safe engines failed verification"))),
        _ => Err(Failure::Error(format!(
            "{errors} runs could not be carried out; the same command tries them again"
        ))),
    }
}

fn tag(cell: &Cell<'_>, killed: Option<&str>) -> StudyTag {
    let mut tag = StudyTag::default();
    tag.experiment.clone_from(&cell.experiment.name);
    tag.title.clone_from(&cell.experiment.title);
    tag.axis = cell.experiment.axis();
    tag.cell = cell.command();
    tag.killed = killed.map(str::to_owned);
    tag
}

const WRONG: &str = "failed verification";

fn remark(record: &Record) -> Option<&'static str> {
    match record.study.as_ref().and_then(|tag| tag.killed.as_deref()) {
        Some("memory") => Some("passed the memory limit"),
        _ if record.timed_out => Some("ran out of time"),
        _ => (!record.verified).then_some(WRONG),
    }
}
