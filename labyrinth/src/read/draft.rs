//! A maze or board while it is read. Each item keeps its line, since the size may come last.

use harness::{Failure, Line, Origin};

use crate::maze::{BOARD_LAYERS, MAX_ITEMS, Maze, Point, Request, check_size};

/// Lee-TM's own boards have this size, and no line that says so.
const ORIGINAL_BOARD: Point = [600, 600, BOARD_LAYERS];

#[derive(Default)]
pub struct Draft {
    size: Option<(Point, usize)>,
    walls: Vec<(Point, usize)>,
    requests: Vec<(Request, usize)>,
}

impl Draft {
    pub fn set_size(&mut self, size: Point, line: Line<'_>) -> Result<(), Failure> {
        check_size(size).map_err(|cause| line.fault(cause))?;
        let &mut (first, first_line) = self.size.get_or_insert((size, line.number));
        if first != size {
            let code = line.text.trim_start().chars().next().unwrap_or_default();
            return Err(
                line.fault(format_args!("a second `{code}` line, which differs from line {first_line}"))
            );
        }
        Ok(())
    }

    pub fn add_wall(&mut self, wall: Point, line: Line<'_>) -> Result<(), Failure> {
        push(&mut self.walls, wall, line)
    }

    pub fn add_request(&mut self, source: Point, destination: Point, line: Line<'_>) -> Result<(), Failure> {
        if source == destination {
            return Err(line.fault("the source and the destination are the same point"));
        }
        push(&mut self.requests, Request { source, destination }, line)
    }

    pub fn finish(self, origin: &Origin, is_board: bool) -> Result<Maze, Failure> {
        let Self { size, walls, requests } = self;
        let advice = if size.is_none() { "; a `B width height` line gives another size" } else { "" };
        let Some(size) = size.map(|(size, _)| size).or(is_board.then_some(ORIGINAL_BOARD)) else {
            let state = if walls.is_empty() && requests.is_empty() { "the file is empty: " } else { "" };
            return Err(origin.fault(format_args!("{state}no `d X Y Z` line gives the dimensions")));
        };
        let ends = requests
            .iter()
            .flat_map(|&(request, line)| [(request.source, line), (request.destination, line)]);
        let outside = ends
            .chain(walls.iter().copied())
            .filter(|(point, _)| (0..3).any(|axis| point[axis] >= size[axis]));
        if let Some(([x, y, z], line)) = outside.min_by_key(|&(_, line)| line) {
            let [width, height, depth] = size;
            let cause = match is_board {
                true => format!("({x}, {y}) is outside the {width} x {height} board{advice}"),
                false => format!("({x}, {y}, {z}) is outside the {width} x {height} x {depth} grid"),
            };
            return Err(origin.fault_at(line, cause));
        }
        let make = if is_board { Maze::board } else { Maze::new };
        Ok(make(size, without_lines(walls), without_lines(requests)))
    }
}

fn push<T>(items: &mut Vec<(T, usize)>, item: T, line: Line<'_>) -> Result<(), Failure> {
    if items.len() == MAX_ITEMS {
        return Err(line.fault(format_args!("more than the limit of {MAX_ITEMS} paths or walls")));
    }
    items.push((item, line.number));
    Ok(())
}

fn without_lines<T>(items: Vec<(T, usize)>) -> Vec<T> {
    items.into_iter().map(|(item, _)| item).collect()
}
