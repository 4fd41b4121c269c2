//! The counter one step at a time, as a count of its conflicts.

use std::path::PathBuf;

use clap::value_parser;
use harness::steps::{Plan, Quota, Rules, Run, Script, Stepped, Verdict};
use harness::{EngineOptions, Failure, OutputFile};
use ksftm::{Engine, Error, Stm, TArray, Transaction};

use crate::client::{self, Client, Progress};
use crate::mix::Mix;
use crate::verify::Outcome;

const MAX_STEPS: u64 = 1 << 40;

/// Count the counter's conflicts, one step at a time
#[derive(Debug, clap::Args)]
#[command(args_override_self = true)]
pub struct Simulation {
    /// Keep all threads busy until this many have committed in all, in place of --transactions
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..), conflicts_with = "transactions")]
    commits: Option<u64>,

    /// End a run that livelocks after this many steps; the exit status is then 3
    #[arg(long, value_name = "N", default_value_t = 100_000_000, value_parser = value_parser!(u64).range(1..=MAX_STEPS))]
    max_steps: u64,

    /// Steps that a thread leaves idle between one read or write and the next
    #[arg(long, value_name = "STEPS", default_value_t = 0)]
    think: u64,

    /// The chance that a thread stalls after a step, as if preempted
    #[arg(long, value_name = "P", default_value_t = 0.0, value_parser = parse_chance)]
    stall_chance: f64,

    /// How long a stall lasts
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = value_parser!(u64).range(1..=MAX_STEPS))]
    stall_steps: u64,

    /// Runs, with the seed counting up from --seed
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u64).range(1..=1_000_000))]
    runs: u64,

    /// Append a JSON record for each run; `-` prints the records in place of all else
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,

    /// Record every operation, for `stm-study check`
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,

    #[command(flatten)]
    stm: EngineOptions,

    #[command(flatten)]
    mix: Mix,
}

impl Simulation {
    /// Runs the simulation and prints the results.
    ///
    /// # Errors
    ///
    /// Whatever gives the program a status other than 0.
    pub fn run(&self) -> Result<(), Failure> {
        OutputFile::ensure_distinct(self.json.iter().chain(&self.history))?;
        self.mix.check(self.stm.threads)?;
        let Self { commits, max_steps, think, stall_chance, stall_steps, runs, .. } = *self;
        let params = (self.stm.params().and(self.mix.params(commits.is_none())))
            .with("commits", commits)
            .with("max_steps", max_steps)
            .with("think", think)
            .with("stall_chance", stall_chance)
            .with("stall_steps", (stall_chance > 0.0).then_some(stall_steps));
        let plan = Plan {
            stm: &self.stm,
            rules: Rules { max_steps, stall_chance, stall_steps },
            quota: commits.map_or(Quota::Each(self.mix.transactions), Quota::Together),
            think,
            runs,
            json: self.json.as_deref(),
            history: self.history.as_deref(),
        };
        plan.carry_out("counter", params, self)
    }
}

impl Stepped for Simulation {
    fn run<E: Engine>(&self, stm: &Stm<E>, run: Run<'_>) -> Result<Verdict, Failure> {
        self.mix.ensure_memory(stm, self.stm.threads)?;
        let objects = &client::objects(stm, &self.mix);
        let script = |thread| {
            let client = Client::new(&self.mix, run.seed, thread);
            Stepper { client, class: self.mix.class(thread), objects, progress: Progress::default() }
        };
        let scripts = (0..self.stm.threads).map(script).collect();
        let Some(scripts) = run.play(stm, scripts, &|culprit| client::name(objects, culprit))? else {
            return Ok(None);
        };
        let clients = scripts.into_iter().map(|script| script.client).collect();
        Ok(Some(Outcome::gather(stm, objects, clients)?.verify(self.mix.mode)))
    }
}

struct Stepper<'e, E: Engine> {
    client: Client,
    class: &'static str,
    objects: &'e TArray<i64, E>,
    progress: Progress,
}

impl<'e, E: Engine> Script<'e, E> for Stepper<'e, E> {
    fn class(&self) -> &'static str {
        self.class
    }

    fn draw(&mut self) {
        self.client.draw();
    }

    fn rewind(&mut self) {
        self.progress = Progress::default();
    }

    fn has_next(&self) -> bool {
        self.progress.step < self.client.steps()
    }

    fn step(&mut self, tx: &mut Transaction<'e, E>) -> Result<(), Error> {
        self.client.step(tx, self.objects, &mut self.progress)
    }

    fn committed(&mut self) {
        self.client.committed();
    }
}

fn parse_chance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|chance| (0.0..=1.0).contains(chance)).ok_or("expected a number from 0 to 1")
}
