//! The command line.

use std::path::PathBuf;

use clap::value_parser;
use harness::{Failure, Input, OutputFile, RunOptions};

use crate::maze::check_size;
use crate::route::GridCopy;
use crate::search::Costs;
use crate::workload::Labyrinth;
use crate::{RandomMaze, read};

const MAX_COST: i64 = 1_000_000_000;
const PAPER_GRID: [u32; 3] = [64, 64, 3];
const PAPER_PATHS: usize = 48;

const EXAMPLES: &str = "\
Examples:
  labyrinth --threads 2 --runs 10             the paper's configuration
  labyrinth -t4 -p -i maze.txt                route a file and print the grid
  labyrinth --svg routes.svg                  draw the routed layers
  labyrinth -t4 --overlap 0.8 --policy queue  more contention, and a retry policy
  labyrinth -t2 --grid-copy transactional     every cell in the read set
  labyrinth --engine pkto --json runs.jsonl   another engine, with a record

Exit status: 0 verified, 1 bad input or failed verification, 2 bad usage, 3 timed out.";

/// STAMP's maze-routing benchmark, with the worst-case commit time of its transactions.
#[derive(Debug, clap::Parser)]
#[command(name = "labyrinth", version = harness::VERSION, after_help = EXAMPLES, args_override_self = true, allow_negative_numbers = true)]
#[command(mut_arg("threads", |threads| threads.short('t')))]
pub struct Options {
    /// STAMP's maze or Lee-TM's board; `-` is standard input [default: the paper's 64 x 64 x 3 with 48 paths, generated]
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Generate requests of like length, which lie apart at 0 and crowd into one region at 1
    /// [default: ends that are uniform over the grid]
    #[arg(long, value_name = "SHARE", conflicts_with = "input", value_parser = parse_share)]
    overlap: Option<f64>,

    /// The requests of the generated maze [default: 48]
    #[arg(long, value_name = "N", conflicts_with = "input")]
    paths: Option<usize>,

    /// The size of the generated maze [default: 64x64x3]
    #[arg(long, value_name = "XxYxZ", conflicts_with = "input", value_parser = parse_grid)]
    grid: Option<[u32; 3]>,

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
                let maze = self.random_maze().map_err(Failure::Usage)?;
                Input::generated(&maze.file_name(), |text| maze.write(text))?
            }
        };
        let origin = input.origin();
        let maze = read::maze(input)?;
        let params = origin
            .params()
            .with("grid", maze.size)
            .with("board", maze.is_board.then_some(true))
            .with("paths", maze.requests.len())
            .with("overlap", self.overlap)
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

    fn random_maze(&self) -> Result<RandomMaze, String> {
        let (grid, paths) = (self.grid.unwrap_or(PAPER_GRID), self.paths.unwrap_or(PAPER_PATHS));
        let maze = RandomMaze::new(grid, paths, self.harness.stm.seed)?;
        self.overlap.map_or(Ok(maze), |share| maze.with_overlap(share))
    }
}

fn parse_share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.0..=1.0).contains(share));
    // Without the sign of a -0.
    share.map(f64::abs).ok_or("expected a number from 0 to 1")
}

fn parse_grid(text: &str) -> Result<[u32; 3], String> {
    let lengths = text.split(['x', 'X', '×']).map(|length| length.trim().parse().ok());
    let size = lengths.collect::<Option<Vec<_>>>().and_then(|lengths| lengths.try_into().ok());
    let size = size.ok_or("expected three whole numbers, such as 64x64x3")?;
    check_size(size).map(|()| size)
}
