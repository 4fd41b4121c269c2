//! Checks a routing against its maze, without any engine.

use ndarray::Array3;

use crate::maze::{Maze, Path, Point, Routing, index};

pub fn verify(maze: &Maze, routing: &Routing) -> Result<(), String> {
    each_request_handled_once(maze, routing)?;
    let mut taken = Array3::from_elem(maze.shape(), false);
    maze.ends().chain(maze.walls.iter().copied()).for_each(|point| taken[index(point)] = true);
    for (number, path) in (1..).zip(&routing.paths) {
        lay(maze, path, &mut taken).map_err(|fault| format!("path {number} {fault}"))?;
    }
    if taken == routing.full {
        return Ok(());
    }
    match taken.indexed_iter().find(|&(at, &taken)| routing.full[at] != taken) {
        Some((at, true)) => Err(format!("cell {at:?} is taken but empty in the shared grid")),
        Some((at, false)) => Err(format!("cell {at:?} is full in the shared grid but on no path")),
        None => Err("the shared grid has the wrong size".into()),
    }
}

fn each_request_handled_once(maze: &Maze, routing: &Routing) -> Result<(), String> {
    let mut handled: Vec<_> =
        routing.paths.iter().map(|path| path.request).chain(routing.unrouted.clone()).collect();
    handled.sort_unstable();
    if handled.into_iter().eq(0..maze.requests.len()) {
        Ok(())
    } else {
        Err("the shared list does not account for each request exactly once".into())
    }
}

/// Marks the path's inner cells as taken.
fn lay(maze: &Maze, path: &Path, taken: &mut Array3<bool>) -> Result<(), String> {
    let request = maze.requests[path.request];
    let meets = |point: Option<&Point>, end| maze.cells_of(end).any(|cell| Some(&cell) == point);
    if !meets(path.points.first(), request.destination) || !meets(path.points.last(), request.source) {
        return Err("does not join the ends of its request".into());
    }
    for [from, to] in path.points.array_windows() {
        if (0..3).map(|axis| u64::from(from[axis].abs_diff(to[axis]))).sum::<u64>() != 1 {
            return Err(format!("jumps from {from:?} to {to:?}"));
        }
    }
    for &point in path.inner() {
        let cell = taken.get_mut(index(point)).ok_or_else(|| format!("leaves the grid at {point:?}"))?;
        if std::mem::replace(cell, true) {
            return Err(format!("crosses a wall, an end point or a path at {point:?}"));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::maze::Request;

    fn path(request: usize, points: &[[u32; 2]]) -> Path {
        Path { request, points: points.iter().map(|&[x, y]| [x, y, 0]).collect() }
    }

    /// Two parallel paths, at y = 0 and y = 1, with a wall at (1, 2).
    fn spoiled(spoil: impl FnOnce(&mut Routing)) -> Result<(), String> {
        let requests = [0, 1].map(|y| Request { source: [0, y, 0], destination: [3, y, 0] }).to_vec();
        let maze = Maze { size: [4, 3, 1], walls: vec![[1, 2, 0]], requests, is_board: false };
        let paths = [0, 1].map(|y| path(y as usize, &[[3, y], [2, y], [1, y], [0, y]])).to_vec();
        let full = Array3::from_shape_fn([4, 3, 1], |(x, y, _)| y < 2 || x == 1);
        let mut routing = Routing { paths, unrouted: vec![], full, conflicts: Default::default() };
        spoil(&mut routing);
        verify(&maze, &routing)
    }

    #[test]
    fn a_right_routing_passes() {
        assert_eq!(spoiled(|_| ()), Ok(()));
    }

    #[test]
    fn on_a_board_a_path_may_end_on_either_layer_and_cross_a_pad_on_neither() {
        let join = Request { source: [0, 0, 0], destination: [2, 0, 0] };
        let verdict = |pads: &[Point]| {
            let points = vec![[2, 0, 1], [1, 0, 1], [0, 0, 1]];
            let full = Array3::from_shape_fn([3, 1, 2], |at| at != (1, 0, 0));
            let routing = Routing {
                paths: vec![Path { request: 0, points }],
                unrouted: vec![],
                full,
                conflicts: Default::default(),
            };
            verify(&Maze::board([3, 1, 2], pads.into(), vec![join]), &routing)
        };
        assert_eq!(verdict(&[]), Ok(()));
        assert!(verdict(&[[1, 0, 0]]).unwrap_err().contains("crosses a wall"));
    }

    #[test]
    fn each_spoiled_routing_is_rejected() {
        let rejects = |expected: &str, spoil: fn(&mut Routing)| {
            let fault = spoiled(spoil).unwrap_err();
            assert!(fault.contains(expected), "{fault}");
        };
        rejects("exactly once", |routing| routing.unrouted.push(1));
        rejects("exactly once", |routing| drop(routing.paths.pop()));
        rejects("does not join", |routing| (routing.paths[0].request, routing.paths[1].request) = (1, 0));
        rejects("jumps", |routing| _ = routing.paths[0].points.remove(2));
        rejects("path 2 crosses", |routing| {
            routing.paths[0] = path(0, &[[3, 0], [2, 0], [2, 1], [1, 1], [1, 0], [0, 0]])
        });
        rejects("at [1, 2, 0]", |routing| {
            routing.paths[1] = path(1, &[[3, 1], [3, 2], [2, 2], [1, 2], [0, 2], [0, 1]])
        });
        rejects("at [3, 1, 0]", |routing| {
            routing.paths[0] = path(0, &[[3, 0], [3, 1], [2, 1], [2, 0], [1, 0], [0, 0]])
        });
        rejects("taken but empty", |routing| routing.full[[1, 0, 0]] = false);
        rejects("on no path", |routing| routing.full[[3, 2, 0]] = true);
    }
}
