//! The results in full, as sections that every format lays out in its own way.

use super::accuracy::{self, Accuracy};
use super::answer::Answer;
use super::chart::{self, Chart, Importance};
use super::contention::Contention;
use super::outline::{Outline, Topic};
use super::table::{self, Table};

/// A dozen charts for each of more panels than this would make a page that takes long to open.
const FEW_PANELS: usize = 4;

#[derive(Default)]
pub struct Section<'o> {
    /// For its files.
    pub name: String,
    pub title: String,
    pub sentences: Vec<String>,
    pub tables: Vec<Table>,
    /// It follows `tables`.
    pub remark: Option<String>,
    /// Of every point.
    pub details: Vec<Table>,
    subject: Option<Subject<'o>>,
}

enum Subject<'o> {
    /// With its index in the outline.
    Topic(usize, &'o Topic<'o>),
    Contention(&'o Contention),
}

impl<'o> Section<'o> {
    pub fn all(outline: &'o Outline<'o>) -> Vec<Self> {
        let accuracy = Accuracy::of(outline.experiments).map(|accuracy| Self {
            title: accuracy::TITLE.into(),
            tables: vec![accuracy.errors()],
            details: vec![accuracy.points()],
            ..Self::default()
        });
        let sections = outline.topics.iter().enumerate().flat_map(|(index, topic)| {
            let sweeps =
                (1..).zip(&topic.contentions).map(|(number, all)| Self::of_contention(topic, number, all));
            sweeps.chain([Self::of_topic(index, topic)])
        });
        accuracy.into_iter().chain(sections).collect()
    }

    fn of_contention(topic: &Topic<'_>, number: usize, contention: &'o Contention) -> Self {
        Self {
            name: topic.experiment.name_of(number),
            title: format!(
                "Who wins where: {}",
                topic.experiment.heading(&contention.label, &contention.source)
            ),
            sentences: contention.sentences(),
            tables: contention.tables(),
            subject: Some(Subject::Contention(contention)),
            ..Self::default()
        }
    }

    fn of_topic(index: usize, topic: &'o Topic<'o>) -> Self {
        let (ranking, panel) = (&topic.ranking, topic.panel());
        let across =
            (panel.source.is_timed_simulation() && panel.ticks.len() > 1).then(|| table::across(panel));
        Self {
            name: topic.name(),
            title: topic.experiment.heading(&panel.label, &panel.source),
            sentences: [format!("At {}.", ranking.place())]
                .into_iter()
                .chain(ranking.conclusions())
                .collect(),
            tables: vec![table::ranking(ranking)],
            remark: ranking.beside_the_paper(),
            details: across.into_iter().chain(table::details(panel)).collect(),
            subject: Some(Subject::Topic(index, topic)),
        }
    }

    /// Whether the section before it on "who wins where" has told its worst cases.
    pub fn is_summarised(&self) -> bool {
        matches!(self.subject, Some(Subject::Topic(_, topic)) if topic.is_summarised)
    }

    /// The most important first. A ranking that one of `answers` shows is left out.
    pub fn charts(&self, answers: &[Answer]) -> Vec<Chart> {
        let mut charts = match self.subject {
            None => Vec::new(),
            Some(Subject::Contention(contention)) => chart::of_contention(contention),
            Some(Subject::Topic(_, topic))
                if topic.is_summarised && topic.experiment.panels.len() > FEW_PANELS =>
            {
                Vec::new()
            }
            Some(Subject::Topic(index, topic)) => {
                let is_shown =
                    answers.iter().flat_map(|answer| &answer.cases).any(|case| case.topic == Some(index));
                let ranking = Chart::of_ranking(&topic.ranking).filter(|_| !is_shown);
                let others = chart::of_panel(topic.panel(), topic.is_in_a_sweep());
                let mut charts: Vec<_> = ranking.into_iter().chain(others).collect();
                if topic.is_summarised {
                    charts.iter_mut().for_each(|chart| chart.importance = Importance::Rest);
                }
                charts
            }
        };
        charts.sort_by_key(|chart| chart.importance);
        charts
    }
}
