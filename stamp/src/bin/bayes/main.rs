//! STAMP's bayes: threads learn the structure of a Bayesian network from records, by hill climbing.

mod counts;
mod data;
mod learner;
mod net;
mod score;
mod search;
mod verify;

use std::io::{self, Write};
use std::time::Instant;

use clap::{Parser, value_parser};
use harness::{Failure, Params, Record, RunOptions, Team, Worker};
use ksftm::Engine;
use stamp::{Halt, Program, run_workers, seconds};

use self::counts::Counts;
use self::data::{Data, Parameters};
use self::learner::{Learner, WorkerState};
use self::score::Scorer;
use self::search::Rules;
use self::verify::Learned;

const EXAMPLES: &str = "\
Examples:
  bayes -t2                                      STAMP's small setting
  bayes -t2 -v32 -r4096 -n10 -p40 -i2 -e8 -s1    its large one

Exit status: 0 verified, 1 a limit or failed verification, 2 bad usage, 3 timed out.";

/// STAMP's network learning benchmark, with the worst-case commit time of its transactions.
#[derive(Parser)]
#[command(name = "bayes", version = harness::VERSION, after_help = EXAMPLES, args_override_self = true, allow_negative_numbers = true)]
#[command(mut_arg("threads", |threads| threads.short('t')), mut_arg("seed", |seed| seed.short('s').default_value("0")))]
struct Options {
    /// The binary variables of the network
    #[arg(short, long, value_name = "N", default_value_t = 32, value_parser = value_parser!(u32).range(1..=1024))]
    variables: u32,

    /// The records to learn from
    #[arg(short, long, value_name = "N", default_value_t = 1024, value_parser = value_parser!(u32).range(1..=1 << 24))]
    records: u32,

    /// The most parents of a variable in the network that generates the records
    #[arg(short = 'n', long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u32).range(..=16))]
    parents: u32,

    /// The chance of each of those parents
    #[arg(short = 'p', long, value_name = "PERCENT", default_value_t = 20, value_parser = value_parser!(u32).range(..=100))]
    parent_chance: u32,

    /// The penalty for inserting an edge
    #[arg(short, long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u32).range(..=1_000_000))]
    insert_penalty: u32,

    /// A variable with more learned parents than this is given no more; -1 is no limit
    #[arg(short, long, value_name = "N", default_value_t = 2, value_parser = value_parser!(i32).range(-1..))]
    edges: i32,

    /// How much better another kind of operation must score; below 1 it may be worse
    #[arg(short, long, value_name = "FACTOR", default_value_t = 1.0, value_parser = parse_factor)]
    quality: f64,

    #[command(flatten)]
    harness: RunOptions,
}

fn parse_factor(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|factor| (1e-6..=1e6).contains(factor))
        .ok_or("expected a number from 1e-6 to 1e6")
}

fn main() -> std::process::ExitCode {
    let options = Options::parse();
    harness::exit_status(stamp::measure(&options.harness, || Bayes::prepare(&options)))
}

struct Bayes<'o> {
    options: &'o Options,
    data: Data,
    counts: Counts,
    /// In real seconds.
    counting: f64,
}

impl<'o> Bayes<'o> {
    fn prepare(options: &'o Options) -> Result<Self, Failure> {
        let &Options { variables, records, parents, parent_chance, .. } = options;
        let data =
            Parameters { variables, records, parents, parent_chance }.generate(options.harness.stm.seed)?;
        let start = Instant::now();
        let counts = Counts::new(&data)?;
        Ok(Self { options, data, counts, counting: start.elapsed().as_secs_f64() })
    }
}

impl Program for Bayes<'_> {
    const NAME: &'static str = "bayes";
    type Outcome = Learned;

    fn params(&self) -> Params {
        let Options { variables, records, parents, parent_chance, insert_penalty, edges, quality, .. } =
            self.options;
        Params::default()
            .with("variables", variables)
            .with("records", records)
            .with("parents", parents)
            .with("parent_chance", parent_chance)
            .with("insert_penalty", insert_penalty)
            .with("edges", edges)
            .with("quality", quality)
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Learned, Halt> {
        let rules = Rules {
            insert_penalty: self.options.insert_penalty.into(),
            most_parents: u32::try_from(self.options.edges).ok(),
            quality: self.options.quality as f32,
        };
        let (stm, threads) = (team.stm(), team.threads());
        let learner = Learner::new(stm, &self.counts, rules, threads);
        let prepare = |worker: &mut Worker<'_, E>| WorkerState::new(worker, &self.counts);
        let states = run_workers(
            team,
            |culprit| learner.name(culprit),
            prepare,
            |worker, state| learner.work(worker, state),
        )?;
        Ok(learner.learned(&states)?)
    }

    fn verify(&self, learned: &Learned) -> Result<(), String> {
        learned.verify(&self.data)
    }

    fn result(&self, learned: &Learned) -> Vec<(&'static str, u64)> {
        vec![("edges", learned.parents.iter().map(|parents| parents.len() as u64).sum())]
    }

    fn print(&self, learned: &Learned, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        let options = self.options;
        for (label, value) in [
            ("Random seed", options.harness.stm.seed.to_string()),
            ("Number of vars", options.variables.to_string()),
            ("Number of records", options.records.to_string()),
            ("Max num parents", options.parents.to_string()),
            ("% chance of parent", options.parent_chance.to_string()),
            ("Insert penalty", options.insert_penalty.to_string()),
            ("Max num edge learned / var", options.edges.to_string()),
            ("Operation quality factor", format!("{:.6}", options.quality as f32)),
        ] {
            writeln!(out, "{label:<26} = {value}")?;
        }
        // Counting takes no simulated time.
        let counting = if record.simulated { 0.0 } else { self.counting };
        writeln!(out, "Generating data... done.\nGenerating adtree... done.\nAdtree time = {counting:.6}")?;
        writeln!(out, "Learning structure...done.\nLearn time = {:.6}", seconds(record))?;
        writeln!(out, "Learn score  = {:.6}", learned.score)?;
        writeln!(out, "Actual score = {:.6}", Scorer::new(&self.counts).network(&self.data.parents))
    }
}
