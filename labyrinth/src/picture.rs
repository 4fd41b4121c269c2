//! Draws the routed layers as SVG, laid out like the printed grid: a row for each x.

use std::io::{self, Write};

use crate::maze::{Maze, Point, Routing, name_cells};

/// In pixels: the longer side of a layer, and the space around it.
const SIDE: f64 = 512.0;
const GAP: f64 = 28.0;
/// A patch or a cross is at least this wide, and a line nearly this, however small the cells.
const LEAST_MARK: f64 = 7.0;
const LEAST_LINE: f64 = 0.7;
const MAX_COLUMNS: u32 = 3;
const KEY: &str =
    "dot: end of a path · ring: change of layer · cross: end of an unrouted request · square: wall or pad";

pub fn draw(maze: &Maze, routing: &Routing, out: &mut dyn Write) -> io::Result<()> {
    let [rows, columns, layers] = maze.size;
    let scale = SIDE / f64::from(rows.max(columns));
    let line = (LEAST_LINE / scale).clamp(0.45, 0.85);
    let (across, down) = (f64::from(columns) * scale + GAP, f64::from(rows) * scale + GAP);
    let width = (f64::from(layers.min(MAX_COLUMNS)) * across + GAP).max(SIDE + 2.0 * GAP);
    let height = f64::from(layers.div_ceil(MAX_COLUMNS)) * down + 2.0 * GAP;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0} {height:.0}" font-family="sans-serif" font-size="14">"#
    )?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    writeln!(out, r#"<text x="{GAP}" y="{:.0}" font-size="11">{KEY}</text>"#, height - 28.0)?;
    let shading = match routing.conflicts.values().max() {
        Some(most) => format!("red patch: cells over which attempts aborted, darkest for the most ({most})"),
        None => "no attempt aborted over a cell".into(),
    };
    writeln!(out, r#"<text x="{GAP}" y="{:.0}" font-size="11">{shading}</text>"#, height - 12.0)?;
    for (z, shapes) in (0..).zip(shapes_by_layer(maze, routing, scale)) {
        let (left, top) =
            (GAP + f64::from(z % MAX_COLUMNS) * across, GAP + f64::from(z / MAX_COLUMNS) * down);
        writeln!(out, r#"<text x="{left:.1}" y="{:.1}">z = {z}</text>"#, top - 6.0)?;
        writeln!(
            out,
            r#"<g transform="translate({left:.1} {top:.1}) scale({scale}) translate(.5 .5)" fill="none" stroke-width="{line:.2}" stroke-linecap="round" stroke-linejoin="round">"#
        )?;
        writeln!(
            out,
            r##"<rect x="-.5" y="-.5" width="{columns}" height="{rows}" fill="#f1f1f1"/>{shapes}</g>"##
        )?;
    }
    writeln!(out, "</svg>")
}

/// `scale` is the pixels to a cell.
fn shapes_by_layer(maze: &Maze, routing: &Routing, scale: f64) -> Vec<String> {
    let mut layers = vec![String::new(); maze.shape()[2]];
    let mut add = |[_, _, z]: Point, shape: String| layers[z as usize] += &shape;
    for &wall @ [x, y, _] in &maze.walls {
        add(wall, format!(r##"<path d="M{y} {x}m-.5-.5h1v1h-1z" fill="#333"/>"##));
    }
    let most = routing.conflicts.values().copied().max().unwrap_or(1);
    let side = (LEAST_MARK / scale).max(1.0);
    for (cells, &aborts) in &routing.conflicts {
        let (name, opacity) = (name_cells(cells), 0.25 + 0.6 * aborts as f64 / most as f64);
        // A stripe runs down the picture, and has a patch for each column that it lies in.
        for column in cells.chunk_by(|a, b| a[1..] == b[1..]) {
            let [left, top] = [column[0][1], column[0][0]].map(|centre| f64::from(centre) - side / 2.0);
            let height = side + (column.len() - 1) as f64;
            add(
                column[0],
                format!(
                    r##"<rect x="{left:.2}" y="{top:.2}" width="{side:.2}" height="{height:.2}" fill="#e00" opacity="{opacity:.2}"><title>aborts over {name}: {aborts}</title></rect>"##
                ),
            );
        }
    }
    for path in &routing.paths {
        // Steps of about the golden angle keep neighbouring hues apart.
        let colour = format!("hsl({},70%,40%)", path.request * 137 % 360);
        for run in path.points.chunk_by(|a, b| a[2] == b[2]) {
            let points: Vec<_> = run.iter().map(|[x, y, _]| format!("{y},{x}")).collect();
            add(run[0], format!("\n<polyline points=\"{}\" stroke=\"{colour}\"/>", points.join(" ")));
            for end @ [x, y, _] in [run[0], run[run.len() - 1]] {
                let is_terminal = [path.points.first(), path.points.last()].contains(&Some(&end));
                let fill = if is_terminal { &colour } else { "white" };
                add(
                    end,
                    format!(
                        r#"<circle cx="{y}" cy="{x}" r=".38" fill="{fill}" stroke="{colour}" stroke-width=".2"/>"#
                    ),
                );
            }
        }
    }
    let (arm, stroke) = (0.35 * side, 0.2 * side);
    for request in routing.unrouted.iter().map(|&request| maze.requests[request]) {
        for end @ [x, y, _] in [request.source, request.destination] {
            add(
                end,
                format!(
                    r#"<path d="M{y} {x}m-{arm:.2}-{arm:.2}l{0:.2} {0:.2}m0-{0:.2}l-{0:.2} {0:.2}" stroke="black" stroke-width="{stroke:.2}"/>"#,
                    2.0 * arm
                ),
            );
        }
    }
    layers
}
