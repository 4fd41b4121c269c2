//! The order in which a report tells its results: the answer first.

use super::contention::Contention;
use super::group::Experiment;
use super::panel::Panel;
use super::ranking::Ranking;

/// The workloads that a report opens with, if it has them.
const HEADLINE_WORKLOADS: [&str; 2] = ["kmeans", "labyrinth"];
/// A headline chart has room for this many rankings: low contention and high.
const RANKINGS_IN_A_HEADLINE: usize = 2;

/// All that was run on equal machines.
pub struct Outline<'e> {
    pub machine: &'e str,
    pub experiments: &'e [Experiment],
    /// One for each panel. Those of `headlines` come first.
    pub topics: Vec<Topic<'e>>,
    /// How many topics each headline chart takes.
    headline_sizes: Vec<usize>,
}

pub struct Topic<'e> {
    pub experiment: &'e Experiment,
    /// Which of the experiment's panels it is, from 1.
    pub number: usize,
    pub ranking: Ranking<'e>,
    /// Those of the experiment, if this is its first topic. They are told before it.
    pub contentions: Vec<Contention>,
    /// Whether they show its worst cases along the same axis, among those of other panels.
    pub is_summarised: bool,
}

impl Topic<'_> {
    pub fn panel(&self) -> &Panel {
        self.ranking.panel
    }

    /// A ranking at one point is no headline for a sweep from low contention to high.
    fn can_be_headline(&self) -> bool {
        !self.is_summarised && self.contentions.iter().all(|contention| contention.axis != self.panel().axis)
    }

    pub fn title(&self) -> String {
        self.titled(&self.panel().label)
    }

    pub fn title_of(&self, contention: &Contention) -> String {
        format!("Who wins where: {}", self.titled(&contention.label))
    }

    fn titled(&self, label: &str) -> String {
        match label {
            "" => self.experiment.title.clone(),
            label => format!("{}, {label}", self.experiment.title),
        }
    }
}

impl<'e> Outline<'e> {
    pub fn by_machine(experiments: &'e [Experiment]) -> Vec<Self> {
        experiments.chunk_by(|a, b| a.machine == b.machine).map(Self::new).collect()
    }

    fn new(experiments: &'e [Experiment]) -> Self {
        let topics_of = |experiment: &'e Experiment| {
            let (mut contentions, panels) = (Contention::all(experiment), &experiment.panels);
            let is_summarised = panels.len() > 1 && contentions.iter().any(|all| all.axis == panels[0].axis);
            (1..).zip(panels).map(move |(number, panel)| Topic {
                experiment,
                number,
                ranking: Ranking::of(panel),
                contentions: std::mem::take(&mut contentions),
                is_summarised,
            })
        };
        let mut rest: Vec<_> = experiments.iter().flat_map(topics_of).collect();
        let (mut topics, mut headline_sizes) = (Vec::<Topic<'_>>::new(), Vec::new());
        for _ in HEADLINE_WORKLOADS {
            let is_new = |panel: &&Panel| {
                !panel.counts_steps()
                    && topics.iter().all(|earlier| earlier.panel().workload != panel.workload)
            };
            let precedence = |panel: &&Panel| {
                (
                    HEADLINE_WORKLOADS.iter().position(|&name| name == panel.workload).unwrap_or(usize::MAX),
                    panel.source.is_virtual(),
                )
            };
            let candidates =
                rest.iter().filter(|topic| topic.can_be_headline()).map(|topic| topic.ranking.panel);
            let Some(first) = candidates.filter(is_new).min_by_key(precedence) else { break };
            let is_alike = |topic: &mut Topic<'_>| {
                topic.can_be_headline()
                    && topic.panel().workload == first.workload
                    && topic.panel().source == first.source
            };
            let headline: Vec<_> = rest.extract_if(.., is_alike).take(RANKINGS_IN_A_HEADLINE).collect();
            headline_sizes.push(headline.len());
            topics.extend(headline);
        }
        topics.extend(rest);
        Self { machine: &experiments[0].machine, experiments, topics, headline_sizes }
    }

    /// The topics of each headline chart, which are of one workload.
    pub fn headlines(&self) -> impl Iterator<Item = &[Topic<'e>]> {
        let mut rest = &self.topics[..];
        self.headline_sizes.iter().filter_map(move |&size| rest.split_off(..size))
    }

    pub fn is_headline(&self, index: usize) -> bool {
        index < self.headline_sizes.iter().sum()
    }
}
