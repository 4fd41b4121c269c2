//! `stm-study report`: tables and charts from result records.

mod accuracy;
mod answer;
mod breakdown;
mod builds;
mod chart;
mod contention;
mod distribution;
mod export;
mod floor;
mod group;
mod hosts;
mod leaders;
mod noise;
mod notes;
mod outline;
mod panel;
mod paper;
mod point;
mod ranking;
mod repeats;
mod section;
mod settings;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod verdict;

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use harness::system::is_standard_output;
use harness::{Failure, Input, OutputFile};

use self::group::Experiment;
use crate::records;

const EXAMPLES: &str = "\
One of --html, --csv and --markdown may be `-`, which prints it in place of the tables.

Examples:
  stm-study report records.jsonl --html report.html --csv points.csv
  stm-study report records.jsonl --brief --figures figures
  stm-study report before.jsonl after.jsonl --compare-builds --brief";

/// Compare the engines in files of records
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// Files written by `stm-study run` or --json; `-` is standard input
    #[arg(required = true)]
    records: Vec<PathBuf>,

    /// Write a self-contained page of charts and tables
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Write a row for each engine at each point
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,

    /// Write the tables as Markdown
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,

    /// Write each main chart into this directory as SVG, as TeX for pgfplots, and as CSV; and the main
    /// rankings as LaTeX tables
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,

    /// Print only the short answer: who has the lowest worst case, and where KSFTM stands
    #[arg(long)]
    brief: bool,

    /// Compare each engine with itself in the records' first build, to see what an edit did
    #[arg(long)]
    compare_builds: bool,
}

type Export = fn(&[Experiment], &mut dyn Write) -> io::Result<()>;

impl Options {
    /// The short answer, and every export under the name of the `records`.
    pub fn beside(records: &Path) -> Self {
        let absolute = std::path::absolute(records).unwrap_or_else(|_| records.to_owned());
        let mut figures = records.with_extension("").into_os_string();
        figures.push("-figures");
        Self {
            records: vec![records.to_owned()],
            html: Some(absolute.with_extension("html")),
            csv: Some(records.with_extension("csv")),
            markdown: Some(records.with_extension("md")),
            figures: Some(figures.into()),
            brief: true,
            compare_builds: false,
        }
    }

    pub fn run(&self) -> Result<(), Failure> {
        let exports: [(_, Export); 3] =
            [(&self.html, export::html), (&self.csv, export::csv), (&self.markdown, export::markdown)];
        let wanted = || exports.iter().filter_map(|&(path, export)| Some((path.as_ref()?, export)));
        for input in &self.records {
            OutputFile::ensure_distinct(wanted().map(|(path, _)| path).chain([input]))?;
        }
        let is_dash = |(path, _): &(&PathBuf, Export)| is_standard_output(path);
        if wanted().filter(is_dash).count() > 1 {
            return Err(Failure::Usage("only one of --html, --csv and --markdown can be `-`".into()));
        }
        let files = wanted()
            .filter(|export| !is_dash(export))
            .map(|(path, export)| Ok((OutputFile::claim(path)?, export)))
            .collect::<Result<Vec<_>, Failure>>()?;

        let mut records = Vec::new();
        for path in &self.records {
            read_some(path, &mut records)?;
        }
        if self.compare_builds {
            builds::set_against_each_other(&mut records)?;
        }
        let experiments = group::experiments(records);
        let figures = self.claim_figures(&experiments)?;
        for (file, export) in files {
            file.write(|out| export(&experiments, out))?;
        }
        figures.iter().try_for_each(|(file, contents)| file.write(|out| out.write_all(contents)))?;
        let mut out = BufWriter::new(io::stdout().lock());
        match wanted().find(is_dash) {
            Some((_, export)) => export(&experiments, &mut out)?,
            None if self.brief => export::brief(&experiments, self.html.as_deref(), &mut out)?,
            None => export::terminal(&experiments, &mut out)?,
        }
        Ok(out.flush()?)
    }

    /// Each with its contents. None is written unless all can be.
    fn claim_figures(&self, experiments: &[Experiment]) -> Result<Vec<(OutputFile, Vec<u8>)>, Failure> {
        let Some(folder) = &self.figures else { return Ok(Vec::new()) };
        if folder.as_os_str() == "-" {
            return Err(Failure::Usage("--figures needs a directory, and cannot go to `-`".into()));
        }
        let refusal = |error| {
            Failure::in_file(folder, format_args!("no directory for the figures can be made here: {error}"))
        };
        fs::create_dir_all(folder).map_err(refusal)?;
        let claim = |(name, contents): (String, _)| {
            let path = folder.join(name);
            let others = self.records.iter().chain(&self.html).chain(&self.csv).chain(&self.markdown);
            others.into_iter().try_for_each(|other| OutputFile::ensure_distinct([other, &path]))?;
            Ok((OutputFile::claim(&path)?, contents))
        };
        export::figures(experiments)?.into_iter().map(claim).collect()
    }
}

fn read_some(path: &Path, records: &mut Vec<harness::Record>) -> Result<(), Failure> {
    let (input, before) = (Input::open(path)?, records.len());
    let origin = input.origin();
    records::load(input, records)?;
    if records.len() == before { Err(origin.fault("the file is empty: it has no records")) } else { Ok(()) }
}
