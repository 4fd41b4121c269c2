//! STAMP's genome: threads rebuild a gene from its overlapping segments.

mod assembly;
mod sample;
mod sequencer;

use std::io::{self, Write};

use clap::{Parser, value_parser};
use harness::{Params, Record, RunOptions, Team};
use ksftm::Engine;
use stamp::{Halt, Present, Program, ensure_room, run_workers, seconds, spare_nodes};

use self::assembly::Assembly;
use self::sample::Sample;
use self::sequencer::{Classes, Sequencer};

const EXAMPLES: &str = "\
Examples:
  genome -t2                             STAMP's small setting
  genome -t2 -g16384 -s64 -n16777216     its large one

Exit status: 0 verified, 1 failed verification, 2 bad usage, 3 timed out.";

/// STAMP's gene sequencing benchmark, with the worst-case commit time of its transactions.
#[derive(Parser)]
#[command(name = "genome", version = harness::VERSION, after_help = EXAMPLES, args_override_self = true, allow_negative_numbers = true)]
#[command(mut_arg("threads", |threads| threads.short('t')), mut_arg("seed", |seed| seed.default_value("0")))]
struct Options {
    /// The length of the gene
    #[arg(short, long, value_name = "N", default_value_t = 256, value_parser = value_parser!(u32).range(2..=1 << 28))]
    gene_length: u32,

    /// The length of a segment
    #[arg(short, long, value_name = "N", default_value_t = 16, value_parser = value_parser!(u32).range(2..=4096))]
    segment_length: u32,

    /// The segments drawn at random; more are added where the gene is not covered
    #[arg(short = 'n', long, value_name = "N", default_value_t = 16384, value_parser = value_parser!(u32).range(1..=1 << 30))]
    segments: u32,

    #[command(flatten)]
    harness: RunOptions,
}

fn main() -> std::process::ExitCode {
    let Options { gene_length, segment_length, segments, harness: options } = Options::parse();
    harness::exit_status(stamp::measure(&options, || {
        let sample = Sample::generate(gene_length, segment_length, segments, options.stm.seed)?;
        Ok(Genome { sample, drawn: segments })
    }))
}

struct Genome {
    sample: Sample,
    drawn: u32,
}

impl Program for Genome {
    const NAME: &'static str = "genome";
    type Outcome = Assembly;

    fn params(&self) -> Params {
        Params::default()
            .with("gene_length", self.sample.gene.len())
            .with("segment_length", self.sample.length)
            .with("segments", self.drawn)
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Assembly, Halt> {
        let Sample { gene, length, .. } = &self.sample;
        let variables = (3 * gene.len() + spare_nodes(team.threads())) as u64 * (*length as u64 + 3);
        ensure_room(
            team,
            variables,
            &format!("sequencing a gene of {} by segments of {length}", gene.len()),
        )?;
        let sequencer = Sequencer::new(team.stm(), &self.sample, team.threads());
        let work = |worker: &mut _, classes: &mut _| sequencer.work(worker, classes);
        run_workers(team, |culprit| sequencer.name(culprit), Classes::new, work)?;
        Ok(sequencer.assembly.get().cloned().present()??)
    }

    fn verify(&self, assembly: &Assembly) -> Result<(), String> {
        assembly.verify(&self.sample)
    }

    fn result(&self, assembly: &Assembly) -> Vec<(&'static str, u64)> {
        vec![("unique", assembly.pieces.len() as u64), ("length", assembly.sequence.len() as u64)]
    }

    fn print(&self, assembly: &Assembly, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        let Sample { gene, length, .. } = &self.sample;
        writeln!(out, "Creating gene and segments... done.")?;
        writeln!(out, "Gene length     = {}\nSegment length  = {length}", gene.len())?;
        writeln!(out, "Number segments = {}", self.sample.count())?;
        writeln!(out, "Sequencing gene... done.\nTime = {:.6}", seconds(record))?;
        if assembly.sequence == *gene {
            writeln!(out, "Sequence matches gene: yes")?;
        } else {
            writeln!(out, "Sequence matches gene: no")?;
            writeln!(
                out,
                "gene     = {}\nsequence = {}",
                gene.escape_ascii(),
                assembly.sequence.escape_ascii()
            )?;
        }
        writeln!(out, "Deallocating memory... done.")
    }
}
