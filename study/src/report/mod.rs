//! `stm-study report`: from result records to an answer.
//!
//! Each stage knows only those before it: `table`, `view`, `findings`, `chart`, `document`, `export`.

mod chart;
mod document;
mod export;
mod findings;
mod table;
#[cfg(test)]
mod tests;
mod view;

use std::collections::HashSet;
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use harness::system::is_standard_output;
use harness::{Failure, Input, OutputFile, warn};

use self::document::Document;
use self::table::{Loader, Machine, Selection};
use self::view::{Metric, Study};
use crate::text::counted;

const EXAMPLES: &str = "\
One of --html, --csv and --markdown may be `-`, which prints it in place of the tables.

Examples:
  stm-study report records.jsonl --html report.html --csv points.csv
  stm-study report records.jsonl --brief --figures figures
  stm-study report records.jsonl --compare versions --baseline 5 --axis clusters --where engine=ksftm
  stm-study report records.jsonl --metric p99.9 --brief
  stm-study report before.jsonl after.jsonl --compare-builds --brief";

/// Compare engines, or the values of any other setting, in files of records
#[derive(Default, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// Files written by `stm-study run` or --json; `-` is standard input
    #[arg(required = true)]
    records: Vec<PathBuf>,

    /// Write a self-contained page of charts and tables
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Write a row for each point
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,

    /// Write the tables as Markdown
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,

    /// Write each chart into this directory as SVG, as TeX for pgfplots, and as CSV; and the main ones as LaTeX
    /// tables
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,

    /// Print only the short answer
    #[arg(long)]
    brief: bool,

    #[command(flatten)]
    selection: Selection,

    /// The figure to compare: worst-case (the median of the runs' max-times), mean-max-time (the paper's), a
    /// percentile such as p99 or p99.9, attempts, aborts or throughput [default: worst-case, but a percentile in
    /// a ranking whose worst cases the machine made]
    #[arg(long, value_name = "NAME")]
    metric: Option<Metric>,
}

/// Every stage that an export may need.
struct Report<'t> {
    options: &'t Options,
    machines: Vec<(&'t Machine, Vec<Study<'t>>)>,
    documents: Vec<Document>,
}

type Export = fn(&Report<'_>, &mut dyn Write) -> io::Result<()>;
const HTML: Export = |report, out| export::html(&report.documents, out);
const CSV: Export = |report, out| export::csv(&report.machines, report.options.selection.compare_builds, out);
const MARKDOWN: Export = |report, out| export::markdown(&report.documents, out);
const TERMINAL: Export = |report, out| export::terminal(&report.documents, out);
const BRIEF: Export = |report, out| export::brief(&report.documents, report.options.html.as_deref(), out);

impl<'t> Report<'t> {
    fn new(machines: &'t [Machine], options: &'t Options) -> Self {
        let Options { selection, metric, .. } = options;
        let studies = |machine: &'t Machine| {
            Vec::from_iter(
                machine.experiments.iter().map(|experiment| Study::new(experiment, selection, *metric)),
            )
        };
        let machines: Vec<_> = machines.iter().map(|machine| (machine, studies(machine))).collect();
        let mut stems = document::stems(&machines, selection).into_iter();
        let documents =
            machines.iter().map(|(machine, studies)| Document::new(machine, studies, &mut stems)).collect();
        Self { options, machines, documents }
    }
}

impl Options {
    /// The short answer, and every export under the name of the `records`.
    pub fn beside(records: &Path, axis: Option<&str>) -> Self {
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
            selection: Selection { axis: axis.map(str::to_owned), ..Selection::default() },
            ..Self::default()
        }
    }

    fn exports(&self) -> impl Iterator<Item = (&PathBuf, Export)> {
        let all = [(&self.html, HTML), (&self.csv, CSV), (&self.markdown, MARKDOWN)];
        all.into_iter().filter_map(|(path, export)| Some((path.as_ref()?, export)))
    }

    /// Refuses an export to this file.
    pub fn ensure_distinct(&self, file: &PathBuf) -> Result<(), Failure> {
        OutputFile::ensure_distinct(self.exports().map(|(path, _)| path).chain([file]))
    }

    pub fn run(&self) -> Result<(), Failure> {
        self.records.iter().try_for_each(|input| self.ensure_distinct(input))?;
        let (printed, filed): (Vec<_>, Vec<_>) =
            self.exports().partition(|(path, _)| is_standard_output(path));
        if printed.len() > 1 {
            return Err(Failure::Usage("only one of --html, --csv and --markdown can be `-`".into()));
        }
        let claim = |(path, export): (&PathBuf, _)| Ok((OutputFile::claim(path)?, export));
        let files = filed.into_iter().map(claim).collect::<Result<Vec<_>, Failure>>()?;

        let mut loader = Loader::new(&self.selection);
        self.records.iter().try_for_each(|path| loader.read(Input::open(path)?))?;
        let machines = loader.finish()?;
        let report = Report::new(&machines, self);
        let figures = self.claim_figures(&report.documents)?;
        files.iter().try_for_each(|(file, export)| file.write(|out| export(&report, out)))?;
        figures.iter().try_for_each(|(file, contents)| file.write(|out| out.write_all(contents)))?;
        let mut out = BufWriter::new(io::stdout().lock());
        printed.first().map_or(if self.brief { BRIEF } else { TERMINAL }, |&(_, export)| export)(
            &report, &mut out,
        )?;
        Ok(out.flush()?)
    }

    /// Each with its contents. None is written unless all can be.
    fn claim_figures(&self, documents: &[Document]) -> Result<Vec<(OutputFile, Vec<u8>)>, Failure> {
        let Some(folder) = &self.figures else { return Ok(Vec::new()) };
        if folder.as_os_str() == "-" {
            return Err(Failure::Usage("--figures needs a directory, and cannot go to `-`".into()));
        }
        let refusal = |error| {
            Failure::in_file(folder, format_args!("no directory for the figures can be made here: {error}"))
        };
        fs::create_dir_all(folder).map_err(refusal)?;
        let figures = export::figures(documents)?;
        warn_of_other_figures(folder, figures.iter().map(|(name, _)| name.as_str()).collect());
        let claim = |(name, contents): (String, _)| {
            let path = folder.join(name);
            self.ensure_distinct(&path)?;
            Ok((OutputFile::claim(&path)?, contents))
        };
        figures.into_iter().map(claim).collect()
    }
}

/// A paper would go on showing the old figures of a chart that is no longer written.
fn warn_of_other_figures(folder: &Path, written: HashSet<&str>) {
    let names = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let others: Vec<_> =
        names.filter(|name| name.ends_with(".tex") && !written.contains(name.as_str())).collect();
    if let Some(example) = others.iter().min() {
        let count = counted(others.len(), "TeX file");
        warn(Failure::in_file(
            folder,
            format_args!("this report does not renew {count} here, such as {example}"),
        ));
    }
}
