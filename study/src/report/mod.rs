//! `stm-study report`: from result records to an answer.
//!
//! Each stage knows only those before it: `table`, `view`, `findings`, `chart`, `document`, `export`.

mod chart;
mod document;
mod export;
mod files;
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
use harness::{Failure, Input, OutputFile};

use self::document::{Document, Request};
pub use self::files::Inputs;
use self::table::{Loader, Machine, Selection};
use self::view::{Metric, Study};

const EXAMPLES: &str = "\
One of --html, --csv and --markdown may be `-`, which prints it in place of the tables.

Examples:
  stm-study report records.jsonl --html report.html --csv points.csv
  stm-study report records.jsonl --brief --figures figures
  stm-study report records.jsonl --compare versions --baseline 5 --axis clusters --where engine=ksftm
  stm-study report records.jsonl --metric p99.9 --brief
  stm-study report records.jsonl --compare class --where engine=ksftm --brief
  stm-study report before.jsonl after.jsonl --compare build --brief";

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

    /// Write each chart into this directory as SVG, as TeX for pgfplots, and as CSV; and the short answer's tables for
    /// LaTeX
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,

    /// Print only the short answer
    #[arg(long)]
    brief: bool,

    #[command(flatten)]
    selection: Selection,

    /// The figure to compare: worst-case (the median of the runs' max-times), mean-max-time (the paper's), a
    /// percentile such as p99 or p99.9, attempts, aborts, throughput, speedup (over the engine `sequential`) or fairness [default: a table each of worst-case, p99 and
    /// throughput]
    #[arg(long, value_name = "NAME")]
    metric: Option<Metric>,

    /// Whether the outputs have their names from the records, and not from the user.
    #[arg(skip)]
    is_beside_records: bool,
}

/// Every stage that an export may need.
struct Report<'t> {
    options: &'t Options,
    machines: Vec<(&'t Machine, Vec<Study<'t>>)>,
    documents: Vec<Document>,
}

type Export = fn(&Report<'_>, &mut dyn Write) -> io::Result<()>;
const HTML: Export = |report, out| export::html(&report.documents, out);
const CSV: Export = |report, out| export::csv(&report.machines, out);
const MARKDOWN: Export = |report, out| export::markdown(&report.documents, out);
const TERMINAL: Export = |report, out| export::terminal(&report.documents, out);
const BRIEF: Export = |report, out| export::brief(&report.documents, report.options.html.as_deref(), out);

impl<'t> Report<'t> {
    fn new(machines: &'t [Machine], options: &'t Options) -> Self {
        let Options { selection, metric, .. } = options;
        let studies = |machine: &'t Machine| {
            Vec::from_iter(
                machine
                    .experiments
                    .iter()
                    .map(|experiment| Study::new(experiment, selection, metric.unwrap_or_default())),
            )
        };
        let machines: Vec<_> = machines.iter().map(|machine| (machine, studies(machine))).collect();
        let request = Request {
            is_metric_chosen: metric.is_some(),
            asked: document::asked(selection),
            command: options.command(),
        };
        let mut stems = document::stems(&machines, selection).into_iter();
        let documents = machines
            .iter()
            .map(|(machine, studies)| Document::new(machine, studies, &mut stems, &request))
            .collect();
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
            is_beside_records: true,
            selection: Selection { axis: axis.map(str::to_owned), ..Selection::default() },
            ..Self::default()
        }
    }

    /// One that makes the same page from the records, unless their sweep has made it.
    fn command(&self) -> Option<String> {
        let Selection { compare, baseline, axis, filters } = &self.selection;
        let metric = self.metric.map(|metric| metric.names()[0].clone());
        let flags = [("compare", compare), ("baseline", baseline), ("axis", axis), ("metric", &metric)];
        let flags = flags.into_iter().filter_map(|(flag, value)| Some((flag, value.clone()?)));
        let flags = flags.chain(filters.iter().map(|(name, value)| ("where", format!("{name}={value}"))));
        let files = self.records.iter().map(|path| path.display().to_string());
        let words = Vec::from_iter(files.chain(flags.flat_map(|(flag, value)| [format!("--{flag}"), value])));
        let quoted =
            shlex::try_join(words.iter().map(String::as_str)).ok().filter(|_| !self.is_beside_records)?;
        Some(format!("stm-study report {quoted} --html report.html --figures figures"))
    }

    fn exports(&self) -> impl Iterator<Item = (&PathBuf, Export)> {
        let all = [(&self.html, HTML), (&self.csv, CSV), (&self.markdown, MARKDOWN)];
        all.into_iter().filter_map(|(path, export)| Some((path.as_ref()?, export)))
    }

    /// Refuses an export to this file.
    fn ensure_distinct(&self, file: &PathBuf) -> Result<(), Failure> {
        OutputFile::ensure_distinct(self.exports().map(|(path, _)| path).chain([file]))
    }

    /// Refuses before any work what would be refused after it, as far as the `inputs` are known.
    pub fn check(&self, inputs: &Inputs) -> Result<(), Failure> {
        self.claim_exports(inputs).map(drop)
    }

    /// The exports that go to files, if none would replace what it must not. It changes nothing.
    fn claim_exports(&self, inputs: &Inputs) -> Result<Vec<(OutputFile, Export)>, Failure> {
        self.records.iter().try_for_each(|path| self.ensure_distinct(&Input::file_behind(path)))?;
        if let Some(folder) = self.figures.as_ref().filter(|folder| folder.exists() && !folder.is_dir()) {
            return Err(Failure::in_file(
                folder,
                "no directory for the figures can be made here: it is a file",
            ));
        }
        let claim = if self.is_beside_records { Inputs::claim_unnamed } else { Inputs::claim };
        let filed = self.exports().filter(|(path, _)| !is_standard_output(path));
        filed.map(|(path, export)| Ok((claim(inputs, path)?, export))).collect()
    }

    pub fn run(&self) -> Result<(), Failure> {
        let printed: Vec<_> = self.exports().filter(|(path, _)| is_standard_output(path)).collect();
        if printed.len() > 1 {
            return Err(Failure::Usage("only one of --html, --csv and --markdown can be `-`".into()));
        }
        let (mut loader, mut inputs) = (Loader::new(&self.selection), Inputs::default());
        self.check(&inputs)?;
        for path in &self.records {
            loader.read(Input::open(path)?, |record| inputs.add(record))?;
        }
        let files = self.claim_exports(&inputs)?;
        let machines = loader.finish()?;
        let mut runs = machines
            .iter()
            .flat_map(|own| &own.experiments)
            .flat_map(|own| &own.points)
            .flat_map(|own| &own.runs);
        if self.metric == Some(Metric::Speedup) && !runs.any(|run| run.speedup.get().is_some()) {
            return Err(Failure::Usage(
                "a speed-up needs runs of `sequential` on the same inputs; add it to --engine".into(),
            ));
        }
        let report = Report::new(&machines, self);
        if let Some(folder) = &self.figures {
            self.write_figures(folder, &report.documents, &inputs)?;
        }
        files.iter().try_for_each(|(file, export)| file.write(|out| export(&report, out)))?;
        let mut out = BufWriter::new(io::stdout().lock());
        printed.first().map_or(if self.brief { BRIEF } else { TERMINAL }, |&(_, export)| export)(
            &report, &mut out,
        )?;
        Ok(out.flush()?)
    }

    /// None is written unless all can be.
    fn write_figures(&self, folder: &Path, documents: &[Document], inputs: &Inputs) -> Result<(), Failure> {
        if folder.as_os_str() == "-" {
            return Err(Failure::Usage("--figures needs a directory, and cannot go to `-`".into()));
        }
        let refusal = |error| {
            Failure::in_file(folder, format_args!("no directory for the figures can be made here: {error}"))
        };
        fs::create_dir_all(folder).map_err(refusal)?;
        let figures = export::figures(documents)?;
        let claim = |(name, _): &(String, _)| {
            let path = folder.join(name);
            self.ensure_distinct(&path).and_then(|()| inputs.claim_unnamed(&path))
        };
        let claimed = figures.iter().map(claim).collect::<Result<Vec<_>, _>>()?;
        for (file, (_, contents)) in claimed.iter().zip(&figures) {
            file.write(|out| out.write_all(contents))?;
        }
        let written = HashSet::from_iter(figures.into_iter().map(|(name, _)| name));
        // A folder that the user has named may hold the figures of several reports.
        if self.is_beside_records {
            inputs.remove_stale_figures(folder, &written)?;
        }
        files::warn_of_other_figures(folder, &written);
        Ok(())
    }
}
