//! The command line.

use std::path::PathBuf;

use clap::value_parser;
use harness::{Failure, Input, OutputFile, RunOptions};

use crate::route::GridCopy;
use crate::search::Costs;
use crate::workload::Labyrinth;
use crate::{RandomMaze, read};

const MAX_COST: i64 = 1_000_000_000;

const EXAMPLES: &str = "\
Examples:
  labyrinth --threads 2 --runs 10             the paper's configuration
  labyrinth -t4 -p -i maze.txt                route a file and print the grid
  labyrinth --svg routes.svg                  draw the routed layers
  labyrinth -t2 --grid-copy transactional     every cell in the read set
  labyrinth --engine pkto --json runs.jsonl   another engine, with a record

Exit status: 0 verified, 1 bad input or failed verification, 2 bad usage, 3 timed out.";

/// STAMP's maze-routing benchmark, with the worst-case commit time of its transactions.
#[derive(Debug, clap::Parser)]
#[command(name = "labyrinth", version, after_help = EXAMPLES, args_override_self = true, allow_negative_numbers = true)]
#[command(mut_arg("threads", |threads| threads.short('t')))]
pub struct Options {
    /// STAMP's maze or Lee-TM's board; `-` is standard input [default: the paper's 64 x 64 x 3 with 48 paths, generated]
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Print the routed grid
    #[arg(short, long)]
    print: bool,

    /// The cost of a step along x
    #[arg(short, long, value_name = "COST", default_value_t = 1, value_parser = value_parser!(u32).range(1..=MAX_COST))]
    x_cost: u32,

    /// The cost of a step along y
    #[arg(short, long, value_name = "COST", default_value_t = 1, value_parser = value_parser!(u32).range(1..=MAX_COST))]
    y_cost: u32,

    /// The cost of a step along z
    #[arg(short, long, value_name = "COST", default_value_t = 2, value_parser = value_parser!(u32).range(1..=MAX_COST))]
    z_cost: u32,

    /// The cost of a bend
    #[arg(short, long, value_name = "COST", default_value_t = 1, value_parser = value_parser!(u32).range(0..=MAX_COST))]
    bend_cost: u32,

    /// How a routing transaction copies the grid
    #[arg(long, value_name = "KIND", default_value = "plain")]
    grid_copy: GridCopy,

    /// Draw the routed layers, and shade the cells over which attempts aborted
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    #[command(flatten)]
    harness: RunOptions,
}

impl Options {
    /// Reads the input, runs the benchmark and prints the results.
    ///
    /// # Errors
    ///
    /// Whatever gives the program a status other than 0.
    pub fn run(&self) -> Result<(), Failure> {
        self.harness.ensure_distinct_files(&[&self.input, &self.svg])?;
        let svg = self.svg.as_deref().map(OutputFile::claim).transpose()?;
        let input = match &self.input {
            Some(path) => Input::open(path)?,
            None => {
                let paper = RandomMaze::paper(self.harness.stm.seed);
                Input::generated(&paper.file_name(), |text| paper.write(text))?
            }
        };
        let origin = input.origin();
        let maze = read::maze(input)?;
        let params = origin
            .params()
            .with("grid", maze.size)
            .with("board", maze.is_board.then_some(true))
            .with("paths", maze.requests.len())
            .with("x_cost", self.x_cost)
            .with("y_cost", self.y_cost)
            .with("z_cost", self.z_cost)
            .with("bend_cost", self.bend_cost)
            .with("grid_copy", self.grid_copy);
        let costs = Costs { step: [self.x_cost, self.y_cost, self.z_cost], bend: self.bend_cost };
        let labyrinth =
            Labyrinth { maze, costs, grid_copy: self.grid_copy, print_grid: self.print, svg, params };
        harness::measure(&labyrinth, &self.harness)
    }
}
