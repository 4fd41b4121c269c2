//! The parts of a report, in the order in which it tells them.

use super::contention::Contention;
use super::group::Experiment;
use super::panel::Panel;
use super::ranking::Ranking;

/// All that was run on equal machines.
pub struct Outline<'e> {
    pub machine: &'e str,
    pub experiments: &'e [Experiment],
    /// One for each panel.
    pub topics: Vec<Topic<'e>>,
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

    /// Whether a sweep over contention has its worst cases, so that its ranking at one point adds little.
    pub fn is_in_a_sweep(&self) -> bool {
        self.is_summarised || self.contentions.iter().any(|contention| contention.axis == self.panel().axis)
    }

    /// For its files.
    pub fn name(&self) -> String {
        self.experiment.name_of(self.number)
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
        Self {
            machine: &experiments[0].machine,
            experiments,
            topics: experiments.iter().flat_map(topics_of).collect(),
        }
    }
}
