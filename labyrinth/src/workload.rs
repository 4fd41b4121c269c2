//! The benchmark as the harness sees it, and STAMP's output.

use std::io::{self, Write};

use harness::{Failure, OutputFile, Params, Record, Team, Workload};
use ksftm::Engine;
use ndarray::{Array3, Axis};

use crate::maze::{Maze, Routing, index};
use crate::picture;
use crate::route::{GridCopy, route};
use crate::search::Costs;
use crate::verify::verify;

const STAMP_CELL_BYTES: usize = 8;

pub struct Labyrinth {
    pub maze: Maze,
    pub costs: Costs,
    pub grid_copy: GridCopy,
    pub print_grid: bool,
    pub svg: Option<OutputFile>,
    pub params: Params,
}

impl Workload for Labyrinth {
    const NAME: &'static str = "labyrinth";
    const MAIN_CLASS: Option<&'static str> = Some("route");
    type Outcome = Routing;

    fn params(&self) -> Params {
        self.params.clone()
    }

    /// To lock every cell that it reads would be one global lock.
    fn names_locks(&self) -> bool {
        self.grid_copy == GridCopy::Plain
    }

    /// The stripe covers the cells that it would in STAMP. Those have 8 bytes, and ours 4.
    fn stripe(&self, asked: Option<usize>) -> Result<Option<usize>, Failure> {
        Ok(asked
            .map(|bytes| bytes / STAMP_CELL_BYTES)
            .filter(|&cells| cells > 1)
            .map(|cells| cells * size_of::<u32>()))
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<Routing>, Failure> {
        route(&self.maze, self.costs, self.grid_copy, team)
    }

    fn verify(&self, routing: &Routing) -> Result<(), String> {
        verify(&self.maze, routing)
    }

    fn result(&self, routing: &Routing) -> Vec<(&'static str, u64)> {
        vec![("paths_routed", routing.paths.len() as u64)]
    }

    fn print(&self, routing: &Routing, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        let [width, height, depth] = self.maze.size;
        writeln!(out, "Maze dimensions = {width} x {height} x {depth}")?;
        writeln!(out, "Paths to route  = {}", self.maze.requests.len())?;
        writeln!(out, "Paths routed    = {}", routing.paths.len())?;
        writeln!(out, "Elapsed time    = {:.6} seconds", record.elapsed_ns as f64 / 1e9)?;
        if self.print_grid && record.verified {
            print_grid(&self.maze, routing, out)?;
        }
        writeln!(out, "Verification {}.", if record.verified { "passed" } else { "failed" })
    }

    fn conclude(&self, routing: &Routing) -> Result<(), Failure> {
        self.svg.as_ref().map_or(Ok(()), |svg| svg.write(|out| picture::draw(&self.maze, routing, out)))
    }
}

fn print_grid(maze: &Maze, routing: &Routing, out: &mut dyn Write) -> io::Result<()> {
    let mut grid = Array3::from_elem(maze.shape(), -1);
    maze.walls.iter().for_each(|&wall| grid[index(wall)] = -2);
    maze.ends().for_each(|end| grid[index(end)] = 0);
    for (number, path) in (1..).zip(&routing.paths) {
        path.inner().iter().for_each(|&point| grid[index(point)] = number);
    }
    writeln!(out, "\nRouted Maze:")?;
    for (z, layer) in grid.axis_iter(Axis(2)).enumerate() {
        writeln!(out, "[z = {z}]")?;
        for row in layer.rows() {
            row.iter().try_for_each(|&cell| {
                if cell == -1 { out.write_all(b"  -1") } else { write!(out, "{cell:4}") }
            })?;
            writeln!(out)?;
        }
        writeln!(out)?;
    }
    Ok(())
}
