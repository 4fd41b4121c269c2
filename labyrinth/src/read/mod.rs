//! Reads STAMP's mazes and Lee-TM's boards. The first line tells which.

mod board;
mod draft;
#[cfg(test)]
mod tests;

use harness::{Failure, Input, Line, excerpt};

use self::draft::Draft;
use crate::maze::Maze;

pub fn maze(input: Input) -> Result<Maze, Failure> {
    let origin = input.origin();
    let mut lines = input.lines()?.without_comments();
    let (mut draft, mut is_board, mut progress) = (Draft::default(), None, board::Progress::default());
    let mut last_line = 0;
    while let Some(line) = lines.next_line()? {
        if line.text.trim().is_empty() {
            continue;
        }
        last_line = line.number;
        if *is_board.get_or_insert_with(|| board::opens(line.text)) {
            progress.add(line, &mut draft)?;
        } else {
            add_maze_line(line, &mut draft)?;
        }
    }
    let is_board = is_board.unwrap_or(false);
    if is_board && progress == board::Progress::Open {
        return Err(origin.fault_at(last_line, "the board ends without its `E` line, so it may be cut short"));
    }
    draft.finish(&origin, is_board)
}

/// `d X Y Z`, `p X Y Z X Y Z` or `w X Y Z`, in any order.
fn add_maze_line(line: Line<'_>, draft: &mut Draft) -> Result<(), Failure> {
    match split_code(line.text) {
        ('d', numbers) => draft.set_size(coordinates(line, numbers, "d X Y Z")?, line),
        ('p', numbers) => {
            let [x, y, z, to_x, to_y, to_z] = coordinates(line, numbers, "p X Y Z X Y Z")?;
            draft.add_request([x, y, z], [to_x, to_y, to_z], line)
        }
        ('w', numbers) => draft.add_wall(coordinates(line, numbers, "w X Y Z")?, line),
        _ => Err(line.fault(format_args!("{} does not start with d, p, w or #", excerpt(line.text)))),
    }
}

/// A line's first letter in lower case, and the rest.
fn split_code(line: &str) -> (char, &str) {
    let mut rest = line.trim().chars();
    (rest.next().unwrap_or_default().to_ascii_lowercase(), rest.as_str())
}

/// Exactly `N` coordinates from `numbers`, the part of a line after its code.
fn coordinates<const N: usize>(line: Line<'_>, numbers: &str, form: &str) -> Result<[u32; N], Failure> {
    let words = numbers.split_whitespace();
    if words.clone().count() != N {
        return Err(line.fault(format_args!("expected `{form}`, found {}", excerpt(line.text.trim()))));
    }
    let mut coordinates = [0; N];
    for (coordinate, word) in coordinates.iter_mut().zip(words) {
        *coordinate = word.parse().map_err(|_| {
            let cause = match word.parse::<i128>() {
                Ok(..0) => "is negative, and so outside the grid",
                Ok(_) => "is past the limit on any grid",
                Err(_) => "is not a whole number",
            };
            line.fault(format_args!("{} {cause}", excerpt(word)))
        })?;
    }
    Ok(coordinates)
}
