//! The flags that define a sweep, or change a study.

use std::collections::BTreeMap;
use std::time::Duration;

use clap::value_parser;
use harness::parse_seconds;

use super::experiment::{DEFAULT_TIMEOUT, Experiment, Setting};
use super::precision::parse_percent;
use crate::settings::roles;

#[derive(clap::Args)]
#[command(next_help_heading = "What to sweep (lists are comma-separated)")]
pub struct Overrides {
    /// Programs beside this one or on the PATH, such as kmeans, labyrinth, counter or vacation
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    workload: Vec<String>,

    /// Engines, or `all`
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    engine: Vec<String>,

    /// Retry policies, or `all`
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    policy: Vec<String>,

    /// Numbers of losses after which a policy acts
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    policy_after: Vec<String>,

    /// Numbers; `node`, `socket`, `cores` or `cpus` for the threads that fill that; or `machine` for those four, the
    /// powers of two, and twice the CPUs
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    threads: Vec<String>,

    /// Values of K
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    versions: Vec<String>,

    /// Values of C
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    drift: Vec<String>,

    /// Bytes of an array that are one object of the engine, or `none` for one element
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    stripe: Vec<String>,

    /// none, compact or scatter; a list of CPUs is one placement, so repeat the flag for several
    #[arg(long, value_name = "LIST")]
    pin: Vec<String>,

    /// Any other flag of the workload by its long name, such as reads=10,90 or no-zscore=true; a
    /// repeat adds values, and is how several lists of columns are given
    #[arg(long, value_name = "NAME=LIST", value_parser = parse_param)]
    param: Vec<(String, Vec<String>)>,

    /// Simulate on these machines in place of measuring: paper, chiplet, host or files
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    machine: Vec<String>,

    /// The setting along the horizontal axis of the charts [default: the first that varies of clusters,
    /// overlap, stripe, threads and any other number]
    #[arg(long, value_name = "NAME")]
    pub axis: Option<String>,

    /// Repetitions of every combination [default: 10]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    runs: Option<u64>,

    /// After --runs, add rounds until every 95% interval is within this much either way
    #[arg(long, value_name = "PERCENT", value_parser = parse_percent, allow_negative_numbers = true)]
    precision: Option<f64>,

    /// Add no round once the whole sweep has taken this long, counting the time before it was resumed [default:
    /// 600 for each experiment]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, allow_negative_numbers = true)]
    pub budget: Option<Duration>,

    /// The time limit of a run, beyond any duration [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,

    /// The memory limit of a run [default: 4000]
    #[arg(long, value_name = "MB", value_parser = value_parser!(u64).range(1..))]
    memory: Option<u64>,

    /// The limit on a simulated run's accesses [default: 200000000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    max_events: Option<u64>,
}

impl Overrides {
    pub fn apply(&self, experiment: &mut Experiment) {
        // A limit that suits a measured run would kill its simulation.
        if !self.machine.is_empty() && !experiment.names_a_machine() {
            experiment.timeout = experiment.timeout.max(DEFAULT_TIMEOUT);
        }
        let is_cpu_list = |pin: &str| pin.starts_with(|first: char| first.is_ascii_digit());
        let pins: Vec<_> = self
            .pin
            .iter()
            .flat_map(|pin| if is_cpu_list(pin) { vec![pin.clone()] } else { split(pin) })
            .collect();
        let named = [
            ("engine", &self.engine),
            ("policy", &self.policy),
            ("policy_after", &self.policy_after),
            ("threads", &self.threads),
            ("versions", &self.versions),
            ("drift", &self.drift),
            ("stripe", &self.stripe),
            ("pin", &pins),
            ("machine", &self.machine),
        ];
        // A setting that is given twice gets the values of both.
        let mut given = BTreeMap::<String, Vec<String>>::new();
        let params = self.param.iter().map(|(name, values)| (name.as_str(), values));
        for (name, values) in named.into_iter().chain(params).filter(|(_, values)| !values.is_empty()) {
            given.entry(name.replace('-', "_")).or_default().extend_from_slice(values);
        }
        experiment
            .settings
            .extend(given.into_iter().map(|(name, values)| (name, Setting { values, place: None })));
        if !self.workload.is_empty() {
            experiment.workloads.clone_from(&self.workload);
        }
        if let Some(events) = self.max_events.filter(|_| experiment.names_a_machine()) {
            experiment
                .settings
                .insert("max_events".into(), Setting { values: vec![events.to_string()], place: None });
        }
        experiment.axis = self.axis.clone().or(experiment.axis.take());
        experiment.runs = self.runs.unwrap_or(experiment.runs);
        experiment.precision = self.precision.or(experiment.precision);
        experiment.timeout = self.timeout.unwrap_or(experiment.timeout);
        experiment.memory_mb = self.memory.unwrap_or(experiment.memory_mb);
    }
}

fn split(list: &str) -> Vec<String> {
    list.split(',').map(str::to_owned).collect()
}

fn parse_param(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (name, list) = text.split_once('=').ok_or("expected NAME=VALUE,VALUE")?;
    Ok((name.to_owned(), if roles::LISTS.contains(&name) { vec![list.to_owned()] } else { split(list) }))
}
