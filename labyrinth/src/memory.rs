//! Estimates a run's memory beforehand, since an allocation that fails would abort the program.

use harness::{Failure, ensure_memory};

use crate::layout::Layout;
use crate::maze::{Maze, Request};
use crate::search::{self, Costs};

/// What the set-up and the check take for a cell.
const BYTES_PER_CELL: u64 = 2;
/// For each access that a worker makes room for, in the engine and in its own trace.
const BYTES_PER_ACCESS: u64 = 64;
/// For a cell on a path: its older version, its place in an index, and its point in the result.
const BYTES_PER_ROUTED_CELL: u64 = 256;
/// What each further cell of a stripe adds to an access, and to a stripe that is on a path.
const BYTES_PER_NEIGHBOUR: [u64; 2] = [96, 32];

pub struct Needs {
    pub threads: usize,
    /// Of each thread's largest transaction.
    pub accesses: usize,
    /// The cells in a stripe, or 1.
    pub per_stripe: usize,
    /// The bytes of the shared grid and queue.
    pub variables: u64,
}

impl Needs {
    pub fn ensure(&self, maze: &Maze, costs: Costs) -> Result<(), Failure> {
        let (layout, cells, threads) = (Layout::new(maze.size), maze.cells() as u64, self.threads as u64);
        let bitmap = layout.positions() as u64 / 8;
        let (per_stripe, elements) = (self.per_stripe as u64, cells + maze.requests.len() as u64);
        let objects = elements.div_ceil(per_stripe);
        let [in_access, on_path] = BYTES_PER_NEIGHBOUR.map(|bytes| bytes * (per_stripe - 1));
        let per_thread = search::bytes(layout, costs) as u64
            + bitmap
            + self.accesses as u64 * (BYTES_PER_ACCESS + in_access);
        let variables = self.variables + elements * BYTES_PER_CELL;
        let on_paths = maze.requests.iter().map(shortest_path).sum::<u64>().min(cells);
        let routed = on_paths * BYTES_PER_ROUTED_CELL + on_paths.min(objects) * on_path;
        let bytes = variables + 2 * bitmap + routed + threads * per_thread;
        ensure_memory(bytes, &format!("routing {cells} cells on {threads} threads"))
    }
}

fn shortest_path(Request { source, destination }: &Request) -> u64 {
    source.iter().zip(destination).map(|(from, &to)| u64::from(from.abs_diff(to))).sum()
}
