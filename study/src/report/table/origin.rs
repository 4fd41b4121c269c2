//! What all repetitions of one command share. It is read from a record once, and kept once.

use std::fmt;

use harness::Record;
use harness::system::{MODEL, machine_file};

use crate::records::UNNAMED_SWEEP;
use crate::settings::{self, Name, Settings, intern};
use crate::text::capitalised;

#[derive(PartialEq, Eq, Hash)]
pub struct Origin {
    /// Those that set runs apart.
    pub settings: Settings,
    /// The number of its host among the loader's.
    pub host: usize,
    pub experiment: Name,
    pub title: Name,
    /// Of the experiment in its study.
    pub position: Option<usize>,
    /// `None` if no sweep chose one.
    pub axis: Option<Name>,
    pub source: Source,
    /// That of its sweep, and the source's revision. Either is empty if it is unknown.
    pub command: Name,
    pub revision: Name,
    pub main_class: Option<Name>,
    /// The simulated machine's name and shape.
    pub virtual_machine: Option<(Name, Name)>,
    /// Whether that machine was measured on this kind of host.
    pub simulates_its_host: bool,
    pub threads: usize,
    pub is_oversubscribed: bool,
    /// The threads with which the pinning first uses a second `node`, a second `socket`, and `siblings`.
    pub landmarks: Vec<(Name, usize)>,
}

impl Origin {
    pub fn new(record: &Record, settings: Settings, host: usize) -> Self {
        let (workload, tag, machine) =
            (&record.workload, record.study.as_ref(), record.virtual_machine.as_ref());
        let (name, title) = tag.map_or((workload, workload), |tag| (&tag.experiment, &tag.title));
        let landmarks = machine.map_or(&record.host.landmarks, |machine| &machine.landmarks);
        Self {
            settings,
            host,
            experiment: intern(name),
            title: match title.as_str() {
                UNNAMED_SWEEP => intern(workload),
                _ if title.contains(workload) => intern(title),
                _ => intern(&format!("{title} · {workload}")),
            },
            position: tag.and_then(|tag| tag.position),
            axis: tag.map(|tag| settings::name_of(&tag.axis)),
            source: match (record.simulated, machine) {
                (false, _) => Source::Measured,
                (true, None) => Source::Steps,
                (true, Some(machine)) => {
                    Source::Simulated { machines: intern(&machine.in_words()), model: machine.model }
                }
            },
            command: tag.map_or("", |tag| intern(&tag.command)),
            revision: intern(&record.host.revision),
            main_class: record.main_class.as_deref().map(intern),
            virtual_machine: machine.map(|machine| (intern(&machine.name), intern(&machine.summary))),
            simulates_its_host: machine_file::is_of_own_host(record),
            threads: record.threads,
            is_oversubscribed: record.is_oversubscribed(),
            landmarks: landmarks.iter().map(|(name, &threads)| (intern(name), threads)).collect(),
        }
    }

    pub fn reaches(&self, landmark: &str) -> bool {
        self.landmarks.iter().any(|&(name, from)| name == landmark && from <= self.threads)
    }
}

/// Where figures come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Source {
    Measured,
    /// By this version of the simulator's model, on these machines, in words.
    Simulated {
        model: u32,
        machines: Name,
    },
    /// Simulated on no machine. Such stored figures count conflicts, and their times mean nothing.
    Steps,
}

impl Source {
    /// Of some that are all of one [`kind`](Self::kind).
    pub fn of_all(sources: impl Iterator<Item = Self>) -> Self {
        let all = std::collections::BTreeSet::from_iter(sources);
        let names = all.iter().filter_map(|source| match *source {
            Self::Simulated { machines, .. } => Some(machines),
            _ => None,
        });
        match all.first().copied().unwrap_or(Self::Measured) {
            Self::Simulated { model, .. } => {
                Self::Simulated { model, machines: intern(&Vec::from_iter(names).join(", and on ")) }
            }
            other => other,
        }
    }

    /// Figures of different kinds are never set side by side.
    pub fn kind(self) -> Self {
        self.model().map_or(self, |model| Self::Simulated { model, machines: "" })
    }

    pub fn model(self) -> Option<u32> {
        if let Self::Simulated { model, .. } = self { Some(model) } else { None }
    }

    pub fn in_short(self) -> &'static str {
        match self {
            Self::Measured => "measured",
            Self::Steps => "in steps",
            Self::Simulated { .. } => "simulated",
        }
    }

    /// For inside a chart or a table, if its figures were not measured.
    pub fn note(self) -> Option<String> {
        (self != Self::Measured).then(|| capitalised(&format!("{self}.")))
    }

    /// The factor beyond which the whole interval of a ratio must lie for a verdict. Nine in ten of the published loops in
    /// docs/simulation.md are simulated within that of the model. It does not hold for starvation.
    pub fn margin(self) -> f64 {
        self.model().map_or(1.1, |model| if model == 1 { 3.7 } else { 2.0 })
    }
}

impl fmt::Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Measured => out.write_str("measured"),
            Self::Simulated { machines, model: MODEL } => write!(out, "simulated on {machines}"),
            Self::Simulated { machines, model } => write!(out, "simulated on {machines}, by model {model}"),
            Self::Steps => out.write_str("simulated in steps"),
        }
    }
}
