//! STAMP's maze format: `d X Y Z`, `p X Y Z X Y Z`, `w X Y Z` and `#` comments, in any order.

use harness::{Failure, Input, Line, excerpt};

use crate::maze::{MAX_ITEMS, Maze, Point, Request, check_size};

pub fn maze(input: Input) -> Result<Maze, Failure> {
    let origin = input.origin();
    let mut lines = input.lines()?.without_comments();
    // Each with its line, since the size may come last.
    let mut size: Option<(Point, usize)> = None;
    let mut walls: Vec<(Point, usize)> = Vec::new();
    let mut requests: Vec<(Request, usize)> = Vec::new();

    while let Some(line) = lines.next_line()? {
        let mut rest = line.text.trim().chars();
        let Some(code) = rest.next() else { continue };
        match code.to_ascii_lowercase() {
            'd' => {
                let [given] = points(line, rest.as_str(), "d X Y Z")?;
                check_size(given).map_err(|cause| line.fault(cause))?;
                let &mut (first, first_line) = size.get_or_insert((given, line.number));
                if first != given {
                    return Err(
                        line.fault(format_args!("a second `d` line, which differs from line {first_line}"))
                    );
                }
            }
            'p' => {
                let [source, destination] = points(line, rest.as_str(), "p X Y Z X Y Z")?;
                if source == destination {
                    return Err(line.fault("the source and the destination are the same point"));
                }
                requests.push((Request { source, destination }, line.number));
            }
            'w' => walls.extend(points::<1>(line, rest.as_str(), "w X Y Z")?.map(|wall| (wall, line.number))),
            _ => {
                return Err(
                    line.fault(format_args!("{} does not start with d, p, w or #", excerpt(line.text)))
                );
            }
        }
        if requests.len().max(walls.len()) > MAX_ITEMS {
            return Err(line.fault(format_args!("more than the limit of {MAX_ITEMS} paths or walls")));
        }
    }

    let Some((size, _)) = size else {
        let state = if walls.is_empty() && requests.is_empty() { "the file is empty: " } else { "" };
        return Err(origin.fault(format_args!("{state}no `d X Y Z` line gives the dimensions")));
    };
    let ends =
        requests.iter().flat_map(|&(request, line)| [(request.source, line), (request.destination, line)]);
    let outside =
        ends.chain(walls.iter().copied()).filter(|(point, _)| (0..3).any(|axis| point[axis] >= size[axis]));
    if let Some(([x, y, z], line)) = outside.min_by_key(|&(_, line)| line) {
        let [width, height, depth] = size;
        return Err(origin.fault_at(
            line,
            format_args!("({x}, {y}, {z}) is outside the {width} x {height} x {depth} grid"),
        ));
    }
    Ok(Maze::new(size, without_lines(walls), without_lines(requests)))
}

fn without_lines<T>(items: Vec<(T, usize)>) -> Vec<T> {
    items.into_iter().map(|(item, _)| item).collect()
}

/// Exactly `N` points from `numbers`, the part of a line after its code.
fn points<const N: usize>(line: Line<'_>, numbers: &str, form: &str) -> Result<[Point; N], Failure> {
    let words = numbers.split_whitespace();
    if words.clone().count() != 3 * N {
        return Err(line.fault(format_args!("expected `{form}`, found {}", excerpt(line.text.trim()))));
    }
    let mut points = [[0; 3]; N];
    for (coordinate, word) in points.as_flattened_mut().iter_mut().zip(words) {
        *coordinate = word.parse().map_err(|_| {
            let cause = match word.parse::<i128>() {
                Ok(..0) => "is negative, and so outside the grid",
                Ok(_) => "is past the limit on any grid",
                Err(_) => "is not a whole number",
            };
            line.fault(format_args!("{} {cause}", excerpt(word)))
        })?;
    }
    Ok(points)
}

#[cfg(test)]
mod tests;
