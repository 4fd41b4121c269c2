//! The flags that say what the transactions are.

use clap::builder::RangedU64ValueParser;
use harness::{Failure, Params, ensure_memory};
use ksftm::{Engine, Stm};

const MAX_OBJECTS: u64 = 1 << 24;
const MAX_OPS: u64 = 1 << 20;
/// A generous size for an access in all buffers.
const BYTES_PER_ACCESS: u64 = 256;
/// What each further object of a stripe adds to an access.
const BYTES_PER_NEIGHBOUR: u64 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// A write stores a new value, as in the paper
    Blind,
    /// A write moves an amount from one object to another
    Transfer,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Transactions")]
pub struct Mix {
    /// Shared objects
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_OBJECTS))]
    pub objects: usize,

    /// Operations in a transaction
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_OPS))]
    pub ops: usize,

    /// The share of operations that are reads
    #[arg(long, value_name = "PERCENT", default_value_t = 50, value_parser = clap::value_parser!(u32).range(..=100))]
    pub reads: u32,

    /// What the other operations do
    #[arg(long, default_value = "blind")]
    pub mode: Mode,

    /// Choose objects by Zipf's law with this exponent; 0 is uniform
    #[arg(long, value_name = "THETA", default_value_t = 0.0, value_parser = parse_theta, allow_negative_numbers = true)]
    pub zipf: f64,

    /// Threads whose transaction reads every object, then writes one
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub long_threads: usize,

    /// Transactions that each thread commits
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    pub transactions: u64,
}

impl Mix {
    /// Refuses a mix that these threads cannot run.
    pub fn check(&self, threads: usize) -> Result<(), Failure> {
        if self.long_threads > threads {
            return Err(Failure::Usage(format!(
                "--long-threads {} is more than --threads {threads}",
                self.long_threads
            )));
        }
        Ok(())
    }

    pub fn ensure_memory<E: Engine>(&self, stm: &Stm<E>, threads: usize) -> Result<(), Failure> {
        let per_stripe = stm.stripe_len::<i64>();
        let accesses = (0..threads).map(|thread| self.most_engine_accesses(thread, per_stripe) as u64);
        let (objects, neighbours) = (self.objects as u64, per_stripe as u64 - 1);
        // Verification keeps each object's final value, and each thread's last write to it.
        let bytes = stm.array_bytes::<i64>(self.objects)
            + objects * 8 * (1 + threads as u64)
            + accesses.sum::<u64>() * (BYTES_PER_ACCESS + neighbours * BYTES_PER_NEIGHBOUR);
        ensure_memory(bytes, &format!("a run of {threads} threads on {objects} objects"))
    }

    pub fn is_long(&self, thread: usize) -> bool {
        thread < self.long_threads
    }

    /// This thread's kind of transaction.
    pub fn class(&self, thread: usize) -> &'static str {
        if self.is_long(thread) { "long" } else { "short" }
    }

    /// The most reads and writes in one of this thread's transactions.
    pub fn most_accesses(&self, thread: usize) -> usize {
        match self.mode {
            _ if self.is_long(thread) => self.objects + 2,
            Mode::Blind => self.ops,
            Mode::Transfer => 4 * self.ops,
        }
    }

    /// Those of them that reach the engine. A long transaction reads a stripe in one go.
    pub fn most_engine_accesses(&self, thread: usize, per_stripe: usize) -> usize {
        if self.is_long(thread) { self.objects.div_ceil(per_stripe) + 2 } else { self.most_accesses(thread) }
    }

    /// `counted` says whether `--transactions` sets the length of the run.
    pub fn params(&self, counted: bool) -> Params {
        Params::default()
            .with("objects", self.objects)
            .with("ops", self.ops)
            .with("reads", self.reads)
            .with("mode", self.mode)
            .with("zipf", self.zipf)
            .with("long_threads", self.long_threads)
            .with("transactions", counted.then_some(self.transactions))
    }
}

fn parse_theta(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|theta| (0.0..=100.0).contains(theta)).ok_or("expected a number from 0 to 100")
}
