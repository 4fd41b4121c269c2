//! STAMP's intruder: threads capture packets, reassemble their flows, and search those for attacks.

mod decoder;
mod detector;
mod stream;
mod verify;

use std::io::{self, Write};

use clap::{Parser, value_parser};
use harness::{Class, Params, Record, RunOptions, Team, Worker, charge};
use ksftm::Engine;
use stamp::collections::Queue;
use stamp::{Direct, Halt, Program, ensure_room, first_name, run_workers, seconds, transact};

use self::decoder::Decoder;
use self::detector::Detector;
use self::stream::{Stream, Traffic};
use self::verify::{Inspection, Outcome};

/// In a simulation: searching a flow for all signatures, and more for each of its bytes.
const CYCLES_PER_FLOW: f64 = 1500.0;
const CYCLES_PER_BYTE: f64 = 25.0;

const EXAMPLES: &str = "\
Examples:
  intruder -t2                           STAMP's small setting
  intruder -t2 -a10 -l128 -n262144 -s1   its large one

Exit status: 0 verified, 1 failed verification, 2 bad usage, 3 timed out.";

/// STAMP's intrusion detection benchmark, with the worst-case commit time of its transactions.
#[derive(Parser)]
#[command(name = "intruder", version = harness::VERSION, after_help = EXAMPLES, args_override_self = true, allow_negative_numbers = true)]
#[command(mut_arg("threads", |threads| threads.short('t')), mut_arg("seed", |seed| seed.short('s')))]
struct Options {
    /// The share of the flows that are attacks
    #[arg(short, long, value_name = "PERCENT", default_value_t = 10, value_parser = value_parser!(u32).range(..=100))]
    attacks: u32,

    /// The most bytes of a flow
    #[arg(short, long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u32).range(1..=65_536))]
    length: u32,

    /// The number of flows
    #[arg(short = 'n', long, value_name = "N", default_value_t = 2038, value_parser = value_parser!(u32).range(1..))]
    flows: u32,

    #[command(flatten)]
    harness: RunOptions,
}

fn main() -> std::process::ExitCode {
    let Options { attacks, length, flows, harness: options } = Options::parse();
    let traffic = Traffic { attacks, length, flows, seed: options.stm.seed };
    harness::exit_status(stamp::measure(&options, || {
        Ok(Intruder { traffic, stream: Stream::generate(traffic)? })
    }))
}

struct Intruder {
    traffic: Traffic,
    stream: Stream,
}

struct Inspector {
    /// For capturing a packet, adding it to its flow, and taking a whole flow.
    classes: [Class; 3],
    detector: Detector,
    text: Vec<u8>,
    inspections: Vec<Inspection>,
}

impl Intruder {
    fn inspect<'e, E: Engine>(
        worker: &mut Worker<'e, E>,
        Inspector { classes: [capturing, reassembling, taking], detector, text, inspections }: &mut Inspector,
        packets: &'e Queue<'e, u32, E>,
        decoder: &'e Decoder<'e, E>,
    ) -> Result<(), Halt> {
        while let Some(packet) = transact(worker, *capturing, |tx| packets.pop(tx))? {
            transact(worker, *reassembling, |tx| decoder.accept(tx, packet))?;
            if let Some(flow) = transact(worker, *taking, |tx| decoder.take_whole(tx))? {
                decoder.copy_text(flow, text);
                charge::<E>(|| CYCLES_PER_FLOW + CYCLES_PER_BYTE * text.len() as f64);
                inspections.push(Inspection { flow, is_attack: detector.is_attack(text) });
            }
        }
        Ok(())
    }
}

impl Program for Intruder {
    const NAME: &'static str = "intruder";
    type Outcome = Outcome;

    fn params(&self) -> Params {
        let Traffic { attacks, length, flows, .. } = self.traffic;
        Params::default().with("attacks", attacks).with("length", length).with("flows", flows)
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Outcome, Halt> {
        let (stream, stm, threads) = (&self.stream, team.stm(), team.threads());
        let variables = 3 * stream.packets.len() as u64 + 8 * stream.flows.len() as u64;
        ensure_room(team, variables, &format!("a stream of {} packets", stream.packets.len()))?;
        let (packets, decoder) = (Queue::new(stm, &stream.arrivals, 0), Decoder::new(stm, stream, threads));
        let prepare = |worker: &mut Worker<'_, E>| {
            worker.reserve(256 + self.traffic.length as usize);
            Inspector {
                classes: ["capture", "reassemble", "take_flow"].map(|name| worker.class(name)),
                detector: Detector::new(),
                text: Vec::with_capacity(self.traffic.length as usize),
                inspections: Vec::with_capacity(2 * stream.flows.len() / threads),
            }
        };
        let names =
            |culprit| first_name(&[(packets.holds(culprit), "packet queue")]).or(decoder.name(culprit));
        let inspectors =
            run_workers(team, names, prepare, |worker, own| Self::inspect(worker, own, &packets, &decoder))?;
        Ok(Outcome {
            inspections: inspectors.into_iter().flat_map(|inspector| inspector.inspections).collect(),
            is_drained: packets.is_empty(&mut Direct(stm))? && decoder.is_drained(&mut Direct(stm))?,
            text: decoder.all_text(),
        })
    }

    fn verify(&self, outcome: &Outcome) -> Result<(), String> {
        outcome.verify(&self.stream)
    }

    fn result(&self, outcome: &Outcome) -> Vec<(&'static str, u64)> {
        vec![("packets", self.stream.packets.len() as u64), ("found", outcome.found() as u64)]
    }

    fn print(&self, outcome: &Outcome, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        let Traffic { attacks, length, flows, seed } = self.traffic;
        writeln!(out, "Percent attack  = {attacks}\nMax data length = {length}")?;
        writeln!(out, "Num flow        = {flows}\nRandom seed     = {seed}")?;
        writeln!(
            out,
            "Num attack      = {}",
            self.stream.flows.iter().filter(|flow| flow.is_attack).count()
        )?;
        writeln!(out, "Elapsed time    = {:.6} seconds", seconds(record))?;
        writeln!(out, "Num found       = {}", outcome.found())
    }
}
