//! STAMP's yada: threads refine a Delaunay mesh until no triangle has a small angle, after Ruppert.

mod cavity;
mod generate;
mod geometry;
mod mesh;
mod plain_mesh;
mod read;
mod refine;
mod verify;

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Parser, value_parser};
use harness::{Failure, Params, Record, RunOptions, Team, Worker};
use ksftm::Engine;
use stamp::{Halt, Program, ensure_room, run_workers, seconds};

use self::plain_mesh::PlainMesh;
use self::refine::{Refinement, Refiner};
use self::verify::Refined;

/// Beyond about this the refinement seldom ends.
const MAX_ANGLE: f64 = 33.0;

const EXAMPLES: &str = "\
Examples:
  yada -t2                             a generated mesh like STAMP's small one
  yada -t2 -a15 --points 1000000       like its large one
  yada -t2 -a20 -i meshes/633.2        reads 633.2.node, 633.2.ele and 633.2.poly

Exit status: 0 verified, 1 bad input or failed verification, 2 bad usage, 3 timed out.";

/// STAMP's mesh refinement benchmark, with the worst-case commit time of its transactions.
#[derive(Parser)]
#[command(name = "yada", version = harness::VERSION, after_help = EXAMPLES, args_override_self = true, allow_negative_numbers = true)]
#[command(mut_arg("threads", |threads| threads.short('t')), mut_arg("seed", |seed| seed.default_value("0")))]
struct Options {
    /// The least angle that a triangle may keep, up to 33
    #[arg(short, long, value_name = "DEGREES", default_value_t = 20.0, value_parser = parse_angle)]
    angle: f64,

    /// A mesh in Triangle's .node, .ele and .poly files, gzipped or not: their common name, or any one of them
    #[arg(short, long, value_name = "PREFIX")]
    input: Option<PathBuf>,

    /// Without --input, generate the Delaunay mesh of this many random points
    #[arg(long, value_name = "N", default_value_t = 633, value_parser = value_parser!(u32).range(4..=20_000_000), conflicts_with = "input")]
    points: u32,

    #[command(flatten)]
    harness: RunOptions,
}

fn parse_angle(text: &str) -> Result<f64, String> {
    let angle = text.parse().ok().filter(|angle| (0.0..=MAX_ANGLE).contains(angle));
    angle.ok_or(format!("expected degrees from 0 to {MAX_ANGLE}"))
}

fn main() -> std::process::ExitCode {
    let options = Options::parse();
    harness::exit_status(stamp::measure(&options.harness, || prepare(&options)))
}

fn prepare(Options { angle, input, points, harness: options }: &Options) -> Result<Yada, Failure> {
    let (plain, params) = match input {
        Some(prefix) => {
            let files = read::Files::find(prefix)?;
            options.ensure_distinct_files(&files.paths().each_ref())?;
            let (plain, params) = files.read()?;
            (plain, params.with("input", prefix.display().to_string()))
        }
        None => (generate::random_plan(*points, options.stm.seed)?, Params::default().with("points", points)),
    };
    Ok(Yada { plain, angle: *angle, seed: options.stm.seed, params })
}

struct Yada {
    plain: PlainMesh,
    angle: f64,
    seed: u64,
    params: Params,
}

impl Program for Yada {
    const NAME: &'static str = "yada";
    type Outcome = Refined;

    fn params(&self) -> Params {
        self.params.clone().with("angle", self.angle).with("elements", self.plain.elements.len())
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Refined, Halt> {
        let elements = self.plain.elements.len();
        let variables = Refinement::<E>::variables(&self.plain, self.angle);
        ensure_room(team, variables, &format!("refining a mesh of {elements} elements"))?;
        let refinement = Refinement::new(team.stm(), &self.plain, self.angle, self.seed, team.threads())?;
        let prepare = |worker: &mut Worker<'_, E>| Refiner::new(worker);
        run_workers(
            team,
            |culprit| refinement.name(culprit),
            prepare,
            |worker, own| refinement.work(worker, own),
        )?;
        Ok(refinement.refined()?)
    }

    fn verify(&self, refined: &Refined) -> Result<(), String> {
        refined.verify(&self.plain, self.angle)
    }

    fn result(&self, refined: &Refined) -> Vec<(&'static str, u64)> {
        vec![("elements", refined.elements.len() as u64), ("processed", refined.processed)]
    }

    fn print(&self, refined: &Refined, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        let initial = self.plain.elements.len();
        writeln!(out, "Angle constraint = {:.6}\nReading input... done.", self.angle)?;
        writeln!(out, "Initial number of mesh elements = {initial}")?;
        writeln!(out, "Initial number of bad elements  = {}", refined.initially_bad)?;
        writeln!(out, "Starting triangulation... done.")?;
        writeln!(out, "Elapsed time                    = {:.3}", seconds(record))?;
        writeln!(out, "Final mesh size                 = {}", initial as i64 + refined.added)?;
        writeln!(out, "Number of elements processed    = {}", refined.processed)?;
        writeln!(out, "Final mesh is {}", if record.verified { "valid." } else { "INVALID!" })
    }
}
