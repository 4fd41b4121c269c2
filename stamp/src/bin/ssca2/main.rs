//! STAMP's ssca2: threads turn a list of edges into adjacency arrays, the first kernel of the graph
//! benchmark SSCA #2.

mod generate;
mod graph;
mod kernel;

use std::io::{self, Write};
use std::time::Instant;

use clap::{Parser, value_parser};
use harness::{Params, Record, RunOptions, Team, Worker};
use ksftm::Engine;
use stamp::{Halt, Program, ensure_room, run_workers, seconds};

use self::generate::{Edges, Parameters};
use self::graph::Graph;
use self::kernel::Kernel;

const EXAMPLES: &str = "\
Examples:
  ssca2 -t2          STAMP's small setting
  ssca2 -t2 -s20     its large one

Exit status: 0 verified, 1 failed verification, 2 bad usage, 3 timed out.";

/// STAMP's graph construction benchmark, with the worst-case commit time of its transactions.
#[derive(Parser)]
#[command(name = "ssca2", version = harness::VERSION, after_help = EXAMPLES, args_override_self = true, allow_negative_numbers = true)]
#[command(mut_arg("threads", |threads| threads.short('t')), mut_arg("seed", |seed| seed.default_value("0")))]
struct Options {
    /// There are 2 to this power vertices
    #[arg(short, long, value_name = "N", default_value_t = 13, value_parser = value_parser!(u32).range(1..=24))]
    scale: u32,

    /// The chance of an edge to a neighbour in another clique; it halves as the distance doubles
    #[arg(short, long, value_name = "CHANCE", default_value_t = 1.0, value_parser = parse_chance)]
    inter_clique: f64,

    /// The chance that two vertices of a clique are joined one way only
    #[arg(short, long, value_name = "CHANCE", default_value_t = 1.0, value_parser = parse_chance)]
    unidirectional: f64,

    /// The most edges from one vertex to another
    #[arg(short, long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u32).range(1..=32))]
    parallel_edges: u32,

    /// The longest path of a subgraph; it is only printed, since STAMP leaves out that kernel
    #[arg(short = 'l', long, value_name = "N", default_value_t = 3)]
    path_length: u32,

    /// That kernel's data structure; it is only printed
    #[arg(short, long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u32).range(..=2))]
    kind: u32,

    /// The share of the weights that are integers; it is only printed
    #[arg(short = 'w', long, value_name = "SHARE", default_value_t = 0.6, value_parser = parse_chance)]
    integer_weights: f64,

    #[command(flatten)]
    harness: RunOptions,
}

fn parse_chance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|chance| (0.0..=1.0).contains(chance)).ok_or("expected a number from 0 to 1")
}

fn main() -> std::process::ExitCode {
    let (options, start) = (&Options::parse(), Instant::now());
    let parameters = Parameters {
        scale: options.scale,
        inter_clique: options.inter_clique as f32,
        unidirectional: options.unidirectional as f32,
        parallel_edges: options.parallel_edges,
    };
    harness::exit_status(stamp::measure(&options.harness, || {
        let edges = parameters.generate(options.harness.stm.seed)?;
        Ok(Ssca2 { options, edges, generating: start.elapsed().as_secs_f64() })
    }))
}

struct Ssca2<'o> {
    options: &'o Options,
    edges: Edges,
    /// In real seconds.
    generating: f64,
}

impl Program for Ssca2<'_> {
    const NAME: &'static str = "ssca2";
    type Outcome = Graph;

    fn params(&self) -> Params {
        let Options { scale, inter_clique, unidirectional, parallel_edges, .. } = self.options;
        Params::default()
            .with("scale", scale)
            .with("inter_clique", inter_clique)
            .with("unidirectional", unidirectional)
            .with("parallel_edges", parallel_edges)
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Graph, Halt> {
        let Edges { vertices, largest_clique, .. } = self.edges;
        let variables = vertices as u64 * (largest_clique as u64 + 3) + self.edges.list.len() as u64 / 2;
        ensure_room(team, variables, &format!("a graph of {vertices} vertices"))?;
        let kernel = Kernel::new(team.stm(), &self.edges, team.threads());
        let prepare = |worker: &mut Worker<'_, E>| {
            worker.reserve(256);
            ["add_up", "implied_edge"].map(|name| worker.class(name))
        };
        run_workers(
            team,
            |culprit| kernel.name(culprit),
            prepare,
            |worker, classes| kernel.work(worker, *classes),
        )?;
        Ok(kernel.graph()?)
    }

    fn verify(&self, graph: &Graph) -> Result<(), String> {
        graph.verify(&self.edges)
    }

    fn result(&self, graph: &Graph) -> Vec<(&'static str, u64)> {
        vec![
            ("directed", graph.outgoing.vertices.len() as u64),
            ("implied", graph.implied.vertices.len() as u64),
        ]
    }

    fn print(&self, _: &Graph, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        let (options, Edges { list, within_cliques, .. }) = (self.options, &self.edges);
        let chance = |chance: f64| format!("{:.6}", chance as f32);
        writeln!(out, "\nHPCS SSCA #2 Graph Analysis Executable Specification:\nRunning...\n\n")?;
        for (label, value) in [
            ("Number of processors:", record.threads.to_string()),
            ("Problem Scale:", options.scale.to_string()),
            ("Max parallel edges:", options.parallel_edges.to_string()),
            ("Percent int weights:", chance(options.integer_weights)),
            ("Probability unidirectional:", chance(options.unidirectional)),
            ("Probability inter-clique:", chance(options.inter_clique)),
            ("Subgraph edge length:", options.path_length.to_string()),
            ("Kernel 3 data structure:", options.kind.to_string()),
        ] {
            writeln!(out, "{label:<27} {value}")?;
        }
        writeln!(
            out,
            "\n\nScalable Data Generator - genScalData() beginning execution...\nFinished generating edges"
        )?;
        writeln!(out, "No. of intra-clique edges - {within_cliques}")?;
        writeln!(out, "No. of inter-clique edges - {}", list.len() - within_cliques)?;
        writeln!(out, "Total no. of edges        - {}", list.len())?;
        // Generating takes no simulated time.
        let generating = if record.simulated { 0.0 } else { self.generating };
        writeln!(out, "\nTime taken for Scalable Data Generation is {generating:9.6} sec.\n")?;
        writeln!(
            out,
            "\n\tgenScalData() completed execution.\n\nKernel 1 - computeGraph() beginning execution..."
        )?;
        writeln!(out, "\n\tcomputeGraph() completed execution.")?;
        writeln!(out, "\nTime taken for kernel 1 is {:9.6} sec.", seconds(record))?;
        writeln!(out, "\nTime taken for all is {:9.6} sec.", generating + seconds(record))
    }
}
