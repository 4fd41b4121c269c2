//! Findings, tables and charts in the order in which a report tells them. The exports only lay this out.

mod figures;
mod names;
mod tables;

use indexmap::{IndexMap, IndexSet};

pub use self::figures::Figure;
use self::figures::{Figures, MOST_VIEWS};
pub use self::names::stems;
pub use self::tables::PaperTable;
use super::findings::{self, Answer, Finding, Ranking, accuracy, paper, words};
use super::table::{Machine, Source};
use super::view::{Metric, Study, View};
use crate::settings::Settings;
use crate::text::{Table, number};

const TERMS: [(&str, &str); 6] = [
    ("max-time", "the longest that any transaction of a run took, from its first begin to its commit"),
    ("worst case", "the median of the runs' max-times"),
    (
        "ratio",
        "a figure over that of the baseline, which is bold in bar charts, as the median over all pairs of their runs",
    ),
    ("interval", "the range in brackets, which holds the true figure with 95% confidence"),
    ("one thread", "the same figure with no conflict; ≈ if the two cannot be told apart"),
    ("slowest", "the usual kind of a run's slowest transaction, × its attempts, and where its time went"),
];

/// The report on one kind of machine.
pub struct Document {
    pub machine: String,
    /// The overall verdict, and then a section for each program.
    pub answer: Vec<Block>,
    pub body: Vec<Block>,
    /// In short. The body has them in full.
    pub caveats: Vec<&'static str>,
}

pub enum Block {
    Verdict(String),
    Paragraph(String),
    Caution(String),
    Table(Table),
    Definitions(Vec<(String, String)>),
    Figures(Vec<Figure>),
    /// A ranking of the short answer: its title, its place and its findings; and its chart if it has one.
    Case([String; 3], Vec<Figure>),
    Section(String, Vec<Block>),
    /// A part of a section, which a page folds away.
    Details(String, Vec<Block>),
}

impl Document {
    /// Each study comes with the stem of its figures' names.
    pub fn new(machine: &Machine, studies: &[Study<'_>], stems: impl Iterator<Item = String>) -> Self {
        let (answers, pivot) = (Answer::all(studies), studies[0].pivot);
        let figures: Vec<_> =
            studies.iter().zip(stems).map(|(study, stem)| Figures::new(study, stem)).collect();
        let found: Vec<_> = studies.iter().map(|study| (study, findings::of_study(study))).collect();

        let shown: Vec<_> = answers.iter().flat_map(|answer| &answer.rankings).collect();
        let timed = studies.iter().flat_map(|study| &study.views).filter(|view| view.source != Source::Steps);
        let unshown = timed.flat_map(View::contests).count().saturating_sub(shown.len());

        let mut answer =
            Vec::from_iter(Answer::overall(&answers).map(|found| Block::Verdict(found.to_string())));
        answer.extend(answers.first().map(|_| Block::Paragraph(words::definition(pivot.metric, unshown))));
        answer.extend(answers.iter().filter_map(|own| papers_figure(own, &figures)));
        answer.extend(answers.iter().map(|own| program(own, &figures, &found)));
        answer.extend(answers.iter().filter_map(|own| {
            let alike = studies.iter().filter(|study| study.experiment.workload() == own.workload);
            let mut tables = alike.filter_map(|study| Some((title(study), tables::second_socket(study)?)));
            tables.next().map(|(title, table)| {
                Block::Section(format!("What a second socket costs: {title}"), vec![Block::Table(table)])
            })
        }));
        let in_steps = |study| Block::Section(title(study), vec![Block::Table(tables::steps(study))]);
        answer.extend(studies.iter().filter(|_| answers.is_empty()).map(in_steps));
        let errors =
            Some(tables::errors(&accuracy::pairs(&machine.experiments))).filter(|own| !own.rows.is_empty());
        answer.extend(
            errors.map(|own| {
                Block::Section("The simulator beside this machine".into(), vec![Block::Table(own)])
            }),
        );

        let mut body: Vec<_> =
            figures.iter().zip(&found).map(|(own, (_, found))| section(own, found, &shown)).collect();
        let (caveats, cautions): (_, Vec<_>) =
            findings::caveats(&machine.experiments, pivot.series).into_iter().unzip();
        let notes = cautions.into_iter().map(Block::Caution).chain([settings(studies)]);
        body.push(Block::Section("Caveats and settings".into(), notes.collect()));
        let terms = TERMS.map(|(term, meaning)| (term.into(), meaning.into()));
        body.push(Block::Section("Terms".into(), vec![Block::Definitions(terms.into())]));
        Self { machine: machine.description.clone(), answer, body, caveats }
    }
}

/// For the first view of a program that is the paper's figure, unless the user has chosen the metric.
fn papers_figure(answer: &Answer<'_>, figures: &[Figures<'_>]) -> Option<Block> {
    let own = figures.iter().filter(|own| own.study.experiment.workload() == answer.workload);
    let mut views = own.flat_map(|own| own.study.views.iter().map(move |view| (own, view)));
    let (own, view) = views.find(|(_, view)| view.pivot.pauses.is_some() && paper::is_figure(view))?;
    let blocks = [
        Block::Figures(own.along_axis(&[view], Metric::MeanMaxTime)),
        Block::Table(tables::beside_the_paper(view)),
        Block::Paragraph(format!(
            "A ratio above 1 favours {}. One long pause can sway a mean, so quote these only where the rankings \
             below agree.",
            view.baseline().name
        )),
    ];
    let place = words::after("; ", view.label.to_string());
    Some(Block::Section(
        format!("The paper's figure for {} ({}{place})", answer.workload, view.source),
        blocks.into(),
    ))
}

fn program(answer: &Answer<'_>, figures: &[Figures<'_>], found: &[(&Study<'_>, Vec<Finding<'_>>)]) -> Block {
    let case = |ranking @ &Ranking { view, tick, .. }: &Ranking<'_>| {
        let mut place = format!("{}; {}", view.source, view.place(Some(tick)));
        place.extend(
            view.aborts_at(tick).map(|(name, rate)| format!("; {name} has {} aborts a commit", number(rate))),
        );
        let words = [ranking.origin().title.into(), place, words::paragraph(&ranking.findings())];
        Block::Case(words, figures.iter().filter_map(|own| own.ranking(ranking)).collect())
    };
    // Of the measured experiments and of the simulated ones, that with the most threads speaks for a setting.
    let mut own: Vec<_> =
        found.iter().filter(|(study, _)| study.experiment.workload() == answer.workload).collect();
    own.sort_by_key(|(study, _)| study.threads);
    let mut remarks = IndexMap::new();
    for (study, finding) in own.iter().flat_map(|(study, found)| found.iter().map(move |own| (study, own))) {
        let setting = if let Finding::Influence(influence) = finding { influence.setting } else { "" };
        remarks.insert((setting, study.experiment.source.in_short()), Block::Paragraph(finding.to_string()));
    }
    Block::Section(
        answer.workload.into(),
        answer.rankings.iter().map(case).chain(remarks.into_values()).collect(),
    )
}

fn section(
    figures @ &Figures { study, .. }: &Figures<'_>,
    found: &[Finding<'_>],
    shown: &[&Ranking<'_>],
) -> Block {
    let mut blocks: Vec<_> = found.iter().map(|finding| Block::Paragraph(finding.to_string())).collect();
    if study.charted().count() > MOST_VIEWS || study.is_of_contention && study.experiment.varies("threads") {
        blocks.push(Block::Paragraph("For charts of the settings that have none here, use --where.".into()));
    }
    blocks.push(Block::Figures(figures.of_section(shown)));
    if study.experiment.source == Source::Steps {
        blocks.push(Block::Table(tables::steps(study)));
    } else {
        let leaders = [&study.views, &study.policies].map(|views| tables::leaders(views));
        blocks.extend(leaders.into_iter().chain([tables::second_socket(study)]).flatten().map(Block::Table));
        blocks.extend(study.views.iter().map(details));
    }
    Block::Section(title(study), blocks)
}

fn details(view: &View<'_>) -> Block {
    let ranking = Ranking::at(view, view.ends()[1]);
    let text = format!("At {}: {}", view.place(Some(ranking.tick)), words::paragraph(&ranking.findings()));
    let tables =
        [tables::rankings(view), tables::classes(&ranking)].into_iter().filter(|own| !own.rows.is_empty());
    let blocks = [Block::Paragraph(text)].into_iter().chain(tables.map(Block::Table));
    Block::Details(view.label.to_string(), blocks.collect())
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
