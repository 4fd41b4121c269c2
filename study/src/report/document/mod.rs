//! Tables, charts and sentences in the order in which a report tells them. The exports only lay this out.

mod answer;
mod comparisons;
mod details;
mod figures;
mod names;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;

use self::answer::Answer;
use self::comparisons::Comparisons;
pub use self::figures::Figure;
use self::figures::Figures;
pub use self::names::{asked, stems};
use super::findings::{self, accuracy, paper};
use super::table::{Machine, group_by};
use super::view::{Metric, Pivot, Study};
use crate::settings::Settings;
use crate::table::Table;

const TERMS: [(&str, &str); 6] = [
    ("round", "a run of each series on the same input"),
    ("max-time", "the longest that any transaction of a run took, from its first begin to its commit"),
    ("worst case", "the median of the runs' max-times; any other figure but a mean is a median too"),
    ("ratio", "a run's figure over the baseline's in the same round, as the median over the rounds"),
    ("interval", "the range in brackets, which holds the true ratio with 95% confidence"),
    ("slowest", "the usual class of a run's slowest transaction, × its attempts, and where its time went"),
];

/// The report on one kind of machine.
pub struct Document {
    pub machine: String,
    pub answer: Vec<Block>,
    pub body: Vec<Block>,
    /// In short. The body has them in full.
    pub caveats: Vec<&'static str>,
    pub paper_tables: Vec<PaperTable>,
}

pub enum Block {
    /// The lines that open an answer.
    Heading(Vec<String>),
    Paragraph(String),
    /// Sentences that each start a line.
    Lines(Vec<String>),
    Caution(String),
    /// For a shell, a line each.
    Commands(Vec<String>),
    Table(Table),
    Definitions(Vec<(String, String)>),
    Figures(Vec<Figure>),
    Section(String, Vec<Block>),
    /// A part that a page folds away, and that the short answer on a terminal leaves out.
    Details(String, Vec<Block>),
}

/// A table of the short answer, with all that its reader must know.
pub struct PaperTable {
    /// The words for the name of its file.
    pub name: String,
    pub table: Table,
    pub notes: Vec<String>,
}

/// What the flags of a report decide of its documents.
pub struct Request {
    pub is_metric_chosen: bool,
    /// What they add to the names of files.
    pub asked: String,
    pub command: Option<String>,
}

impl Document {
    /// Each study comes with the stem of its figures' names.
    pub fn new(
        machine: &Machine,
        studies: &[Study<'_>],
        stems: impl Iterator<Item = String>,
        request: &Request,
    ) -> Self {
        let figures = studies.iter().zip(stems).map(|(study, stem)| Figures { study, stem }).collect_vec();
        let answers = answers(studies, request.is_metric_chosen);
        let mut answer = answers.iter().flat_map(|own| own.blocks(&machine.processor)).collect_vec();
        answer.push(Block::Paragraph(answers.iter().flat_map(|own| own.legend()).unique().join(" ")));
        let grids = answers.iter().flat_map(|own| figures::grids(own, studies, &request.asked));
        answer.push(Block::Figures(grids.collect()));
        let errors =
            Some(details::errors(&accuracy::pairs(&machine.experiments))).filter(|own| !own.rows.is_empty());
        let others = [
            ("What a second socket costs", details::second_socket(studies)),
            ("The simulator beside this machine", errors),
        ];
        answer.extend(
            others
                .into_iter()
                .filter_map(|(title, own)| Some(Block::Section(title.into(), vec![Block::Table(own?)]))),
        );

        let mut body = figures.iter().map(section).collect_vec();
        let (mut caveats, cautions): (Vec<_>, Vec<_>) =
            findings::caveats(&machine.experiments, studies).into_iter().unzip();
        caveats.retain(|short| !short.is_empty());
        let notes = cautions.into_iter().map(Block::Caution).chain([settings(studies)]);
        body.push(Block::Section("Caveats and settings".into(), notes.collect()));
        let terms = TERMS.map(|(term, meaning)| (term.into(), meaning.into()));
        body.push(Block::Section("Terms".into(), vec![Block::Definitions(terms.into())]));
        body.push(Block::Section(
            "To make this again".into(),
            vec![commands(machine, request.command.clone())],
        ));

        let paper_tables = answers.iter().flat_map(|own| {
            let stem = match &figures[..] {
                [only] => only.stem.clone(),
                _ => format!("{}{}", own.source.in_short(), request.asked),
            };
            own.paper_tables(&(stem + &names::against(own.all.rows[0].view)), &machine.processor)
        });
        Self {
            machine: machine.description.clone(),
            answer,
            body,
            caveats,
            paper_tables: paper_tables.collect(),
        }
    }
}

/// One for each kind of source and each baseline. Those that were measured come first.
fn answers<'v>(studies: &'v [Study<'v>], is_metric_chosen: bool) -> Vec<Answer<'v>> {
    let mut groups = group_by(studies.iter().flat_map(Study::rows), |row| {
        (row.view.source.kind(), row.view.baseline().value)
    });
    let Pivot { series, baseline, .. } = studies[0].pivot;
    groups.sort_by_key(|&(source, own), _| {
        (source, baseline.is_some_and(|asked| !own.is_meant_by(series, asked)))
    });
    let first = groups.first().map(|(&(source, _), _)| source);
    groups
        .into_iter()
        .map(|((source, _), rows)| Answer::new(rows, is_metric_chosen, Some(source) != first))
        .collect()
}

fn section(figures @ &Figures { study, .. }: &Figures<'_>) -> Block {
    let mut blocks = vec![Block::Figures(figures.all())];
    let papers = study.views.iter().find(|view| paper::is_figure(view));
    blocks.extend(papers.into_iter().flat_map(|view| {
        let is_drawn = study.pivot.metric == Metric::MeanMaxTime;
        let chart = if is_drawn { Vec::new() } else { figures.along_axis(&[view], Metric::MeanMaxTime) };
        let note =
            "The paper's figure is the mean max-time. One long pause can sway a mean, so it has no interval.";
        [
            Block::Paragraph(note.into()),
            Block::Figures(chart),
            Block::Table(details::beside_the_paper(study, view)),
        ]
    }));
    for rows in group_by(study.all_rows(), |row| row.view.baseline().value).into_values() {
        let all = Comparisons::new(rows);
        let tables = [all.figures(&all.rows, study.pivot.metric, true), details::of_each_series(&all)];
        blocks.push(Block::Details("All settings".into(), tables.map(Block::Table).into()));
    }
    Block::Section(title(study), blocks)
}

/// Those of the sweeps, at the revision that ran them, and then the report's own.
fn commands(machine: &Machine, own: Option<String>) -> Block {
    let points = machine.experiments.iter().flat_map(|experiment| &experiment.points);
    let origins = points.flat_map(|point| point.runs.iter().chain(&point.killed)).map(|run| &run.origin);
    let mut lines = Vec::new();
    for (revision, sweeps) in
        &BTreeSet::from_iter(origins.map(|own| (own.revision, own.command))).into_iter().chunk_by(|own| own.0)
    {
        let commit = revision.trim_end_matches("-modified");
        lines.push(match commit {
            _ if commit.is_empty() || !commit.chars().all(|digit| digit.is_ascii_hexdigit()) => {
                "# The records do not name the source's revision.".into()
            }
            _ if commit != revision => format!("git checkout {commit}   # but the source had been edited"),
            _ => format!("git checkout {commit}"),
        });
        lines.push("cargo build --release --workspace && export PATH=$PWD/target/release:$PATH".into());
        lines.push("# Any paths below start from the directory in which the command was given.".into());
        let unnamed = "# Some records name no sweep; their `params` hold the flags.";
        lines.extend(sweeps.map(|(_, command)| if command.is_empty() { unnamed } else { command }.into()));
    }
    lines.extend(own);
    Block::Commands(lines)
}

fn title(study: &Study<'_>) -> String {
    format!("{} ({})", study.experiment.title, study.experiment.source)
}

/// What all experiments have in common, and then what each adds.
fn settings(studies: &[Study<'_>]) -> Block {
    let each: Vec<_> = studies.iter().map(Study::common).collect();
    let common = Settings::in_common(each.iter());
    let own = studies.iter().zip(&each).map(|(study, own)| (title(study), own.beyond(&common).to_string()));
    let machines = studies
        .iter()
        .flat_map(|study| &study.experiment.points)
        .filter_map(|point| point.origin.virtual_machine);
    let machines: IndexSet<_> = machines
        .map(|(name, summary)| (format!("Machine {name}"), format!("simulated; {summary}")))
        .collect();
    let all = [("All".into(), common.to_string())].into_iter().chain(own).chain(machines);
    Block::Definitions(all.filter(|(_, settings)| !settings.is_empty()).collect())
}
