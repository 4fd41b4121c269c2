//! An experiment, and the runs into which it unfolds.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::time::Duration;

use harness::{Failure, MAX_THREADS, parse_seconds};
use indexmap::IndexSet;
use ksftm::{EngineInfo, Needs};
use serde::{Deserialize, Serialize};

use super::capacity::{self, Capacity, MachineKind};
use crate::settings::{self, DEFAULT_MEMORY_MB, Flags, Limits, normal_form, roles};
use crate::{engines, policies, programs};

pub const MAX_RUNS: u64 = 200_000;
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Experiment {
    pub name: String,
    pub title: String,
    /// That of the whole sweep, quoted for a shell.
    #[serde(default)]
    pub command: String,
    /// How many experiments come before it in the sweep.
    #[serde(default)]
    pub position: usize,
    pub axis: Option<String>,
    pub workloads: Vec<String>,
    /// The only kind of machine on which it runs, if it is not for all.
    pub only_on: Option<MachineKind>,
    /// The rounds that it always takes.
    pub runs: u64,
    /// More are added until the intervals are within this many per cent, or the budget is spent.
    pub precision: Option<f64>,
    pub budget: Option<Duration>,
    /// For each run, beyond any `duration`.
    pub timeout: Duration,
    pub memory_mb: u64,
    /// By name, with `_` for a flag's `-`.
    pub settings: BTreeMap<String, Setting>,
    /// Its file and line, unless it comes from flags.
    pub place: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Setting {
    pub values: Vec<String>,
    pub place: Option<String>,
}

/// One run of a sweep.
pub struct PlannedRun<'a> {
    pub experiment: &'a Experiment,
    pub run: u64,
    pub engine: String,
    pub policy: String,
    pub flags: Flags,
    /// How long the process may take, should it not end by itself.
    pub kill_after: Duration,
}

impl PlannedRun<'_> {
    pub fn limits(&self) -> Limits {
        Limits::new(&self.flags, self.experiment.timeout.as_secs_f64(), self.experiment.memory_mb)
    }
}

impl fmt::Display for PlannedRun<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}, run {}: {}", self.experiment.name, self.run, self.flags.command())
    }
}

/// A value for each setting.
type Choice<'a> = BTreeMap<&'a str, String>;

/// One workload with one choice of settings, at which all the engines and policies are compared.
#[derive(Clone)]
pub struct Condition<'a> {
    pub experiment: &'a Experiment,
    /// The same for those of the experiment that differ only in their threads. It counts from 0.
    pub family: usize,
    workload: &'a str,
    choice: Choice<'a>,
    /// Those of the experiment that run here.
    engines: Vec<String>,
}

impl<'a> Condition<'a> {
    pub fn threads(&self) -> Option<usize> {
        self.choice.get("threads")?.parse().ok()
    }

    pub fn is_concurrent(&self) -> bool {
        self.choice.get("threads").is_some_and(|threads| threads != "1")
    }

    /// A *round*: a run of each engine under each policy. A different one goes first each time, so that drift in
    /// the machine hits them all alike.
    pub fn round(&self, run: u64) -> Vec<PlannedRun<'a>> {
        let experiment = self.experiment;
        let under_policies = match experiment.values("policy") {
            Some(all) => all.into_iter().map(|policy| with(&self.choice, "policy", policy)).collect(),
            None => vec![self.choice.clone()],
        };
        let with_engines =
            |choice| self.engines.iter().map(move |engine| with(choice, "engine", engine.clone()));
        let mut choices: Vec<_> = under_policies.iter().flat_map(with_engines).collect();
        let first = run % choices.len() as u64;
        choices.rotate_left(first as usize);
        choices.into_iter().map(|choice| experiment.planned(self.workload, choice, run)).collect()
    }
}

/// Every run that is always made, in order.
pub fn planned_runs(experiments: &[Experiment]) -> Result<Vec<PlannedRun<'_>>, Failure> {
    let mut planned_runs = Vec::new();
    for experiment in experiments {
        let lengths = experiment.settings.iter().map(|(name, setting)| expand(name, &setting.values).len());
        let count = lengths
            .chain([experiment.workloads.len()])
            .fold(experiment.runs, |count, length| count.saturating_mul(length as u64));
        if !(1..=MAX_RUNS - planned_runs.len() as u64).contains(&count) {
            return Err(fault(
                &experiment.place,
                format_args!("a sweep must have from 1 run to the limit of {MAX_RUNS}"),
            ));
        }
        experiment.expand_into(&mut planned_runs)?;
    }
    Ok(planned_runs)
}

/// Has each program check its flags. That takes a process, so a run is passed over if others have had all its values.
pub fn validate(planned_runs: &[PlannedRun<'_>]) -> Result<(), Failure> {
    let mut seen = HashSet::new();
    for PlannedRun { experiment, flags, .. } in planned_runs.iter().filter(|planned| planned.run == 0) {
        let known = seen.len();
        seen.extend(flags.values.iter().map(|value| (&flags.program, value)));
        if seen.len() > known {
            experiment.validate(flags)?;
        }
    }
    Ok(())
}

impl Experiment {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            title: name.to_owned(),
            command: String::new(),
            position: 0,
            axis: None,
            workloads: Vec::new(),
            only_on: None,
            runs: 10,
            precision: None,
            budget: None,
            timeout: DEFAULT_TIMEOUT,
            memory_mb: DEFAULT_MEMORY_MB,
            settings: BTreeMap::new(),
            place: None,
        }
    }

    /// Unless it is chosen, it is a setting that varies.
    pub fn axis(&self) -> String {
        let varying = self.settings.keys().filter_map(|name| {
            let values = self.values(name).filter(|values| values.len() > 1)?;
            Some((settings::name_of(name), values.iter().all(|value| value.parse::<f64>().is_ok())))
        });
        self.axis.as_deref().or(roles::choose_axis(varying)).unwrap_or("threads").replace('-', "_")
    }

    pub fn sets_its_axis(&self) -> bool {
        let axis = self.axis();
        ["threads", "workload"].contains(&axis.as_str()) || self.settings.contains_key(&axis)
    }

    pub fn values(&self, name: &str) -> Option<Vec<String>> {
        self.settings.get(name).map(|setting| expand(name, &setting.values))
    }

    /// Whether it runs on simulated machines.
    pub fn names_a_machine(&self) -> bool {
        self.settings.contains_key("machine")
    }

    /// Whether rounds may follow `runs`, given any budget for the whole sweep.
    pub fn wants_more(&self, shared_budget: Option<Duration>) -> bool {
        self.precision.is_some() || self.budget.or(shared_budget).is_some()
    }

    /// Whether its runs depend on the size of the machine.
    pub fn follows_cpus(&self) -> bool {
        let values =
            |cpus| self.on(Capacity::flat(cpus)).settings.into_values().map(|setting| setting.values);
        !values(1).eq(values(MAX_THREADS))
    }

    /// As it would be on such a machine.
    pub fn on(&self, machine: Capacity) -> Self {
        let mut experiment = self.clone();
        // `all` stays as it is, since it allows an engine to be left out.
        for (name, setting) in experiment.settings.iter_mut().filter(|(name, _)| *name != "engine") {
            setting.values = expand_for(|| machine, name, &setting.values);
        }
        experiment
    }

    pub fn conditions<'a>(&'a self) -> Vec<Condition<'a>> {
        let mut choices = vec![Choice::new()];
        for (name, setting) in
            self.settings.iter().filter(|(name, _)| !["engine", "policy"].contains(&name.as_str()))
        {
            let values = expand(name, &setting.values);
            let extend =
                |choice: Choice<'a>| values.iter().map(move |value| with(&choice, name, value.clone()));
            choices = choices.into_iter().flat_map(extend).collect();
        }
        let mut families = IndexSet::new();
        let condition = |(workload, choice): (&'a String, &Choice<'a>)| {
            let engines = Some(self.engines_at(workload, choice)).filter(|engines| !engines.is_empty())?;
            let (family, _) = families.insert_full((workload, with(choice, "threads", String::new())));
            Some(Condition { experiment: self, family, workload, choice: choice.clone(), engines })
        };
        let pairs =
            self.workloads.iter().flat_map(|workload| choices.iter().map(move |choice| (workload, choice)));
        pairs.filter_map(condition).collect()
    }

    /// `sequential` runs only beside the first number of threads, and `all` has `fine-locks` only where that can run.
    fn engines_at(&self, workload: &str, choice: &Choice<'_>) -> Vec<String> {
        let mut engines = self.values("engine").unwrap_or(vec!["ksftm".into()]);
        engines.retain(|name| match engines::needs(name) {
            Some(Needs::OneThread) => {
                choice.get("threads") == self.values("threads").unwrap_or_default().first()
            }
            Some(_) if !self.settings["engine"].values.contains(name) => {
                programs::can_run(&self.planned(workload, with(choice, "engine", name.clone()), 0).flags)
            }
            _ => true,
        });
        engines
    }

    fn expand_into<'a>(&'a self, planned_runs: &mut Vec<PlannedRun<'a>>) -> Result<(), Failure> {
        if let Some((name, setting)) =
            self.settings.iter().find(|(name, _)| roles::NEVER_SWEPT.contains(&name.as_str()))
        {
            return Err(fault(&setting.place, format_args!("`{name}` cannot be swept")));
        }
        let conditions = self.conditions();
        for run in 0..self.runs {
            planned_runs.extend(conditions.iter().flat_map(|condition| condition.round(run)));
        }
        Ok(())
    }

    fn planned(&self, workload: &str, mut choice: Choice<'_>, run: u64) -> PlannedRun<'_> {
        if engines::needs(&choice["engine"]) == Some(Needs::OneThread) {
            choice.insert("threads", "1".into());
        }
        let mut kill_after = self.timeout;
        if self.names_a_machine() {
            choice.entry("timing_seed").or_insert_with(|| (run + 1).to_string());
        } else {
            let duration = choice.get("duration").and_then(|duration| parse_seconds(duration).ok());
            let timeout = self.timeout + duration.unwrap_or_default();
            choice.insert("timeout", timeout.as_secs_f64().to_string());
            let warmups = choice.get("warmup").and_then(|warmup| warmup.parse::<u16>().ok()).unwrap_or(1);
            // Loading, setting up and verifying are outside the run's own timeout.
            kill_after = 2 * timeout + Duration::from_secs(10) * (u32::from(warmups) + 1);
        }
        let given = choice.iter().filter(|(_, value)| *value != "false");
        let flags = Flags {
            program: workload.to_owned(),
            values: given.map(|(&name, value)| (name.to_owned(), value.clone())).collect(),
        };
        PlannedRun {
            experiment: self,
            run,
            engine: choice["engine"].clone(),
            policy: choice.get("policy").map_or(policies::NONE, String::as_str).to_owned(),
            flags,
            kill_after,
        }
    }

    fn validate(&self, flags: &Flags) -> Result<(), Failure> {
        let name = &flags.program;
        let Err(message) = programs::try_flags(name, &flags.arguments()) else { return Ok(()) };
        let cause =
            message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ").replace('\n', "");
        let is_blamed = |name: &str| {
            [' ', '\''].iter().any(|end| cause.contains(&format!("'{}{end}", Flags::flag(name))))
        };
        let place = self
            .settings
            .iter()
            .find(|(name, _)| is_blamed(name))
            .map_or(&self.place, |(_, setting)| &setting.place);
        Err(fault(place, format_args!("{name}: {cause}")))
    }
}

fn with<'a>(choice: &Choice<'a>, name: &'a str, value: String) -> Choice<'a> {
    choice.clone().into_iter().chain([(name, value)]).collect()
}

/// Bad input if it is in a file, and bad usage if it is in the flags.
pub fn fault(place: &Option<String>, cause: impl fmt::Display) -> Failure {
    place.as_ref().map_or_else(
        || Failure::Usage(cause.to_string()),
        |place| Failure::Error(format!("{place}: {cause}")),
    )
}

fn expand(name: &str, values: &[String]) -> Vec<String> {
    expand_for(Capacity::here, name, values)
}

/// Replaces the words that stand for several values, and drops repeats however they are spelled.
fn expand_for(machine: impl Fn() -> Capacity, name: &str, values: &[String]) -> Vec<String> {
    let expanded = values.iter().flat_map(|value| match (name, value.as_str()) {
        ("engine", "all") => {
            EngineInfo::all_with_baselines().iter().map(|engine| engine.name.to_owned()).collect()
        }
        ("policy", "all") => ksftm::PolicyInfo::all().map(|policy| policy.name.to_owned()).collect(),
        ("threads", word) if let Some(counts) = capacity::threads(word, &machine) => {
            counts.iter().map(usize::to_string).collect()
        }
        (_, product)
            if !roles::is_text(name)
                && let Some(count) = capacity::multiple(product, &machine) =>
        {
            vec![count.to_string()]
        }
        _ => vec![value.clone()],
    });
    if name == "max_events" {
        // A limit makes no point of its own. A value that is no number is kept, so that it is refused later.
        return Vec::from_iter(expanded.max_by_key(|value| value.parse().unwrap_or(u64::MAX)));
    }
    let mut seen = HashSet::new();
    expanded.filter(|value| seen.insert(normal_form(name, value))).collect()
}
