//! `stm-study machine`: what the machine is, and whether it is fit to measure on.

mod interruptions;
mod warnings;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use harness::system::{Contents, Survey, is_standard_output, machine_file};
use harness::{Failure, OutputFile};
use serde::Serialize;

use self::interruptions::Interruptions;
use self::warnings::Warning;
use crate::text::plain;

/// The text shows this much of an order; the JSON has all of it.
const CPUS_SHOWN: usize = 16;

/// Show the machine, and whether it is fit to measure on; it changes no setting
#[derive(clap::Args)]
pub struct Options {
    /// Read a recording of another machine's proc and sys from this directory
    #[arg(long, value_name = "DIR")]
    sysroot: Option<PathBuf>,

    /// Also write the findings as JSON; `-` prints that in place of the text
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,

    /// Only measure the machine, and write it as a file for --machine; `-` prints that
    #[arg(long, value_name = "FILE", conflicts_with_all = ["sysroot", "json"])]
    save: Option<PathBuf>,

    /// Save this simulated machine instead, such as paper, as a start for your own
    #[arg(long, value_name = "NAME", requires = "save")]
    from: Option<String>,
}

#[derive(Serialize)]
struct Inspection {
    #[serde(flatten)]
    survey: Survey,
    /// A recording has none.
    interruptions: Option<Interruptions>,
    #[serde(rename = "doubts")]
    warnings: Vec<Warning>,
}

impl Options {
    pub fn run(&self) -> Result<(), Failure> {
        if let Some(path) = &self.save {
            return save(self.from.as_deref().unwrap_or(machine_file::HOST), path);
        }
        let json_file = self.json.as_ref().filter(|path| !is_standard_output(path));
        let json_file = json_file.map(|path| OutputFile::claim(path)).transpose()?;
        let survey = survey(self.sysroot.as_deref())?;
        let interruptions = self.sysroot.is_none().then(Interruptions::measure);
        let warnings = warnings::about(&survey, interruptions.as_ref());
        let inspection = Inspection { survey, interruptions, warnings };
        match json_file {
            Some(file) => file.write(|out| inspection.write_json(out))?,
            None if self.json.is_some() => return Ok(inspection.write_json(&mut io::stdout().lock())?),
            None => {}
        }
        Ok(inspection.write_text(&mut io::stdout().lock())?)
    }
}

/// Of this machine, or of a recording.
pub fn survey(recording: Option<&Path>) -> Result<Survey, Failure> {
    let survey = Survey::take(recording);
    match recording.filter(|_| !survey.topology_known) {
        Some(recording) => Err(Failure::in_file(
            recording,
            "not a recording of a machine: it has no sys/devices/system/cpu/cpu*/topology",
        )),
        None => Ok(survey),
    }
}

/// Writes the simulated machine of this name to a file.
pub fn save(name: &str, path: &Path) -> Result<(), Failure> {
    OutputFile::ensure_distinct(
        machine_file::is_path(name).then(|| name.into()).iter().chain([&path.to_owned()]),
    )?;
    let file = (!is_standard_output(path))
        .then(|| OutputFile::claim_for(Some(Contents::Machine), path))
        .transpose()?;
    let text = machine_file::text(&machine_file::load(name)?);
    match file {
        Some(file) => file.write(|out| out.write_all(text.as_bytes())),
        None => Ok(io::stdout().write_all(text.as_bytes())?),
    }
}

impl Inspection {
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", serde_json::to_string(self)?)
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for (name, fact) in self.facts() {
            writeln!(out, "{name:<16}{}", plain(fact.as_deref().unwrap_or("not told")))?;
        }
        if self.warnings.is_empty() {
            return writeln!(out, "\nNothing that is told speaks against measuring here.");
        }
        let write = |Warning { finding, remedy, .. }: &Warning| {
            writeln!(out, "\nDoubt:  {}\nRemedy: {remedy}", plain(finding))
        };
        self.warnings.iter().try_for_each(write)
    }

    fn facts(&self) -> Vec<(&'static str, Option<String>)> {
        let survey = &self.survey;
        let setting = |name: &str| survey.settings.get(name).cloned();
        let megabytes = |bytes: u64| format!("{} MB", bytes / 1_000_000);
        let or_none = |limit: Option<String>| limit.or(Some("none found".into()));
        let mut landmarks = Vec::from_iter(&survey.landmarks);
        landmarks.sort_by_key(|&(_, threads)| threads);
        let landmarks = landmarks.iter().map(|(name, threads)| format!("{name} at {threads} threads"));
        let kinds =
            survey.core_kinds.iter().map(|(name, cpus)| format!("{name} on CPUs {}", Survey::spell(cpus)));
        let timer = if survey.uses_cpu_counter { "the processor's counter" } else { "the system's clock" };
        let mut facts = vec![
            ("processor", Some(survey.cpu_model.clone())),
            ("sockets", survey.sockets.map(|sockets| sockets.to_string())),
            ("NUMA nodes", Some(survey.nodes.to_string())),
            ("shared caches", Some(survey.caches.to_string())),
            ("cores", Some(survey.cores.to_string())),
            ("  kinds", kinds.reduce(|list, next| list + "; " + &next).or(Some("all alike".into()))),
            ("CPUs", Some(format!("{}, of which {} are allowed", survey.cpus, survey.compact.len()))),
            ("compact", Some(beginning(&survey.compact))),
            ("  boundaries", landmarks.reduce(|list, next| list + ", " + &next).or(Some("none".into()))),
            ("scatter", Some(beginning(&survey.scatter))),
            (
                "isolated",
                Some(if survey.isolated.is_empty() {
                    "none".into()
                } else {
                    Survey::spell(&survey.isolated)
                }),
            ),
            ("nohz_full", or_none(setting("nohz_full"))),
            ("governor", setting("governor")),
            ("fixed rate", or_none(setting("fixed_rate"))),
            ("boost", setting("boost")),
            ("huge pages", setting("huge_pages")),
            ("NUMA balancing", setting("numa_balancing")),
            ("memory policy", setting("memory_policy")),
            ("clock source", setting("clock_source").map(|source| format!("{source}, so runs use {timer}"))),
            ("clock step", survey.clock_step_ns.map(|step| format!("{step} ns"))),
            ("load", survey.load.map(|load| format!("{load:.2}"))),
            ("memory", survey.memory_bytes.map(megabytes)),
            ("memory limit", or_none(survey.memory_limit_bytes.map(megabytes))),
            ("CPU quota", or_none(survey.cpu_quota.map(|cpus| format!("{cpus:.2} CPUs")))),
        ];
        facts.extend(self.interruptions.iter().map(|found| ("interruptions", Some(found.to_string()))));
        facts
    }
}

fn beginning(order: &[usize]) -> String {
    let more = if order.len() > CPUS_SHOWN { ",…" } else { "" };
    Survey::spell(&order[..order.len().min(CPUS_SHOWN)]) + more
}
