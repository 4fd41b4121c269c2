//! A chart for pgfplots, and a table for LaTeX. Each is as wide as the line that it is put in.

use std::io::{self, Write};

use indexmap::IndexSet;
use itertools::Itertools;

use crate::report::chart::drawing::{
    Axis, Colour, Drawing, Item, LINE_HEIGHT, Path, Position, Tick, labels_width,
};
use crate::report::document::{Figure, PaperTable};
use crate::table::split_mark;
use crate::text::{rounded, tex, wrap};

/// A pixel of a drawing is this many points, and its text this many pixels high.
const POINTS: f64 = 0.7;
const EM: f64 = 12.0;
/// A table's label takes further lines beyond this many characters.
const LABEL_COLUMNS: usize = 34;
/// TeX's lengths end at 16,383 points.
const MAX_HEIGHT: f64 = 5000.0;

/// LaTeX relaxes `\@nodocument` once a document has begun. Languages of babel make some marks into commands, so
/// within the minipage these are plain again: `! " ' , - . / : ; < = > ?` and the backtick.
const OPENING: &str = r"% \input this file, or compile it alone for a preview. A chart needs \usepackage{pgfplots}.
\expandafter\ifx\csname @nodocument\endcsname\relax\else
\documentclass[twocolumn]{article}\usepackage{pgfplots}\pgfplotsset{compat=1.12}\pagestyle{empty}\def\closepreview{\end{document}}\begin{document}\fi
\noindent\begin{minipage}{\linewidth}\footnotesize\raggedright
\def\plainmarks#1 {\ifnum#1 \string>0 \catcode#1 12 \expandafter\plainmarks\fi}\plainmarks 33 34 39 44 45 46 47 58 59 60 61 62 63 96 0 %";
const CLOSING: &str = r"\end{minipage}\csname closepreview\endcsname";

pub fn chart(chart: &Figure, out: &mut dyn Write) -> io::Result<()> {
    let Drawing { notes, x, y, right, height, items, legend, key } = &chart.plot.drawing;
    writeln!(out, "% {}\n{OPENING}\n\\pgfplotsset{{compat=1.12}}", tex(&chart.description))?;
    let mut markers = IndexSet::new();
    let body: Vec<_> = items.iter().map(|item| command(item, &mut markers)).collect();
    let paths = items.iter().filter_map(|item| match item {
        Item::Path(path) | Item::Marker(_, path) => Some(path),
        Item::Text(..) => None,
    });
    let paths = paths.chain(legend.iter().flat_map(|(glyph, _)| glyph));
    for colour in paths.flat_map(|path| path.fill.into_iter().chain([path.colour])).collect::<IndexSet<_>>() {
        writeln!(out, r"\definecolor{{{}}}{{HTML}}{{{}}}%", name_of(colour), colour[1..].to_uppercase())?;
    }
    for (number, marker) in markers.iter().enumerate() {
        writeln!(out, r"\pgfdeclareplotmark{{m{number}}}{{{marker}}}%")?;
    }
    write_paragraphs(notes, out).and(writeln!(out, r"\smallskip"))?;

    let y_title = wrap(&y.title, ((height + 30.0) / 6.5) as usize);
    let margins =
        LINE_HEIGHT * y_title.len() as f64 + labels_width(&y.ticks) + labels_width(right).max(8.0) + 28.0;
    let (margins, height) = (margins / EM, POINTS * height.min(MAX_HEIGHT));
    writeln!(
        out,
        r"\begin{{tikzpicture}}\begin{{axis}}[scale only axis, width=\linewidth-{margins:.1}em, height={height:.0}pt,"
    )?;
    writeln!(
        out,
        "  clip=false, axis on top, axis lines*=left, tick align=outside, major tick length=2pt, scaled ticks=false,"
    )?;
    writeln!(out, "  grid style={{black, opacity=0.12}}, label style={{align=center, inner sep=1pt}},")?;
    writeln!(out, "{}\n{}", axis('x', x, &wrap(&x.title, 40), "center"), axis('y', y, &y_title, "right"))?;
    writeln!(out, "]\n{}", body.join("\n"))?;
    for Tick { at, lines, .. } in right {
        writeln!(out, r"\node[right] at {} {{{}}};", position([x.range[1], *at]), broken(lines))?;
    }
    writeln!(out, r"\end{{axis}}\end{{tikzpicture}}\par")?;
    for (glyph, name) in legend {
        let glyph: String = glyph.iter().map(shape).collect();
        let name =
            Vec::from_iter(wrap(name, 44).iter().map(|line| format!(r"\mbox{{{}}}", tex(line)))).join(" ");
        writeln!(out, r"\tikz[baseline=-0.6ex]{{{glyph}}}\nobreak\ {name}\quad")?;
    }
    writeln!(out, r"\par")?;
    write_paragraphs(key, out)?;
    writeln!(out, "{CLOSING}")
}

/// One that is wider than its line shrinks if graphicx is loaded. It ends with its file's `name`, by which a later report
/// tells it from a copy.
pub fn table(
    PaperTable { table, notes, .. }: &PaperTable,
    name: &str,
    out: &mut dyn Write,
) -> io::Result<()> {
    let stacked = |lines: Vec<String>, side: char| {
        format!(r"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{}\end{{tabular}}", lines.join(r"\\"))
    };
    let label =
        |text: &String| stacked(wrap(text, LABEL_COLUMNS).iter().map(|line| tex(line)).collect(), 'l');
    let figure = |text: &String| match split_mark(text) {
        // An interval stands beneath its ratio.
        (figure, mark)
            if let Some((ratio, interval)) = figure.split_once(' ').filter(|_| figure.contains('–')) =>
        {
            stacked(vec![marked(&format!("{ratio}{mark}"), true), format!(r"\tiny {}", tex(interval))], 'r')
        }
        _ => marked(text, true),
    };
    writeln!(out, "% {}\n{OPENING}", tex(&table.header[0]))?;
    let columns = "l".repeat(table.labels()) + &"r".repeat(table.figures);
    writeln!(
        out,
        r"\setlength{{\tabcolsep}}{{5.5pt}}\setbox2=\hbox{{\begin{{tabular}}{{@{{}}{columns}}}\hline"
    )?;
    writeln!(out, r"{} \\ \hline", table.header.iter().map(label).join(" & "))?;
    for (labels, figures) in table.rows.iter().map(|row| row.split_at(table.labels())) {
        writeln!(out, r"{} \\", labels.iter().map(label).chain(figures.iter().map(figure)).join(" & "))?;
    }
    writeln!(out, r"\hline\end{{tabular}}}}%")?;
    writeln!(
        out,
        r"\ifdefined\resizebox\ifdim\wd2>\linewidth\setbox2=\hbox{{\resizebox{{\linewidth}}{{!}}{{\box2}}}}\fi\fi"
    )?;
    writeln!(out, r"\noindent\box2\par\smallskip")?;
    write_paragraphs(&[notes.join(" ")], out)?;
    writeln!(out, "{CLOSING}\n% {name}")
}

/// A mark that `hangs` takes no room, so that the figures of a column line up.
fn marked(text: &str, hangs: bool) -> String {
    match split_mark(text) {
        (figure, "") => tex(figure),
        (figure, mark) if hangs => format!(r"{}\rlap{{$\scriptstyle {mark}$}}", tex(figure)),
        (figure, mark) => format!("{}${mark}$", tex(figure)),
    }
}

fn write_paragraphs(paragraphs: &[String], out: &mut dyn Write) -> io::Result<()> {
    // TeX would let a long path run over the margin.
    let breakable =
        |text: &String| {
            Vec::from_iter(text.split(' ').map(|word| {
                Vec::from_iter(wrap(word, 40).iter().map(|piece| tex(piece))).join(r"\allowbreak{}")
            }))
            .join(" ")
        };
    paragraphs.iter().try_for_each(|text| writeln!(out, r"{{\itshape {}\par}}", breakable(text)))
}

fn axis(
    name: char,
    Axis { range: [low, high], is_logarithmic, has_grid, ticks, .. }: &Axis,
    title: &[String],
    align: &str,
) -> String {
    let places = Vec::from_iter(ticks.iter().map(|tick| figure(tick.at))).join(",");
    let labels = Vec::from_iter(ticks.iter().map(label)).join(",");
    let (mode, low, high) = (if *is_logarithmic { "log" } else { "normal" }, figure(*low), figure(*high));
    format!(
        "  {name}label={{{}}}, {name}mode={mode}, {name}min={low}, {name}max={high}, {name}majorgrids={has_grid}, {name}minorticks=false,\n  \
         {name}tick={{{places}}}, {name}ticklabels={{{labels},}}, {name}ticklabel style={{align={align}, inner sep=2pt}},",
        broken(title),
    )
}

fn label(Tick { lines, is_bold, .. }: &Tick) -> String {
    let line = |line: &String| if *is_bold { format!(r"\textbf{{{}}}", tex(line)) } else { tex(line) };
    format!("{{{}}}", Vec::from_iter(lines.iter().map(line)).join(r"\\"))
}

/// Adds a marker's shape to `markers`, which are then declared by their numbers.
fn command(item: &Item, markers: &mut IndexSet<String>) -> String {
    match item {
        Item::Path(path) => {
            let points: String =
                path.points.iter().map(|&[x, y]| format!("({},{})", figure(x), figure(y))).collect();
            format!(
                r"\addplot[{}] coordinates {{{points}}}{};",
                pen(path),
                if path.fill.is_some() { " -- cycle" } else { "" }
            )
        }
        Item::Text(at, text) => {
            format!(r"\node[font=\scriptsize] at {} {{{}}};", position(*at), marked(text, false))
        }
        Item::Marker([x, y], path) => {
            let (number, _) = markers.insert_full(shape(path));
            format!(r"\addplot[only marks, mark=m{number}] coordinates {{({},{})}};", figure(*x), figure(*y))
        }
    }
}

/// A path in pixels.
fn shape(path: &Path) -> String {
    let points = path.points.iter().map(|[x, y]| format!("({:.2}pt,{:.2}pt)", POINTS * x, POINTS * y));
    let points = points.chain(path.fill.map(|_| "cycle".into()));
    format!(r"\path[{}] {};", pen(path), Vec::from_iter(points).join("--"))
}

fn pen(Path { colour, width, dashes, fill, .. }: &Path) -> String {
    let draw = if *width > 0.0 {
        format!("draw={}, line width={:.2}pt", name_of(colour), POINTS * width)
    } else {
        "draw=none".into()
    };
    let dashes = dashes
        .iter()
        .zip(["on", "off"].iter().cycle())
        .map(|(length, state)| format!("{state} {:.1}pt", POINTS * length));
    let dashes = Some(Vec::from_iter(dashes).join(" ")).filter(|pattern| !pattern.is_empty());
    let options = [
        Some(draw),
        dashes.map(|pattern| format!("dash pattern={pattern}")),
        fill.map(|fill| format!("fill={}", name_of(fill))),
    ];
    Vec::from_iter(options.into_iter().flatten()).join(", ")
}

fn name_of(colour: Colour) -> String {
    colour.replace('#', "c")
}

fn position([x, y]: Position) -> String {
    format!("(axis cs:{},{})", figure(x), figure(y))
}

fn figure(value: f64) -> String {
    rounded(value, 5)
}

fn broken(lines: &[String]) -> String {
    Vec::from_iter(lines.iter().map(|line| tex(line))).join(r"\\")
}
