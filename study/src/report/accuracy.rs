//! How far to trust the simulator: its figures for this machine beside those measured on it.

use std::collections::{BTreeMap, HashMap};

use harness::Record;
use harness::system::machine_file::is_of_own_host;

use super::group::Experiment;
use super::point::Point;
use super::settings::{self, Settings};
use super::table::Table;
use crate::stats::middle;
use crate::text::number;

pub const TITLE: &str = "The simulator beside this machine";
/// Settings in which two runs of the same work may differ. `--pin none` is simulated as `compact`.
const BESIDE_THE_WORK: [&str; 6] =
    ["machine", "machine_checksum", "interruptions", "interruption_length", "warmup", "pin"];
/// Fewer aborts for each commit count as this many, so that 0 against 0.001 is no error.
const FEW_ABORTS: f64 = 0.01;

/// Each figure is the measured one and then the simulated, and a median over the runs.
struct Pair<'e> {
    experiment: &'e str,
    threads: usize,
    engine: &'e str,
    throughput: [f64; 2],
    aborts: [f64; 2],
}

pub struct Accuracy<'e>(Vec<Pair<'e>>);

impl<'e> Accuracy<'e> {
    /// `None` unless some work was both measured and simulated on `host`.
    pub fn of(experiments: &'e [Experiment]) -> Option<Self> {
        let points = experiments.iter().flat_map(|experiment| {
            let points = experiment.panels.iter().flat_map(|panel| panel.points());
            let whole = points.filter(|point| !point.is_cut_short());
            whole.filter_map(move |point| Some((experiment, point.runs.first()?, point)))
        });
        let (simulated, measured): (Vec<_>, Vec<_>) = points.partition(|(_, record, _)| record.simulated);
        let measured: HashMap<_, _> =
            measured.into_iter().map(|(_, record, point)| (work(record), point)).collect();
        let pair = |(experiment, record, simulated): (&'e Experiment, &'e Record, &'e Point)| {
            let both = [*measured.get(&work(record))?, simulated];
            let medians = |figure: fn(&Record) -> f64| {
                both.map(|point| middle(point.runs.iter().map(figure).collect()))
            };
            Some(Pair {
                experiment: &experiment.name,
                threads: record.threads,
                engine: &record.engine,
                throughput: medians(|run| 1e9 * run.stats.commits as f64 / run.elapsed_ns.max(1) as f64),
                aborts: medians(|run| run.stats.aborts as f64 / run.stats.commits.max(1) as f64),
            })
        };
        let mut pairs: Vec<_> =
            simulated.into_iter().filter(|(_, record, _)| is_of_own_host(record)).filter_map(pair).collect();
        pairs.sort_by_key(|pair| pair.threads);
        (!pairs.is_empty()).then_some(Self(pairs))
    }

    /// A row for each number of threads. An error is the larger figure over the smaller.
    pub fn errors(&self) -> Table {
        let mut by_threads = BTreeMap::<usize, Vec<&Pair<'_>>>::new();
        self.0.iter().for_each(|pair| by_threads.entry(pair.threads).or_default().push(pair));
        let rows = by_threads.into_iter().map(|(threads, pairs)| {
            let aborts = pairs.iter().map(|pair| pair.aborts.map(|aborts| aborts.max(FEW_ABORTS)));
            let [rate, worst_rate] = summarise(pairs.iter().map(|pair| pair.throughput));
            let [aborts, worst_aborts] = summarise(aborts.filter(|&both| both != [FEW_ABORTS; 2]));
            [threads.to_string(), pairs.len().to_string(), rate, worst_rate, aborts, worst_aborts]
        });
        Table::new(
            ["threads", "points", "throughput: median error", "largest", "aborts: median error", "largest"],
            rows,
        )
    }

    /// A row for each point.
    pub fn points(&self) -> Table {
        let rows = self.0.iter().map(|pair| {
            let ([real_rate, rate], [real_aborts, aborts]) = (pair.throughput, pair.aborts);
            let [real_rate, rate, ratio, real_aborts, aborts] =
                [real_rate, rate, rate / real_rate, real_aborts, aborts].map(number);
            [
                pair.threads.to_string(),
                pair.experiment.into(),
                pair.engine.into(),
                real_rate,
                rate,
                ratio,
                real_aborts,
                aborts,
            ]
        });
        let header = [
            "threads",
            "experiment",
            "engine",
            "commits/s",
            "simulated",
            "ratio",
            "aborts/commit",
            "simulated",
        ];
        Table::new(header, rows)
    }
}

fn work(record: &Record) -> (&str, Settings) {
    let mut settings = settings::fixed(record, "");
    settings.retain(|name, value| {
        !BESIDE_THE_WORK.contains(&name.as_str()) || (name == "pin" && value != "none" && value != "compact")
    });
    (&record.engine, settings)
}

/// The median error and the largest.
fn summarise(pairs: impl Iterator<Item = [f64; 2]>) -> [String; 2] {
    let errors: Vec<f64> = pairs.map(|[a, b]| a.max(b) / a.min(b)).collect();
    let Some(largest) = errors.iter().copied().reduce(f64::max) else { return Default::default() };
    [middle(errors), largest].map(|error| format!("{error:.2}×"))
}
