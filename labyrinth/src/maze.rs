//! The problem and its solution, in coordinates.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use ndarray::Array3;

/// x, y and z; also the size of a grid.
pub type Point = [u32; 3];

const MAX_CELLS: u128 = 1 << 26;
pub const BOARD_LAYERS: u32 = 2;
/// The most requests, and the most walls.
pub const MAX_ITEMS: usize = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    pub source: Point,
    pub destination: Point,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Maze {
    pub size: Point,
    pub walls: Vec<Point>,
    /// In the order of the queue.
    pub requests: Vec<Request>,
    /// On a board a pad goes through both layers, and a path may end on either.
    pub is_board: bool,
}

impl Maze {
    /// Queues the requests longest first; of equals, the later goes first.
    pub fn new(size: Point, walls: Vec<Point>, mut requests: Vec<Request>) -> Self {
        requests.reverse();
        requests.sort_by_key(|Request { source, destination }| {
            Reverse(
                (0..3).map(|axis| u64::from(source[axis].abs_diff(destination[axis])).pow(2)).sum::<u64>(),
            )
        });
        Self { size, walls, requests, is_board: false }
    }

    /// Pads and the ends of joins are given on layer 0. The joins are queued shortest first, as in
    /// Lee-TM: on a real board, long ones laid first wall in half of the rest.
    pub fn board(size: Point, pads: Vec<Point>, joins: Vec<Request>) -> Self {
        let mut board = Self { is_board: true, ..Self::new(size, Vec::new(), joins) };
        board.requests.reverse();
        board.walls = pads.into_iter().flat_map(|pad| board.cells_of(pad)).collect();
        board
    }

    /// How many layers an end takes, from its own up.
    pub fn end_layers(&self) -> u32 {
        if self.is_board { BOARD_LAYERS } else { 1 }
    }

    /// The cells at which a path may meet this end.
    pub fn cells_of(&self, [x, y, z]: Point) -> impl Iterator<Item = Point> + use<> {
        (z..z + self.end_layers()).map(move |z| [x, y, z])
    }

    pub fn shape(&self) -> [usize; 3] {
        index(self.size)
    }

    pub fn cells(&self) -> usize {
        self.shape().iter().product()
    }

    pub fn ends(&self) -> impl Iterator<Item = Point> {
        self.requests
            .iter()
            .flat_map(|request| [request.source, request.destination])
            .flat_map(|end| self.cells_of(end))
    }
}

/// A point as an index into an `Array3`.
pub fn index(point: Point) -> [usize; 3] {
    point.map(|coordinate| coordinate as usize)
}

/// Refuses a grid that is empty or past the limit.
pub fn check_size(size: Point) -> Result<(), String> {
    let [x, y, z] = size;
    match size.map(u128::from).iter().product() {
        0 => Err("every dimension must be at least 1".into()),
        1..=MAX_CELLS => Ok(()),
        _ => Err(format!("a grid of {x} x {y} x {z} has more than the limit of {MAX_CELLS} cells")),
    }
}

#[derive(Clone, Debug)]
pub struct Path {
    /// Its place in the queue.
    pub request: usize,
    /// From the destination to the source.
    pub points: Vec<Point>,
}

impl Path {
    pub fn inner(&self) -> &[Point] {
        self.points.get(1..self.points.len().saturating_sub(1)).unwrap_or_default()
    }
}

/// What a run left behind.
#[derive(Clone, Debug)]
pub struct Routing {
    /// The paths of the threads on the shared list.
    pub paths: Vec<Path>,
    /// The requests for which those threads found no path.
    pub unrouted: Vec<usize>,
    /// The full cells of the shared grid.
    pub full: Array3<bool>,
    /// The aborts over each cell or stripe that caused any.
    pub conflicts: BTreeMap<Vec<Point>, u64>,
}

/// One cell, or a stripe by its first and last.
pub fn name_cells(cells: &[Point]) -> String {
    let name = |[x, y, z]: &Point| format!("({x}, {y}, {z})");
    match cells {
        [first, .., last] => format!("cells {} to {}", name(first), name(last)),
        _ => cells.iter().map(|cell| format!("cell {}", name(cell))).collect(),
    }
}
