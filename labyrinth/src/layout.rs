//! Numbers the cells of a grid inside a full border, so that a neighbour is one addition away
//! and is never out of bounds.

use crate::maze::{Maze, Point, index};

/// A cell's number, border cells included.
pub type Position = u32;

/// z varies fastest: grids are shallow, so a wavefront's column lies in one cache line. One
/// border cell serves the end of a row and the start of the next.
#[derive(Clone, Copy)]
pub struct Layout {
    size: Point,
    pub x_stride: usize,
    pub y_stride: usize,
}

impl Layout {
    pub fn new(size: Point) -> Self {
        let y_stride = size[2] as usize + 1;
        Self { size, x_stride: (size[1] as usize + 1) * y_stride, y_stride }
    }

    /// How many positions there are, rounded up to whole words of a bitmap.
    pub fn positions(&self) -> usize {
        ((self.size[0] as usize + 2) * self.x_stride).next_multiple_of(64)
    }

    /// The cells in a cut across its longest side.
    pub fn cross_section(&self) -> usize {
        let lengths = index(self.size);
        lengths.iter().product::<usize>() / lengths.into_iter().fold(1, usize::max)
    }

    pub fn position(&self, [x, y, z]: Point) -> Position {
        ((x as usize + 1) * self.x_stride + y as usize * self.y_stride + z as usize) as Position
    }

    pub fn point(&self, position: Position) -> Point {
        let (x_stride, y_stride) = (self.x_stride as u32, self.y_stride as u32);
        let in_plane = position % x_stride;
        [position / x_stride - 1, in_plane / y_stride, in_plane % y_stride]
    }

    /// A point's index in the shared grid. That has STAMP's order, in which x varies fastest and z slowest, since the
    /// order decides which cells share a stripe.
    pub fn cell(&self, [x, y, z]: Point) -> usize {
        ((z * self.size[1] + y) * self.size[0] + x) as usize
    }

    /// The inverse of `cell`.
    pub fn point_of_cell(&self, cell: usize) -> Point {
        let (cell, [width, height, _]) = (cell as u32, self.size);
        [cell % width, cell / width % height, cell / width / height]
    }

    /// The positions of the grid's own cells, in the order of `cell`.
    pub fn inner_positions(self) -> impl Iterator<Item = Position> {
        let [width, height, depth] = self.size;
        let rows = (0..depth).flat_map(move |z| (0..height).map(move |y| self.position([0, y, z])));
        rows.flat_map(move |first| (0..width).map(move |x| first + x * self.x_stride as Position))
    }

    /// The border, the walls and all end points.
    pub fn initially_full(&self, maze: &Maze) -> Bitmap {
        let mut full = Bitmap(vec![u64::MAX; self.positions() / 64]);
        self.inner_positions().for_each(|position| full.put(position, false));
        maze.ends().chain(maze.walls.iter().copied()).for_each(|point| full.put(self.position(point), true));
        full
    }
}

/// A bit for each position: whether it is full.
#[derive(Clone)]
pub struct Bitmap(pub Vec<u64>);

impl Bitmap {
    /// The word and the mask of a position.
    #[inline]
    pub fn locate(position: Position) -> (usize, u64) {
        (position as usize / 64, 1 << (position % 64))
    }

    #[inline]
    pub fn get(&self, position: Position) -> bool {
        let (word, mask) = Self::locate(position);
        self.0[word] & mask != 0
    }

    #[inline]
    pub fn put(&mut self, position: Position, full: bool) {
        let (word, mask) = Self::locate(position);
        self.0[word] = self.0[word] & !mask | if full { mask } else { 0 };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cells_rank_leads_back_to_its_point() {
        let layout = Layout::new([3, 5, 2]);
        for (rank, position) in layout.inner_positions().enumerate() {
            assert_eq!(layout.point_of_cell(rank), layout.point(position));
            assert_eq!(layout.cell(layout.point(position)), rank);
        }
        assert_eq!([[1, 0, 0], [0, 1, 0], [0, 0, 1]].map(|point| layout.cell(point)), [1, 3, 15]);
    }
}
