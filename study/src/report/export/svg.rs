//! A chart as standalone SVG.

use crate::report::chart::drawing::{
    Drawing, GREY, Item, LINE_HEIGHT, Path, Position, WIDTH, labels_width, text_width,
};
use crate::report::document::Figure;
use crate::text::{markup, wrap};

/// From the middle of a line of text down to its baseline.
const BASELINE: f64 = 4.2;
const CHARACTER: f64 = 6.0;
const GRID: &str = "#00000020";

pub fn svg(figure: &Figure) -> String {
    let Drawing { notes, x, y, right, height, items, legend, key } = &figure.plot.drawing;
    let mut canvas = Canvas::default();
    let top = canvas.paragraphs(notes, 0.0) + 8.0;
    let y_title = wrap(&y.title, (height / CHARACTER) as usize);
    let left = LINE_HEIGHT * y_title.len() as f64 + labels_width(&y.ticks) + 11.0;
    // The viewer's font may be wider than any guess, so the labels on the right end at the edge and grow inward.
    let (end, bottom) = (WIDTH - (1.15 * labels_width(right) + 6.0).max(14.0), top + height);
    let place =
        |[across, up]: Position| [left + (end - left) * x.share(across), bottom - height * y.share(up)];

    items.iter().for_each(|item| match item {
        Item::Path(path) => canvas.path(path, place),
        Item::Marker(at, shape) => canvas.path(shape, around(place(*at))),
        Item::Text(at, text) => canvas.text(place(*at), r#"text-anchor="middle" font-size="11""#, text),
    });
    for tick in &x.ticks {
        let [at, _] = place([tick.at, y.range[0]]);
        canvas.rule([[at, if x.has_grid { top } else { bottom }], [at, bottom + 3.0]], GRID);
        canvas.lines([at, bottom + 11.0], r#"text-anchor="middle""#, &tick.lines);
    }
    for (ticks, edge) in [(&y.ticks, left - 4.0), (right, WIDTH - 1.0)] {
        for tick in ticks {
            let anchor =
                &format!(r#"text-anchor="end"{}"#, if tick.is_bold { r#" font-weight="bold""# } else { "" });
            let [_, at] = place([x.range[0], tick.at]);
            canvas.rule([[left, at], [if y.has_grid { end } else { left }, at]], GRID);
            canvas.lines(
                [edge, at - LINE_HEIGHT * (tick.lines.len() as f64 - 1.0) / 2.0],
                anchor,
                &tick.lines,
            );
        }
    }
    canvas.rule([[left, top], [left, bottom], [end, bottom]], GREY);

    canvas.0 += &format!(r#"<g transform="translate(0 {:.1}) rotate(-90)">"#, top.midpoint(bottom));
    canvas.lines([0.0, 7.0], r#"text-anchor="middle""#, &y_title);
    canvas.0 += "</g>";
    let below =
        bottom + 12.0 + LINE_HEIGHT * x.ticks.iter().map(|tick| tick.lines.len()).fold(1, usize::max) as f64;
    let (middle, mut last) = (left.midpoint(end), below);
    for line in wrap(&x.title, (2.0 * middle.min(WIDTH - middle) / CHARACTER) as usize) {
        canvas.text([middle, last], r#"text-anchor="middle""#, &line);
        last += LINE_HEIGHT;
    }
    let last = canvas.legend(legend, last + 3.0);
    let (height, caption) = (canvas.paragraphs(key, last) + 3.0, markup(&figure.description));
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height:.0}" viewBox="0 0 {WIDTH} {height:.0}" role="img" aria-label="{caption}" font-family="Helvetica, Arial, sans-serif" font-size="12"><rect width="100%" height="100%" fill="white"/>{}</svg>"#,
        canvas.0
    )
}

/// Places a shape's points, which go up, around a centre on the canvas, which goes down.
fn around([x, y]: Position) -> impl Fn(Position) -> Position {
    move |[right, up]| [x + right, y - up]
}

#[derive(Default)]
struct Canvas(String);

impl Canvas {
    fn path(&mut self, path: &Path, place: impl Fn(Position) -> Position) {
        let Path { points, colour, width, dashes, fill } = path;
        let points: String =
            points.iter().map(|&point| place(point)).map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
        let (tag, fill) = fill.map_or(("polyline", "none"), |fill| ("polygon", fill));
        self.0 +=
            &format!(r#"<{tag} points="{points}" fill="{fill}" stroke="{colour}" stroke-width="{width}""#);
        if !dashes.is_empty() {
            self.0 += &format!(
                r#" stroke-dasharray="{}""#,
                Vec::from_iter(dashes.iter().map(f64::to_string)).join(" ")
            );
        }
        self.0 += "/>";
    }

    fn rule(&mut self, points: impl Into<Vec<Position>>, colour: &'static str) {
        self.path(&Path::line(points, colour, 0.8), |point| point);
    }

    /// `y` is the middle of the line.
    fn text(&mut self, [x, y]: Position, attributes: &str, text: &str) {
        self.0 +=
            &format!(r#"<text x="{x:.1}" y="{:.1}" {attributes}>{}</text>"#, y + BASELINE, markup(text));
    }

    fn lines(&mut self, [x, y]: Position, attributes: &str, lines: &[String]) {
        (0..)
            .zip(lines)
            .for_each(|(row, line)| self.text([x, y + LINE_HEIGHT * f64::from(row)], attributes, line));
    }

    /// Writes from height `y` down, and returns where they end.
    fn paragraphs(&mut self, paragraphs: &[String], y: f64) -> f64 {
        let lines: Vec<_> =
            paragraphs.iter().flat_map(|text| wrap(text, (WIDTH / CHARACTER) as usize)).collect();
        self.lines([2.0, y + 8.0], r#"font-size="11" font-style="italic""#, &lines);
        y + LINE_HEIGHT * lines.len() as f64
    }

    /// Its first line has its middle at height `y`. Returns where it ends.
    fn legend(&mut self, entries: &[(Vec<Path>, String)], mut y: f64) -> f64 {
        let mut x = 2.0;
        for (glyph, name) in entries {
            let reach = glyph.iter().flat_map(|path| &path.points).fold(3.0, |reach, [x, _]| x.max(reach));
            if x > 2.0 && x + 2.0 * reach + 4.0 + text_width(name) > WIDTH {
                (x, y) = (2.0, y + LINE_HEIGHT + 1.0);
            }
            glyph.iter().for_each(|path| self.path(path, around([x + reach, y])));
            let lines = wrap(name, 44);
            self.lines([x + 2.0 * reach + 4.0, y], "", &lines);
            x += 2.0 * reach + 12.0 + text_width(name);
            y += LINE_HEIGHT * (lines.len() as f64 - 1.0);
        }
        y + 7.0
    }
}
